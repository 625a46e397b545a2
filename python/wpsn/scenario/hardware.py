"""The scenario's ``hardware`` section: its keys, and what they build."""

from dataclasses import dataclass

from ..core.config import BeaconConfig
from .fields import quantity, section
from .values import Values

SCHEMA = section(
    "The radios and the node link of a real testbed.",
    {"sample_rate": quantity("sample_rate", "Of the radios.", "500 kS/s", above=0)},
    optional=True,
)


@dataclass(frozen=True)
class HardwareConfig:
    """SI units."""

    sample_rate: float = 500e3


def build(values: Values, beacon: BeaconConfig) -> HardwareConfig:
    """From the checked section, with its defaults filled in."""
    with values.blame("sample_rate"):
        beacon.frame.in_samples(values["sample_rate"])
    return HardwareConfig(**values)

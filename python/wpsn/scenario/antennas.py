"""The beacon's array, from its shape or its listed positions."""

from ..core.geometry import AntennaArray
from .values import Values

DEFAULT_ANTENNAS = 8


def build_array(values: Values) -> AntennaArray | None:
    """None if the section does not say where the antennas are."""
    element = values.pick("gain", "pattern")
    count = values.get("antennas", DEFAULT_ANTENNAS)
    if "spacing" in values:
        return AntennaArray.linear(count, values["spacing"], **element)
    if "radius" in values:
        return AntennaArray.circular(count, values["radius"], **element)
    if "positions" not in values:
        return None
    return AntennaArray(tuple((*p, 0.0)[:3] for p in values["positions"]), **element)

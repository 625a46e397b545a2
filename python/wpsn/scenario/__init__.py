"""Scenarios: YAML files with units, and the users' files that they name."""

from .loader import bundled_scenarios, load_scenario, scenario_from_dict
from .model import ChannelModel, Event, LinkFaults, NodeSetup, Scenario

__all__ = [
    "ChannelModel",
    "Event",
    "LinkFaults",
    "NodeSetup",
    "Scenario",
    "bundled_scenarios",
    "load_scenario",
    "scenario_from_dict",
]

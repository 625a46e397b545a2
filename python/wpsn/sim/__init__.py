"""The simulated testbed, and the loop run on it frame by frame."""

from .engine import Simulation, simulate
from .node_bank import NodeBank
from .planner import plan
from .world import World

__all__ = ["NodeBank", "Simulation", "World", "plan", "simulate"]

"""The live view, and what flowgraphs made in Companion need. Only the view itself loads Qt."""

from .flowgraph import engine_of, flowgraph_scenario, supervise
from .pacer import frame_pacer

__all__ = ["engine_of", "flowgraph_scenario", "frame_pacer", "supervise"]

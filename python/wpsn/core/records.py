"""What the parts of the loop hand each other. blocks/messages.py gives each a PMT form."""

from typing import NamedTuple

from .types import Complexes, Flags, Reals


class SentFrame(NamedTuple):
    """What the source really sent in a frame, in sqrt(W)."""

    frame: int
    weights: Complexes  # (N,), the energy slot
    training: Complexes  # (slots, N)
    decision: int = -1  # the `frame` of the decision in force; -1 for none
    sample: int = 0  # the frame's first sample


class Estimates(NamedTuple):
    """What the beacon has learnt by the end of a frame."""

    frame: int
    channels: Complexes  # (K, N); a row of zeros where unknown
    weights: Complexes  # (N,), as sent in this frame
    voltage: Reals  # (K,), V, from each node's newest report; NaN before its first
    report_frame: Reals  # (K,), the frame of that report; -1 before the first
    awake_ratio: Reals  # (K,), the ratio that the node then held
    sequence: Reals  # (K,), its count of awake frames, modulo 2^16


class Priorities(NamedTuple):
    """The controller's order for a frame's beam."""

    frame: int
    priorities: Reals  # (K,), relative worth of a joule at each node
    channels: Complexes  # (K, N)
    method: str  # "focus", "eigen", "refined" or "sweep"


class Beam(NamedTuple):
    """What to send from ``frame`` on, in sqrt(W)."""

    frame: int
    weights: Complexes  # (N,)
    training: Complexes  # (slots, N)


class FrameStatus(NamedTuple):
    """One frame of a run: the truth from a simulated testbed, or the controller's belief.

    Each array but ``weights`` has one entry a node. A belief has NaN where nothing is known.
    """

    frame: int
    receive_power: Reals  # W, in the energy slot
    voltage: Reals  # V, at the frame's end
    awake: Flags  # in a belief: a report has just come in
    awake_ratio: Reals  # the ratio that the node holds
    alive: Flags
    weights: Complexes  # (N,); empty where the sender does not see them
    given_up: Flags  # only the controller sets this

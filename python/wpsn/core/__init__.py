"""The maths: NumPy and SciPy only, with no GNU Radio, no I/O and no clock. SI units.

The names below are the public ones; the modules behind them may be rearranged.
"""

from .beams import focus_beam, receive_power, split_beam
from .bound import beam_bound
from .channels import far_field_channel, rician_channel, spherical_channel
from .config import POLICIES, BeaconConfig, ControlConfig
from .detector import P1110B_COUNTS, CountTable, Detector
from .frame import FrameLayout
from .gain import SplittingGain, splitting_gain, time_sharing_powers
from .geometry import AntennaArray, Position
from .harvester import P1110B_HARVESTER, ConstantHarvester, CurveHarvester
from .node import Load, Mode, NodeModel, Storage
from .packets import BeaconPacket, PacketError, ReportPacket
from .planning import Plan, plan_network
from .utility import utility

__all__ = [
    "P1110B_COUNTS",
    "P1110B_HARVESTER",
    "POLICIES",
    "AntennaArray",
    "BeaconConfig",
    "BeaconPacket",
    "ConstantHarvester",
    "ControlConfig",
    "CountTable",
    "CurveHarvester",
    "Detector",
    "FrameLayout",
    "Load",
    "Mode",
    "NodeModel",
    "PacketError",
    "Plan",
    "Position",
    "ReportPacket",
    "SplittingGain",
    "Storage",
    "beam_bound",
    "far_field_channel",
    "focus_beam",
    "plan_network",
    "receive_power",
    "rician_channel",
    "spherical_channel",
    "split_beam",
    "splitting_gain",
    "time_sharing_powers",
    "utility",
]

"""A gateway and K nodes in virtual time: the firmware, and the energy that it lives on."""

import math
from collections.abc import Callable
from contextlib import suppress
from ctypes import CDLL
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.config import BeaconConfig
from ...core.energy import EnergyModel
from ...core.packets import BeaconPacket, PacketError, beacon_size
from ...core.schedule import air_time_us
from ...core.types import Flags, Integers, Reals, require
from ..links.gateway_clock import WRAP
from .motes_boards import NODE_SETUP_US, Channel, GatewayBoard, NodeBoard, Timeline
from .motes_firmware import NodeConfig

Power = Callable[[float, float], Reals]

_DETECTOR_WINDOW = 20e-6  # s; the P1110B's settling time
_SAME_INSTANT = 5e-6  # s; nodes that sample within this share one look at the air
_NODE_DRIFT = 20e-6
_BYTE_TIME = (air_time_us(1) - air_time_us(0)) * 1e-6


class MoteFrame(NamedTuple):
    """The truth about one frame, for each node."""

    frame: int
    start: float  # s
    voltage: Reals  # V, at the frame's end
    receive_power: Reals  # W, the mean over the energy slot
    awake: Flags
    alive: Flags
    blackouts: Integers  # so far


class MoteField:
    """Nothing happens to the nodes before the gateway's first packet, which switches them on.

    Energy is booked once a frame by core.energy, as in the simulator. Listening beyond an
    ordinary wake, as in a search, costs the load's ``byte_energy`` for each byte's air time.
    """

    def __init__(
        self,
        config: BeaconConfig,
        power: Power,
        serial_write: Callable[[bytes], bool],
        on_frame: Callable[[MoteFrame], None],
        voltages: ArrayLike | None = None,
        seed: int = 0,
        drift: float = 0.0,
        library: CDLL | None = None,
    ) -> None:
        nodes = config.num_nodes
        self._config, self._power, self._on_frame = config, power, on_frame
        self._rng = np.random.default_rng(seed)
        self._model = EnergyModel(config)
        full = np.array([node.storage.max_voltage for node in config.nodes])
        self._voltage = full if voltages is None else np.array(voltages, dtype=float)
        require(
            self._voltage.shape == (nodes,)
            and np.all((self._voltage >= 0) & (self._voltage <= full)),
            "give one voltage for each node, from 0 to its max_voltage",
        )
        self._alive = self._model.energy(self._voltage) >= self._model.minimum
        self._blackouts = np.zeros(nodes, dtype=np.int64)
        self._awake = np.zeros(nodes, dtype=bool)
        self._listening = np.zeros(nodes)  # s, beyond ordinary wakes
        self._listening_power = np.array([n.load.byte_energy / _BYTE_TIME for n in config.nodes])
        packet = air_time_us(beacon_size(config.schedule.group_size)) * 1e-6
        self._ordinary_listening = packet + config.frame.slot + 1e-3
        self._frame: tuple[int, float] | None = None  # number and start
        self._sampled_at, self._sampled = -math.inf, np.zeros(nodes)
        self.present = np.ones(nodes, dtype=bool)

        self.timeline = Timeline(0.0)
        self.channel = Channel(self.timeline)
        self.gateway = GatewayBoard(self.timeline, drift, self._send_beacon, serial_write, library)
        self._nodes = [
            NodeBoard(
                self.timeline,
                self._rng.uniform(-_NODE_DRIFT, _NODE_DRIFT),
                partial(self.channel.send, deliver=self.gateway.hear),
                partial(self._read_detector, node),
                partial(self._read_voltage, node),
                partial(self._listened, node),
                library,
            )
            for node in range(nodes)
        ]

    def switch_gateway_on(self) -> None:
        self.gateway.switch_on(self._clock_near_wrap())

    def _clock_near_wrap(self) -> int:
        """So that even a short rehearsal crosses the wrap."""
        return WRAP - int(self._rng.integers(1, 5_000_000))

    def _send_beacon(self, start: float, payload: bytes) -> None:
        self.channel.send(start, payload, self._deliver_beacon)
        with suppress(PacketError):
            number = BeaconPacket.decode(payload).frame
            frame_start = start + self._config.schedule.beacon_lead
            self.timeline.at(frame_start, partial(self._begin_frame, number))
        if self._frame is None:
            self._switch_nodes()

    def _deliver_beacon(self, start: float, payload: bytes) -> None:
        for node in self._nodes:
            node.hear(start, payload)

    def _begin_frame(self, number: int) -> None:
        """A packet just after a free-running frame's start only corrects that start."""
        now, length = self.timeline.now, self._config.frame.length
        if self._frame is not None and now - self._frame[1] > length / 2:
            self._end_frame(*self._frame)
        frame = self._frame = (number, now)

        def run_free() -> None:
            if self._frame is frame:
                self._begin_frame(number + 1)

        self.timeline.at(now + length, run_free)

    def _end_frame(self, number: int, start: float) -> None:
        model, layout, voltage = self._model, self._config.frame, self._voltage
        # Stay clear of the training slots, since the packets place the frames only so well.
        margin = min(2 * layout.slot, layout.energy_slot / 10)
        last = self.timeline.now - margin
        first = min(start + layout.length - layout.energy_slot + margin, last - margin)
        received = np.where(self.present, self._power(first, last), 0.0)
        spent = (
            self._awake * model.awake_cost(voltage)
            + self._alive * model.idle_cost(voltage)
            + self._listening * self._listening_power
            + model.leaked(voltage)
        )
        gained = self.present * (model.harvested(received) - spent)
        energy = np.clip(model.energy(voltage) + gained, 0.0, model.maximum)
        alive = energy >= np.where(self._alive, model.minimum, model.restart)
        self._blackouts = self._blackouts + (self._alive & ~alive)
        self._alive, self._voltage = alive, model.voltage(energy)
        awake, self._awake = self._awake, np.zeros_like(self._awake)
        self._listening[:] = 0.0
        self._switch_nodes()
        self._on_frame(
            MoteFrame(number, start, self._voltage, received, awake, alive, self._blackouts)
        )

    def _switch_nodes(self) -> None:
        for index, (node, on) in enumerate(
            zip(self._nodes, self._alive & self.present, strict=True)
        ):
            if on and not node.on:
                node.switch_on(self._node_config(index), self._clock_near_wrap())
            elif node.on and not on:
                node.switch_off()

    def _node_config(self, index: int) -> NodeConfig:
        node, length = self._config.nodes[index], self._config.frame.length
        charge = self._listening_power[index] * length / node.storage.min_voltage
        return NodeConfig(
            seed=int(self._rng.integers(WRAP)),
            frame_us=math.ceil(length * 1e6),
            search_cost_uv=round(min(charge / node.storage.capacitance, 100.0) * 1e6),
            network=self._config.network,
            address=index,
            radio_setup_us=NODE_SETUP_US,
            raw=node.detector.table is not None,
        )

    def _read_detector(self, node: int) -> int:
        now = self.timeline.now
        if now - self._sampled_at > _SAME_INSTANT:
            self._sampled_at, self._sampled = now, self._power(now - _DETECTOR_WINDOW, now)
        self._awake[node] = True
        detector = self._config.nodes[node].detector
        return int(detector.measure(self._sampled[node : node + 1], self._rng)[0])

    def _read_voltage(self, node: int) -> int:
        return round(float(self._voltage[node]) * 1e6)

    def _listened(self, node: int, seconds: float, heard: bool) -> None:
        self._listening[node] += max(seconds - heard * self._ordinary_listening, 0.0)

"""Where the simulated nodes start, and the events that move them."""

import math

from ..core.config import BeaconConfig
from ..core.geometry import Position
from .measured import MeasuredChannel
from .model import Event, NodeSetup
from .problems import quoted, suggest
from .units import format_quantity
from .values import Values

_MOVES = ("distance", "azimuth", "elevation")


class Placement:
    """``setups`` has the start of each node, from its complete section."""

    def __init__(
        self, beacon: BeaconConfig, entries: list[Values], measured: MeasuredChannel | None
    ) -> None:
        self._beacon, self._entries, self._measured = beacon, entries, measured
        self._indices = {name: index for index, name in enumerate(beacon.names)}
        self.setups = tuple(self._setup(index, entry) for index, entry in enumerate(entries))

    def events(self, sections: list[Values]) -> tuple[Event, ...]:
        """In time order; events at one time keep the file's order."""
        return tuple(sorted(map(self._event, sections), key=lambda event: event.time))

    def _setup(self, index: int, entry: Values) -> NodeSetup:
        storage, usual = entry["storage"], NodeSetup.start_voltage
        if not storage["restart_voltage"] <= usual <= storage["max_voltage"]:
            usual = storage["max_voltage"]
        start = {"start_voltage": storage.get("start_voltage", usual), "present": entry["present"]}
        if self._measured:
            return NodeSetup(channel=self._measured.selection[index], **start)
        if "distance" not in entry:
            raise entry.problem("distance", "is missing; add it, as in 'distance: 2 m'")
        self._check_distance(entry, index)
        return NodeSetup(Position(**entry.pick(*_MOVES)), gain=entry["gain"], **start)

    def _check_distance(self, values: Values, node: int) -> None:
        gain = self._entries[node]["gain"] * (self._beacon.array.gain if self._beacon.array else 1)
        nearest = self._beacon.wavelength / (4 * math.pi) * math.sqrt(gain)
        if values["distance"] < nearest:
            raise values.problem(
                "distance",
                f"must be at least {format_quantity(nearest, 'length')} at this frequency and "
                "these gains, or the node would receive more than an antenna sends",
            )

    def _event(self, values: Values) -> Event:
        name = values["node"]
        if name not in self._indices:
            fix = suggest(name, self._indices)
            raise values.problem("node", f"no node is called {quoted(name)}; {fix}")
        node, changes = self._indices[name], values.pick(*_MOVES, "present")
        if self._measured:
            for key in values.pick(*_MOVES):
                raise values.problem(key, "a measured channel has no positions; give a new row")
            if "row" in values:
                with values.blame("row"):
                    changes["channel"] = self._measured.row(values["row"])
        elif "row" in values:
            raise values.problem("row", "needs a measured channel; give a distance or an azimuth")
        elif "distance" in values:
            self._check_distance(values, node)
        if not changes:
            raise values.problem(
                None, "changes nothing; add distance, azimuth, elevation, row or present"
            )
        return Event(values["at"].seconds(self._beacon.frame.length), node, **changes)

"""Virtual motes: the real firmware behind a pseudo-terminal, for rehearsals without hardware."""

import os
import select
import tempfile
import threading
import tty
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...core.config import BeaconConfig
from ...core.types import require
from ...errors import InputError
from ..links import framing
from .motes_field import MoteField, MoteFrame, Power

__all__ = ["MoteFrame", "VirtualMotes"]

_SHORTEST_WAIT = 2e-3  # s; lets a few events gather
_LONGEST_WAIT = 20e-3
_LONGEST_STRIDE = 0.1  # s of virtual time between looks at the serial line
_TIME_REQUEST = bytes([framing.VERSION, framing.Kind.TIME_REQUEST])


class VirtualMotes:
    """A gateway at ``path``, and the nodes of ``config`` around it.

    ``power(t0, t1)`` gives each node's mean receive power (W) between two past readings of
    time.monotonic(). The motes run on their own thread in virtual time, at least ``lag`` s behind
    the wall clock and never past ``known_until()``: a loaded machine delays their reports, but
    does not misplace their samples. The gateway's clock is fast by ``drift`` (s/s).

    The nodes start at ``voltages`` (V; full by default) with the gateway's first packet.
    ``on_frame`` is called on the motes' thread at the end of each frame from then on.
    """

    def __init__(
        self,
        config: BeaconConfig,
        power: Power,
        voltages: ArrayLike | None = None,
        seed: int = 0,
        path: str | os.PathLike[str] | None = None,
        known_until: Callable[[], float] | None = None,
        lag: float = 0.005,
        drift: float = 30e-6,
        on_frame: Callable[[MoteFrame], None] | None = None,
    ) -> None:
        require(0 <= lag <= 10, "lag must be from 0 to 10 s")
        require(abs(drift) <= 1e-3, "drift must be within 0.001 s/s")
        self._field = MoteField(config, power, self._write, self._end_frame, voltages, seed, drift)
        self._known_until, self._lag, self._on_frame = known_until or monotonic, lag, on_frame
        if path is None:
            self._directory = tempfile.TemporaryDirectory(prefix="wpsn-motes-")
            path = Path(self._directory.name) / "gateway"
        #: The gateway's serial port. It stays the same across unplugging.
        self.path = os.fspath(path)
        #: The last frame that has ended.
        self.latest: MoteFrame | None = None
        #: The exception that stopped the motes, if one did.
        self.failure: Exception | None = None
        self._lock = threading.RLock()
        self._terminal: tuple[int, int] | None = None  # our end, the host's end
        self._pending = b""
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        if self._thread is None:
            self._field.timeline.run(self._horizon())
            self.replug()
            self._stopping.clear()
            self._thread = threading.Thread(target=self._run, name="virtual motes", daemon=True)
            self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread is not None:
            self._thread.join()
            self._thread = None
        self.unplug()

    def unplug(self) -> None:
        """The port vanishes and the gateway loses power. The nodes go on."""
        with self._lock:
            if self._terminal is not None:
                Path(self.path).unlink(missing_ok=True)
                for descriptor in self._terminal:
                    os.close(descriptor)
                self._terminal = None
                self._field.gateway.switch_off()

    def replug(self) -> None:
        """The port is back, and the gateway boots with another clock."""
        with self._lock:
            if self._terminal is not None:
                return
            path = Path(self.path)
            if path.is_symlink() and not path.exists():  # left by a run that was killed
                path.unlink()
            ours, hosts = os.openpty()
            try:
                tty.setraw(hosts)
                os.set_blocking(ours, False)
                path.symlink_to(os.ttyname(hosts))
            except OSError as error:
                os.close(ours)
                os.close(hosts)
                raise InputError(f"cannot put a gateway at {path}: {error.strerror}") from error
            self._terminal, self._pending = (ours, hosts), b""
            self._field.switch_gateway_on()

    def set_present(self, present: ArrayLike) -> None:
        """Say which nodes are in reach. The others neither harvest nor hear, and still drain."""
        flags = np.array(present, dtype=bool)
        require(flags.shape == self._field.present.shape, "give one flag for each node")
        with self._lock:
            self._field.present = flags

    def _end_frame(self, frame: MoteFrame) -> None:
        self.latest = frame
        if self._on_frame is not None:
            self._on_frame(frame)

    def _horizon(self) -> float:
        return min(monotonic() - self._lag, self._known_until())

    def _run(self) -> None:
        timeline = self._field.timeline
        try:
            while not self._stopping.is_set():
                with self._lock:
                    horizon = self._horizon()
                    self._read()
                    timeline.run(min(horizon, timeline.now + _LONGEST_STRIDE))
                    ends = self._terminal[:1] if self._terminal else ()
                    wait = min(max(timeline.next_event - horizon, _SHORTEST_WAIT), _LONGEST_WAIT)
                with suppress(OSError):  # unplugged just now
                    select.select(ends, (), (), wait if timeline.now >= horizon else 0.0)
        except Exception as error:
            self.failure = error
            self.unplug()

    def _read(self) -> None:
        if self._terminal is None:
            return
        try:
            data = os.read(self._terminal[0], 4096)
        except BlockingIOError:
            return
        *frames, rest = (self._pending + data).split(framing.END)
        self._pending = rest[:4096]
        for frame in filter(None, frames):
            # The clock is read on the wall's time, or the lag would become an offset. A packet is
            # judged on virtual time, or this thread's own delays would make it late.
            asks_time = frame.startswith(_TIME_REQUEST)
            time = monotonic() if asks_time else self._field.timeline.now
            self._field.gateway.serial(time, frame + framing.END)

    def _write(self, data: bytes) -> bool:
        try:
            return self._terminal is not None and os.write(self._terminal[0], data) == len(data)
        except BlockingIOError:
            return False

"""The commands as a user starts them, start-up included."""

import statistics
import subprocess
import time
from pathlib import Path

from gnuradio.wpsn.scenario import load_scenario

_WPSN = Path(__file__).resolve().parent.parent / "tools" / "wpsn"


def _seconds(*words: str) -> float:
    start = time.perf_counter()
    subprocess.run([_WPSN, *words], check=True, capture_output=True)
    return time.perf_counter() - start


def measure(quick: bool) -> list[tuple[str, str, str]]:
    paper = load_scenario("paper")
    duration = paper.duration / (10 if quick else 1)
    helped = statistics.median(_seconds("--help") for _ in range(9))
    simulated, ran = (
        duration / _seconds(command, "paper", "--duration", f"{duration} s")
        for command in ("simulate", "run")
    )
    return [
        ("`wpsn simulate paper`", f"{simulated:.0f}x real time", "200x"),
        ("`wpsn run paper`", f"{ran:.0f}x real time at {paper.samp_rate / 1e3:g} kS/s", "30x"),
        ("`wpsn --help`", f"{helped:.2f} s", "0.3 s"),
    ]

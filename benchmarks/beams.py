"""The refined beam from cold, against semidefinite relaxation by CVXPY."""

import time
from importlib.util import find_spec

import numpy as np
from gnuradio.wpsn import core

_P_ANT = 0.14


def _solve(problems: list, p_tot: float, method: str) -> tuple[float, np.ndarray]:
    """Median seconds a problem, and the weighted powers reached."""
    core.split_beam(*problems[0], _P_ANT, p_tot, method)  # imports
    seconds, values = [], []
    for H, alpha in problems:
        start = time.perf_counter()
        beam = core.split_beam(H, alpha, _P_ANT, p_tot, method)
        seconds.append(time.perf_counter() - start)
        values.append(alpha @ core.receive_power(H, beam))
    return float(np.median(seconds)), np.array(values)


def measure(quick: bool) -> list[tuple[str, str, str]]:
    rng, rows = np.random.default_rng(0), []
    for antennas, nodes, target in ((8, 3, 50), (16, 8, 200)):
        problems = [
            (rng.standard_normal((nodes, 2 * antennas)).view(complex), rng.random(nodes))
            for _ in range(10 if quick else 100)
        ]
        for limit, share in (("per-antenna limit", 1.0), ("both limits", 0.5)):
            p_tot = share * antennas * _P_ANT
            bound = np.array([core.beam_bound(*problem, _P_ANT, p_tot) for problem in problems])
            ours, refined = _solve(problems, p_tot, "refined")
            _, paper = _solve(problems, p_tot, "eigen")
            speed = f"{ours * 1e6:.0f} us; install CVXPY for the comparison"
            if find_spec("cvxpy"):
                theirs, _ = _solve(problems, p_tot, "sdr")
                speed = f"{ours * 1e6:.0f} us against {theirs * 1e3:.0f} ms: {theirs / ours:.0f}x"
            quality = (
                f"{np.mean(refined / bound):.2%} of the bound (paper {np.mean(paper / bound):.1%})"
            )
            what = f"Refined beam, N={antennas} K={nodes}, {limit}"
            rows.append((what, f"{speed}; {quality}", f"{target}x"))
    return rows

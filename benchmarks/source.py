"""Throughput of weighted_cw_source, against stock blocks and against the scheduler's limit.

Every candidate feeds one null sink, and is stopped after a fixed time. The candidates take turns
and the median round counts, so that a busy moment does not favour one of them.

null_source writes nothing, so it measures the scheduler alone, with GNU Radio's usual buffers of
8192 samples. The source asks for 16384 at this sample rate, and so can outrun it.
"""

import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from gnuradio import analog, blocks, gr, wpsn

SAMP_RATE = 500e3
TONE_FREQ = 12.5e3
FRAME = dict(frame_samples=50_000, guard_samples=1000, training_slots=32, slot_samples=250)

Builder = Callable[[Any, int], list[Any]]  # (flowgraph, outputs) -> the outputs' endpoints


class Speed(NamedTuple):
    rate: float  # samples a second on each output
    cpu: float  # seconds a sample of one output, over all threads


def _weights(*shape: int) -> np.ndarray:
    return 0.3 * np.exp(2j * np.pi * np.random.default_rng(0).random(shape))


def _bare(top: Any, outputs: int, **frame: int) -> list[Any]:
    source = wpsn.weighted_cw_source(outputs, SAMP_RATE, TONE_FREQ, **frame)
    source.set_weights(_weights(outputs))
    source.set_training(_weights(source.training_slots(), outputs))
    return [(source, n) for n in range(outputs)]


def _framed(top: Any, outputs: int) -> list[Any]:
    return _bare(top, outputs, **FRAME)


def _framed_in_stock_buffers(top: Any, outputs: int) -> list[Any]:
    endpoints = _framed(top, outputs)
    endpoints[0][0].set_max_output_buffer(8192)
    return endpoints


def _stock_chain(top: Any, outputs: int) -> list[Any]:
    tone = analog.sig_source_c(SAMP_RATE, analog.GR_COS_WAVE, TONE_FREQ, 1.0)
    multipliers = [blocks.multiply_const_cc(complex(weight)) for weight in _weights(outputs)]
    for multiplier in multipliers:
        top.connect(tone, multiplier)
    return multipliers


def _null_source(top: Any, outputs: int) -> list[Any]:
    source = blocks.null_source(gr.sizeof_gr_complex)
    return [(source, n) for n in range(outputs)]


def _run(build: Builder, outputs: int, seconds: float) -> Speed:
    top = gr.top_block()
    sink = blocks.null_sink(gr.sizeof_gr_complex)
    for n, endpoint in enumerate(build(top, outputs)):
        top.connect(endpoint, (sink, n))

    def clocks() -> np.ndarray:
        return np.array([sink.nitems_read(0), time.perf_counter(), time.process_time()])

    top.start()
    time.sleep(seconds / 10)  # the buffers' first page faults
    before = clocks()
    time.sleep(seconds)
    samples, wall, cpu = clocks() - before
    top.stop()
    top.wait()
    return Speed(samples / wall, cpu / max(samples * outputs, 1))


def _compare(builders: list[Builder], outputs: int, rounds: int, seconds: float) -> list[Speed]:
    runs = [[_run(build, outputs, seconds) for build in builders] for _ in range(rounds)]
    return [
        Speed(*map(statistics.median, zip(*speeds, strict=True)))
        for speeds in zip(*runs, strict=True)
    ]


def _describe(speed: Speed) -> str:
    return f"{speed.rate / 1e6:.0f} MS/s an output, {speed.cpu * 1e9:.2f} ns of CPU a sample"


def measure(quick: bool) -> list[tuple[str, str, str]]:
    """Rows of (what, result, target)."""
    rounds, seconds = (3, 0.1) if quick else (9, 0.3)
    bare, framed, cramped, chain, null = _compare(
        [_bare, _framed, _framed_in_stock_buffers, _stock_chain, _null_source], 8, rounds, seconds
    )
    rows = [
        ("sig_source_c into 8 multiply_const_cc", _describe(chain), ""),
        ("null_source, 8 outputs", _describe(null), ""),
    ]
    for name, speed in (("no frames", bare), ("frames", framed)):
        what = f"Source, 8 outputs, {name}"
        rows += [
            (what, _describe(speed), ""),
            (f"{what}, against the chain", f"{speed.rate / chain.rate:.2f} times", "1.8 times"),
            (f"{what}, against null_source", f"{speed.rate / null.rate:.0%}", "85%"),
        ]
    share = f"{cramped.rate / null.rate:.0%} of null_source"
    rows.append(("Source, 8 outputs, frames, buffers cut to 8192 samples", share, ""))
    for outputs in (1, 32, 64):
        *ours, null = _compare([_bare, _framed, _null_source], outputs, rounds // 3, seconds)
        for name, speed in zip(("no frames", "frames"), ours, strict=True):
            what = f"Source, {outputs} output{'s' * (outputs > 1)}, {name}"
            rows.append((what, f"{_describe(speed)}, {speed.rate / null.rate:.0%} of null", ""))
    return rows


if __name__ == "__main__":
    for row in measure(quick=False):
        print("{:56}{:62}{}".format(*row))

"""``wpsn run``: the loop as a GNU Radio flowgraph, on samples."""

import argparse
from typing import Any

from ..scenario.model import Scenario
from .console import conclude, progress, quiet_stdout, stop_on_signals
from .options import add_output_arguments, add_scenario_arguments, scenario_from

_POLL = 0.1  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser, default="paper")
    add_output_arguments(parser)


def run(args: argparse.Namespace) -> int:
    scenario = scenario_from(args)
    with quiet_stdout():
        result = _run_headless(scenario, args.out)
    return conclude(result, args.json, scenario.frames)


def _run_headless(scenario: Scenario, directory: str | None) -> dict[str, Any]:
    from ..blocks.simulated_loop import simulated_loop

    with stop_on_signals() as stop, progress(scenario.frames, scenario.name) as bar:
        loop = simulated_loop(scenario, directory)
        loop.start()
        try:
            while not (loop.done(_POLL) or stop.is_set()):
                bar.update(min(loop.recorder.frames(), scenario.frames) - bar.n)
        finally:
            result = loop.finish()
        bar.update(result["frames"] - bar.n)
    return result

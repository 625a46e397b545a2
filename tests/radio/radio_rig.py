"""Virtual scenarios, and ways to watch them."""

import itertools
import time
from contextlib import contextmanager

from gnuradio.wpsn.hardware.virtual.usrp import VirtualUsrp
from gnuradio.wpsn.scenario import load_scenario

# A lone board on its own clock needs no PPS, which saves two seconds a test.
LONE = {"clock_source": "internal", "time_source": "internal"}
# Slow and patient enough for a loaded machine.
RELAXED = {
    "hardware.sample_rate": "200 kS/s",
    "hardware.lead": "300 ms",
    "hardware.control_timeout": "20 s",
}
_serials = itertools.count()


def radio(arguments, **keys):
    """A virtual radio whose name no earlier test has used."""
    return {"args": f"type=wpsn_virtual,name=test{next(_serials)},{arguments}", **keys}


def scenario(*radios, **overrides):
    """The bundled rehearsal on these radios. In a keyword, __ stands for a dot."""
    changes = {key.replace("__", "."): value for key, value in overrides.items()}
    radios = list(radios) or [radio("channels=8", **LONE)]
    return load_scenario("virtual", {**RELAXED, "hardware.radios": radios, **changes})


def device(scenario, index=0):
    return VirtualUsrp(scenario.hardware.radios[index].virtual_name)


def gains(array):
    return [
        sink.get_gain(channel)
        for sink in array.sinks
        for channel in range(sink.input_signature().max_streams())
    ]


def wait_for(condition, timeout=60):
    """Poll until the condition gives something, and return that."""
    deadline = time.monotonic() + timeout
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return outcome


@contextmanager
def running(flowgraph):
    flowgraph.start()
    try:
        yield flowgraph
    finally:
        flowgraph.stop()
        flowgraph.wait()

"""The whole path: beacon, stock usrp_sink, virtual air, C firmware, pseudo-terminal."""

import json
import os
import signal
import threading
import time

import numpy as np
import pytest
from gnuradio import blocks
from gnuradio.wpsn.blocks import messages
from gnuradio.wpsn.cli.main import main
from gnuradio.wpsn.core.records import FrameStatus
from gnuradio.wpsn.hardware import transmitter
from gnuradio.wpsn.hardware.transmitter import Transmitter
from radio_rig import LONE, device, gains, radio, running, scenario, wait_for

ONE_NODE = {"nodes": [{"name": "n1", "distance": "1 m", "azimuth": "40 deg"}], "duration": "1 h"}


def test_the_bundled_rehearsal_delivers_the_simulated_power(tmp_path, capfd):
    for attempt in range(3):  # a machine that stalls for longer than the lead spoils a run
        out = tmp_path / str(attempt)
        assert main(["transmit", "virtual", "--duration", "10 s", "--json", "--out", str(out)]) == 0
        printed = capfd.readouterr()
        result = json.loads(printed.out)
        testbed = result["testbed"]
        share = testbed["delivered_power_w"] / testbed["simulated_power_w"]
        delay = testbed["report_to_air_frames"]
        stalled = testbed["underflows"] or testbed["late_decisions"] or "late" in testbed["dropped"]
        if not stalled or (share > 0.95 and delay["max"] <= 3 and result["frames"] == 100):
            break
    else:
        pytest.skip("this machine is too busy to run in real time")
    assert printed.err.startswith("Frequency  920 MHz\nPower      1.12 W")
    assert "Peak EIRP  14.7 W" in printed.err
    assert result["frames"] == 100 and all(node["alive"] for node in result["nodes"])
    assert 0.95 < share < 1.15
    assert 1 < delay["median"] <= delay["max"] <= 3
    assert json.loads((out / "summary.json").read_text()) == result


class Watched(Transmitter):
    """One node, whose best receive power has a closed form."""

    def __init__(self, **overrides):
        self.scenario = scenario(**ONE_NODE, **overrides)
        Transmitter.__init__(self, self.scenario)
        self.truth = blocks.message_debug()
        self.msg_connect(self.array, "status", self.truth, "store")

    def shares(self, since=0):
        """Of the best receive power, in each frame of the truth from this message on."""
        best = np.abs(self.array.testbed.air.world.channels).sum() ** 2 * 0.14
        for index in range(since, self.truth.num_messages()):
            status = messages.decode(FrameStatus, self.truth.get_message(index), self.config)
            yield status.receive_power[0] / best

    def await_focus(self):
        since = self.truth.num_messages()
        wait_for(lambda: any(share > 0.95 for share in self.shares(since)))


def test_the_beam_returns_after_an_underflow_scrambles_the_phases():
    with running(Watched()) as run:
        run.await_focus()
        since = run.truth.num_messages()
        device(run.scenario).fault("stall=0.5")
        wait_for(lambda: run.array.status().events.get("underflow"))
        wait_for(lambda: any(share < 0.9 for share in run.shares(since)))
        run.await_focus()
    testbed = run.finish()["testbed"]
    assert testbed["underflows"] >= 1 and testbed["fault"] is None


def test_the_beam_follows_a_node_that_moved_while_the_gateway_was_unplugged():
    unplug = {"at": "1.5 s", "fault": "unplug-gateway", "length": "0.7 s"}
    move = {"at": "1.8 s", "node": "n1", "azimuth": "200 deg"}
    with running(Watched(hardware__faults=[unplug], events=[move])) as run:
        wait_for(lambda: run.link.status().connections >= 2 and run.frames() > 20)
        run.await_focus()
        assert not run.array.status().halted
    assert run.finish()["testbed"]["dropped"]["no_gateway"] >= 1


def test_a_control_block_that_dies_ends_in_silence():
    run = Watched(hardware__control_timeout="1 s")
    with running(run):
        wait_for(lambda: run.array.status().clock and not run.beacon.source.silent())
        with run.beacon.controller._lock:  # its handlers hang, as in an endless loop
            wait_for(lambda: run.array.status().halted)
            assert max(gains(run.array)) == 0
            assert run.array.testbed.air.receive_power(*[time.monotonic()] * 2) < 1e-9
    assert "control blocks have stopped answering" in run.finish()["testbed"]["fault"]


@pytest.fixture
def command(monkeypatch):
    """Runs `wpsn transmit` on one quick board, keeping its flowgraph as ``command.made``."""

    def command(*words):
        entry = json.dumps([radio("channels=8", time_source=LONE["time_source"])])
        lead = ["--set", "hardware.control_timeout=20 s"]
        return main(["transmit", "virtual", "--set", f"hardware.radios={entry}", *lead, *words])

    def make(*arguments):
        command.made = Transmitter(*arguments)
        return command.made

    command.made = None
    monkeypatch.setattr(transmitter, "Transmitter", make)
    return command


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_in_silence_and_a_whole_log(command, number, tmp_path):
    def interrupt():
        wait_for(lambda: command.made and command.made.frames() >= 2)
        os.kill(os.getpid(), number)

    threading.Thread(target=interrupt).start()
    assert command("--out", str(tmp_path), "--duration", "2 min") == 130
    assert max(gains(command.made.array)) == 0
    assert json.loads((tmp_path / "summary.json").read_text())["frames"] >= 1


def test_a_lock_lost_mid_run_fails_the_command(command, capfd):
    assert command("--set", "hardware.faults=[{at: 0.3 s, fault: lose-reference}]") == 1
    assert "wpsn: transmission stopped: the 10 MHz lock was lost on" in capfd.readouterr().err
    assert max(gains(command.made.array)) == 0


def test_an_absent_gateway_is_told_before_any_radio_is_opened(command, tmp_path, capfd):
    link = json.dumps({"type": "serial", "device": str(tmp_path / "tty")})
    assert command("--set", f"hardware.link={link}", "--out", str(tmp_path / "run")) == 1
    error = capfd.readouterr().err
    assert str(tmp_path / "tty") in error and "Frequency" not in error
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["paper"], "no hardware section"),
        (["virtual", "--set", "hardware.link.type=mac"], "Companion"),
        (["virtual", "--chain", "8"], "from 0 to 7"),
        (["virtual", "--chain", "0"], "gain is missing"),
    ],
)
def test_bad_input_exits_with_2(words, cause, capfd):
    assert main(["transmit", *words]) == 2
    assert cause in capfd.readouterr().err

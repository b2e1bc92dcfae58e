"""The link on real MicroPython, with a fake radio."""

import json
import sys
from pathlib import Path

import pytest

from microbeat.frontends import BLOCKS_PER_S
from microbeat.links import ble
from microbeat_host._recordings import from_array
from microbeat_host._simulator import Options, Simulation, replay, unix_port
from microbeat_host._synth import synthesize
from tests.support.data import ROOT
from tests.support.fake_radio import BTSTACK, MEASUREMENT, NIMBLE, UART_TX, FakeRadio

pytestmark = pytest.mark.micropython
both_stacks = pytest.mark.parametrize("stack", [BTSTACK, NIMBLE])


def simulation(seconds, start=0):
    recording = from_array(synthesize(seconds, 120).signal_mv, 250)
    return Simulation(recording, Options(settings={"ble_raw": True}, start=start))


def run(scenario, stack, simulation):
    simulator = str(Path(replay.__file__).parent)
    job = {**simulation.job, "scenario": scenario, "stack": stack, "simulator": simulator}
    stdin = [json.dumps(job).encode() + b"\n", *simulation.frames(flush=False)]
    script = ROOT / "tests" / "support" / "ble_on_micropython.py"
    return json.loads(b"".join(unix_port.run_script(script, stdin=stdin)))


@both_stacks
def test_it_sends_what_cpython_sends_across_the_clocks_wrap(stack):
    wrapping = simulation(10, start=2**28 - 1010)
    sent = []
    radio = FakeRadio(stack, lambda _, packet: sent.append(packet.hex()))
    monitor = wrapping.boot(len, flush=False)
    monitor.listeners += ble.start(wrapping.job["settings"], monitor.listeners[0])
    del sys.modules["bluetooth"]
    radio.connect(23, MEASUREMENT, UART_TX)
    while monitor.step():
        pass
    assert len(sent) > 450
    assert run("packets", stack, wrapping) == [sent, []]


@both_stacks
def test_the_heap_is_flat_over_a_hundred_reconnects(stack):
    (used, packets), errors = run("reconnects", stack, simulation(240))
    assert packets > 4000
    assert errors == []
    # The smallest leak, one 32-byte block a connection, would add 2,560 bytes.
    assert min(used[-20:]) - min(used[20:40]) < 256


def test_an_endless_queue_stops_short_of_the_monitors_memory():
    counts, errors = run("endless_queue", BTSTACK, simulation(60))
    assert 100 < counts["queued"] < 2000  # of nearly 3,000
    assert counts["crashes"] == 0
    assert counts["blocks"] == 60 * BLOCKS_PER_S
    assert len(errors) == 1
    assert "too little memory" in errors[0]

"""Each form of the network's kernel gives exactly what its equation does."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from microbeat import network
from microbeat.network import batched, plain
from microbeat_host._device.boards import load_board
from microbeat_host._device.build import build
from microbeat_host._device.compiler import _compile
from microbeat_host._simulator.unix_port import run_script
from tests.support import network_probe
from tests.support.checked import checked_kernels

pytest_plugins = ["tests.support.emulator"]

CALLS = (1, 5, 0, 7, 2, 7, 7)
DEEP = [(20, (0, 1, 8)), (8, (0,)), (12, (16, 3)), (24, (0, 3, 6, 9)), (4, (0, 1))]
WIDEST = [(4, (0, 1, 2, 3))]


def case(inputs, layers, draw_weights, draw_values, calls=(4,)):
    """A job that runs its frames twice, with a `clear` between, and what it must give."""
    values = first = draw_values((sum(calls), inputs))
    numbers = []
    for outputs, lags in layers:
        taps = np.hstack([np.pad(values, ((lag, 0), (0, 0)))[: len(values)] for lag in lags])
        rows = draw_weights((taps.shape[1] + 1, outputs))
        values = np.clip(((taps @ rows[:-1] + 32) >> 6) + rows[-1], 0, 255)
        numbers += (rows + 128).ravel().tolist()
    job = {
        "inputs": inputs,
        "layers": layers,
        "weights": bytes(numbers).hex(),
        "values": first.astype(np.uint8).tobytes().hex() * 2,
        "calls": (*calls, None, *calls),
    }
    return job, values.astype(np.uint8).tobytes().hex() * 2


def cases():
    rng = np.random.default_rng(0)

    def between(low, high):
        return lambda shape: rng.integers(low, high + 1, shape)

    def sparse(shape):
        return between(-255, 255)(shape).clip(0)

    return (
        case(11, DEEP, between(-24, 24), sparse, CALLS),
        case(3, DEEP[:2], between(-128, 127), sparse, CALLS),
        case(64, WIDEST, between(-128, -128), between(255, 255)),
        case(64, WIDEST, between(127, 127), between(255, 255)),
        case(64, WIDEST, lambda shape: np.resize([127] * 4 + [-127] * 4, shape), between(250, 255)),
        case(1, WIDEST, between(-128, 127), between(0, 0)),
    )


JOBS, EXPECTED = map(list, zip(*cases(), strict=True))


def test_the_cases_reach_both_clamps_and_much_between():
    assert {0, 255} < set(bytes.fromhex(EXPECTED[1]))
    assert len(set(bytes.fromhex(EXPECTED[0]))) > 30


def test_numpy():
    assert network.Kernel is batched.Kernel
    assert [network_probe.outputs(job) for job in JOBS] == EXPECTED


def test_viper_stays_within_32_bits(monkeypatch):
    monkeypatch.setattr(network, "Kernel", plain.Kernel)
    with checked_kernels([network, plain]) as ran:
        assert [network_probe.outputs(job) for job in JOBS] == EXPECTED
    assert ran == {"_erase", "_gather", "_weigh"}


@pytest.mark.micropython
def test_viper_on_micropython_allocates_nothing():
    lines = run_script(Path(network_probe.__file__), stdin=[json.dumps(JOBS).encode() + b"\n"])
    assert b"".join(lines).decode().split() == ["microbeat.network.plain", *EXPECTED]


@pytest.mark.parametrize("form", ["thumb", "plain"])
def test_on_the_rp2040(new_pico, tmp_path, form):
    build(load_board("pico"), tmp_path)
    (tmp_path / "main.py").unlink()
    if form == "plain":
        (tmp_path / "microbeat/network/thumb.mpy").unlink()
    (tmp_path / "probe.py").write_bytes(Path(network_probe.__file__).read_bytes())
    (tmp_path / "jobs.mpy").write_bytes(_compile(f"JOBS = {JOBS}", "jobs", "armv6m"))
    printed = new_pico(tmp_path).execute("import jobs, probe; probe.report(jobs.JOBS)")
    assert printed.split() == [f"microbeat.network.{form}", *EXPECTED]


def test_cpython_needs_no_numpy():
    code = (
        "import sys; sys.modules['numpy'] = None\n"
        "from microbeat.network import Kernel; print(Kernel.__module__)"
    )
    assert b"plain" in subprocess.check_output([sys.executable, "-c", code])


def test_stale_weights_are_refused():
    with pytest.raises(ValueError, match="weights for a test cannot run on new inputs: train"):
        network.Network(network_probe.Weights(JOBS[0]), "new inputs")


def test_more_frames_than_the_ring_holds_are_refused():
    with pytest.raises(ValueError, match="too short"):
        network.Network(network_probe.Weights(JOBS[0]), "a test", 16).run(9)

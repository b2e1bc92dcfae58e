"""`microbeat check` on one emulated Pico, whose wires are changed from test to test.

A start is slow. So it is listened to with each fault in turn, and later stopped once, and looked at
with each fault again. The whole command runs on three of them.
"""

from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest

from microbeat_host._cli import main
from microbeat_host._device import check
from microbeat_host._device.boards import load_board
from microbeat_host._device.build import build
from microbeat_host._device.check.diagnosis import diagnose
from microbeat_host._device.check.heard import listen
from microbeat_host._device.check.verdicts import Verdict
from microbeat_host._device.check.wires import look
from microbeat_host._device.flash import session
from microbeat_host._protocol import LineReader
from microbeat_host._synth import synthesize

pytest_plugins = ["tests.support.emulator"]

ECG, LO_PLUS, LO_MINUS = 26, 14, 15
HEART_MV = synthesize(60).signal_mv
HUM_MV = np.sin(2 * np.pi * 60 * np.arange(len(HEART_MV)) / 250)
NOISE_MV = np.random.default_rng(0).normal(size=len(HEART_MV))


def volts(mv):
    return np.clip(1.65 + 1.1 * (mv + 0.01 * NOISE_MV), 0, 3.3)


ON = {LO_PLUS: False, LO_MINUS: False}
OFF = {LO_PLUS: True, LO_MINUS: True}
WELL = ON | {ECG: volts(HEART_MV)}
# What is on each pin, and what `check` must say. In this order the board settles soonest.
FAULTS = {
    "hum": (ON | {ECG: volts(HEART_MV + 0.4 * HUM_MV)}, Verdict.HUM, "mV at 60 Hz"),
    "hum that clips": (ON | {ECG: volts(HEART_MV + 3 * HUM_MV)}, Verdict.HUM, "mV at 60 Hz"),
    "clipping": (ON | {ECG: volts(2.5 * HEART_MV)}, Verdict.CLIPPED, "of 4 seconds"),
    "noise": (ON | {ECG: volts(0.3 * NOISE_MV)}, Verdict.NOISY, "in doubt"),
    "small": (ON | {ECG: volts(0.1 * HEART_MV)}, Verdict.SMALL, "0.1"),
    "high rail": (ON | {ECG: 3.27}, Verdict.RAIL, "top"),
    "no power": (ON | {ECG: 0.02}, Verdict.RAIL, "bottom"),
    "wrong pin": (ON | {28: volts(HEART_MV)}, Verdict.WRONG_PIN, "GPIO 28, and not on GPIO 26"),
    "loose OUTPUT": (ON, Verdict.NO_OUTPUT, "GPIO 26"),
    "no front end": ({}, Verdict.NO_FRONT_END, "not connected"),
    "RA off": (ON | {ECG: 0.02, LO_MINUS: True}, Verdict.ELECTRODE_OFF, "RA (right arm)"),
    "wrong pin, not worn": (OFF | {27: 3.27}, Verdict.WRONG_PIN, "GPIO 27"),
}
# The running firmware has the same at its own pins.
SOUNDS_LIKE = dict.fromkeys(["wrong pin", "loose OUTPUT", "no front end"], "no power")
SOUNDS_LIKE["wrong pin, not worn"] = "RA off"


@pytest.fixture(scope="module", autouse=True)
def briefly():
    """Sending the raw ECG is what takes the emulator longest."""
    with patch.multiple("microbeat_host._device.check.heard", _SECONDS=4, _PATIENCE_S=600):
        yield


def wire(pico, pins):
    for pin in (ECG, 27, 28, LO_PLUS, LO_MINUS):
        if pin not in pins:
            pico.disconnect(pin)
        elif pin in ON:
            pico.set_pin(pin, pins[pin])
        else:
            pico.feed_adc(pin, pins[pin], 250, repeat=True)


@pytest.fixture(scope="module")
def pico(new_pico, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pico")
    build(load_board("pico"), folder, {"links": ["usb"]})
    pico = new_pico(folder)
    wire(pico, WELL)
    pico.run(1.5)
    return pico


@pytest.fixture
def command(pico, capsys, monkeypatch):
    """The exit status and the output of the whole command."""
    from microbeat_host._device.emulator.server import serve

    monkeypatch.setattr(session, "_KNOCK_S", 20)
    monkeypatch.setattr(check, "_START_S", 600)

    def command(pins, silent_s=60):
        monkeypatch.setattr(check, "_SILENT_S", silent_s)
        wire(pico, pins)
        pico.console.output.clear()
        with serve(pico) as port:
            status = main(["check", "--port", port])
        out, err = capsys.readouterr()
        assert "isolator" in err
        return status, out

    return command


def status(pico):
    pico.run(0.7)
    pico.console.output.clear()
    pico.console.send(b"\nstatus\n")
    pico.run(0.8)
    lines = LineReader().feed(bytes(pico.console.output))
    return next(line.fields for line in lines if line.kind == "status")


def test_all_is_well_and_the_board_is_not_disturbed(pico, command):
    exit_status, said = command(WELL)
    assert (exit_status, said[:14]) == (0, "All is well: 7"), said
    assert status(pico).items() >= {"restart": "power", "raw": "off", "lost": "0"}.items()


def test_it_names_the_electrode_and_the_board_runs_on_as_it_was(pico, command):
    pico.console.send(b"\nraw on\n")
    pico.run(0.7)
    exit_status, said = command(WELL | {LO_PLUS: True})
    assert exit_status == 1
    assert said.splitlines() == [
        "An electrode is off: it is LA (left arm), says LO+.",
        Verdict.ELECTRODE_OFF.remedy,
    ]
    assert status(pico).items() >= {"restart": "soft", "raw": "on"}.items()


@pytest.fixture(scope="module")
def heard(pico):
    """By fault. No port is between, so that the board need not keep to real time."""

    def receive():
        pico.console.output.clear()
        pico.run(0.1)
        return bytes(pico.console.output)

    heard = {}
    for name, (pins, *_) in FAULTS.items():
        if name in SOUNDS_LIKE:
            heard[name] = heard[SOUNDS_LIKE[name]]
            continue
        wire(pico, pins)
        pico.run(3 if name == "noise" else 1)  # the last beat keeps the quality good for so long
        heard[name] = listen(SimpleNamespace(receive=receive, send=pico.console.send), 600)
    return heard


@pytest.mark.parametrize("name", FAULTS)
def test_each_verdict(pico, heard, name):
    pins, verdict, evidence = FAULTS[name]
    wire(pico, pins)
    repl = SimpleNamespace(
        exec_raw=lambda code, timeout: (pico.execute(code).encode(), b""),
        fs_readfile=lambda path, chunk_size: pico.files()[path[1:]],
    )
    wires = None if heard[name].has_rate else look(session.Session(repl))
    finding = diagnose(heard[name], wires)
    assert (finding.verdict, evidence in finding.evidence) == (verdict, True), finding


def test_a_silent_board_is_made_to_speak_and_nobody_wears_it(pico, command):
    pico.execute("pass")
    exit_status, said = command(OFF | {ECG: 3.27}, silent_s=0.5)
    assert (exit_status, said[:18]) == (1, "No electrode is on"), said
    assert "the wiring looks right" in said and "battery" in said
    assert b"soft reboot" in pico.console.output[-100:]

"""`microbeat flash` through mpremote, onto an emulated Pico with real MicroPython.

Copying is slow in the emulator, so the board starts with most of the files.
docs/emulator.md says how to flash an empty one.
"""

import re
from unittest.mock import patch

import pytest
from mpremote.transport_serial import SerialTransport

from microbeat_host._cli import main
from microbeat_host._device import flash as _flash
from microbeat_host._device.boards import load_board
from microbeat_host._device.build import image
from microbeat_host._device.flash import first_lines, session
from microbeat_host._device.flash.install import Installer
from microbeat_host._device.flash.selftest import Passed
from microbeat_host._protocol import LineReader
from microbeat_host._recordings import open_recording
from microbeat_host._synth import synthesize
from tests.support.data import DATA
from tests.support.host_board import write_tree

pytest_plugins = ["tests.support.emulator"]

FOREIGN = b"import machine,time\nw = machine.WDT(timeout=5000)\nwhile 1: w.feed(); time.sleep(1)"
MISSING = r"settings\.json|microbeat/(build\.json|pipeline\.mpy|filters/mains\.mpy)"
LO_PLUS = 14


def ecg_volts():
    """At 360 Hz and about 74 bpm, as the AD8232 gives it: a real one if it is at hand."""
    if (DATA / "mitdb").exists():
        ecg_mv = open_recording(DATA / "mitdb" / "100", from_s=10, to_s=30).samples()
    else:
        ecg_mv = synthesize(20, 74, 360).signal_mv
    return 1.65 + 1.1 * (ecg_mv - ecg_mv.mean())


def flash(pico, *arguments):
    """The exit status, and how often the board restarted while the command ran."""
    from microbeat_host._device.emulator.server import serve

    before = pico.restarts
    with serve(pico) as port:
        status = main(["flash", "--port", port, *arguments])
    return status, pico.restarts - before


def lines_within(pico, seconds):
    start = len(pico.uart.output)
    pico.run(seconds)
    return list(LineReader().feed(bytes(pico.uart.output[start:])))


def last_rate(pico, seconds):
    line = [line for line in lines_within(pico, seconds) if line.kind == "rate"][-1]
    return line.number("bpm"), line.fields["quality"]


def paste_and_unplug(transport, code, paste=SerialTransport.raw_paste_write):
    if b"def survey" not in code:
        return paste(transport, code)
    transport.serial.write(code[:100])
    transport.serial.close()


def slow_installer(session, tell):
    session.run("time.sleep(6)")  # longer than either watchdog waits
    return Installer(session, tell)


def test_a_pico_is_flashed_runs_and_is_flashed_again(new_pico, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(session, "_KNOCK_S", 20)
    for module in (session, first_lines):
        monkeypatch.setattr(module, "_PATIENCE_S", 600)
    monkeypatch.setattr(_flash, "Installer", slow_installer)
    board = load_board("pico")
    files = image(board, board.settings)
    found = {name: content for name, content in files.items() if not re.match(MISSING, name)}
    pico = new_pico(write_tree(tmp_path, found | {"main.py": FOREIGN}))
    pico.run(0.5)

    with patch.object(SerialTransport, "raw_paste_write", paste_and_unplug):
        assert flash(pico) == (2, 0)
    assert "flash again" in capsys.readouterr().err
    assert flash(pico) == (0, 1)
    passed, took, running = capsys.readouterr().out.splitlines()
    assert passed.startswith("self-test passed: ") and re.search(r" \d+\.\d us a sample", took)
    assert 130 < int(re.fullmatch(r"the board is running, with (\d+) KiB .*", running)[1]) < 200
    assert pico.files() == files | {"main_backup1.py": FOREIGN}

    pico.power_cycle()
    pico.feed_adc(26, ecg_volts(), 360)
    assert last_rate(pico, 6) == (pytest.approx(74, abs=2), "good")
    pico.set_pin(LO_PLUS, True)
    assert last_rate(pico, 1.5) == (None, "lead-off")
    pico.set_pin(LO_PLUS, False)
    assert last_rate(pico, 5) == (pytest.approx(74, abs=4), "good")

    assert pico.mcu.watchdog.read_uint32(0) >> 30 & 1  # armed
    monkeypatch.setattr(_flash, "self_test", lambda *_: Passed(0, 0, 0, 0))  # once is enough
    assert flash(pico, "--set", "name=strap", "--set", "links=uart") == (0, 1)
    pico.power_cycle()
    pico.console.output.clear()
    assert lines_within(pico, 1.5)[0].fields["name"] == "strap"
    assert not pico.console.output  # it spoke there only for the flash

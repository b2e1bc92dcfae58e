"""`flash`, `monitor` and the firmware on an emulated ESP32 and ESP32-C3, with real MicroPython.

`pytest -rP` shows the memory that was left.
"""

import os
import re
import time
from pathlib import Path

import numpy as np
import pytest
import serial

from microbeat.settings import ANALYSES
from microbeat_host._cli import main
from microbeat_host._device import build, flash, micropython
from microbeat_host._device.boards import load_board
from microbeat_host._device.check.wires import look
from microbeat_host._device.flash import first_lines, session
from microbeat_host._device.flash.install import Installer
from microbeat_host._protocol import LineReader
from microbeat_host._recordings import open_recording
from tests.support import fake_radio, qemu

PATIENCE_S = 900
MISSING = r"settings\.json|microbeat/(build\.json|board/|pipeline)"  # copying all takes minutes
FOREIGN = b"""
import machine, time
watchdog = machine.WDT(timeout=30000)
while True:
    watchdog.feed()
    print("mine")
    time.sleep(1)
"""
HUNGRY_RADIO = {
    "boot.py": Path(qemu.__file__).with_name("hungry_radio.py").read_bytes(),
    "fake_radio.py": Path(fake_radio.__file__).read_bytes(),
}
# The firmware, and then the free memory that machine code can use. A timer is stopped on the way.
MEASURING = b"""
import esp32, machine
from microbeat.board import Board
board = Board()
board.start()
print("executable", sum(region[1] for region in esp32.idf_heap_info(esp32.HEAP_EXEC)))
board.turn(3)
machine.Timer(0).deinit()
while True:
    board.turn(3)
"""


@pytest.fixture(params=qemu.BOARDS)
def name(request, monkeypatch):
    if reason := qemu.missing(request.param):
        pytest.skip(reason)
    monkeypatch.setattr(session, "_KNOCK_S", 30)
    for module in (session, first_lines):
        monkeypatch.setattr(module, "_PATIENCE_S", PATIENCE_S)
    return request.param


def built(name, **changes):
    board = load_board(name)
    return build.image(board, board.settings_with(changes))


def read_until(port, text):
    with serial.serial_for_url(port, timeout=PATIENCE_S) as console:
        heard = console.read_until(text)
    assert heard.endswith(text), heard[-2000:]
    return heard


def slow_installer(session, tell):
    session.run("time.sleep(61)")  # longer than the other program's watchdog waits, twice over
    return Installer(session, tell)


def test_it_is_flashed_over_another_program_and_runs_all_analyses(
    name, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(flash, "Installer", slow_installer)
    changes = ["links=uart,usb", "pins.tx=4", f"analysis={','.join(ANALYSES)}"]
    found = {path: content for path, content in built(name).items() if not re.match(MISSING, path)}
    with qemu.emulate(name, tmp_path, found | {"main.py": FOREIGN}) as port:
        read_until(port, b"mine")
        status = main(["flash", "--port", port, *(f"--set={change}" for change in changes)])
    out, err = capsys.readouterr()
    assert status == 0, err
    assert f"flashing it as {name}\n" in err and "the board says" not in err
    assert re.fullmatch(r"self-test passed: .*\n.*\nthe board is running, with \d+ KiB .*\n", out)
    print(out)


def test_esptool_puts_micropython_on_a_blank_one(name, tmp_path):
    if name == "esp32-c3":
        pytest.xfail("QEMU's C3 is found and erased, and stops answering early in the write")
    image = Path(os.environ[qemu.BOARDS[name][2]])
    with qemu.blank(name, tmp_path) as port:
        assert micropython.install(image, load_board(name), {}, port, None, print, print) == port
    with qemu.power_on(name, tmp_path) as port:
        assert b"MicroPython v1." in read_until(port, b">>> ")


def test_check_looks_at_the_pins(name, tmp_path):
    """QEMU has no pull resistors, so this shows only that the agent runs on these chips."""
    files = {"settings.json": built(name)["settings.json"]}
    with qemu.emulate(name, tmp_path, files) as port:
        read_until(port, b">>> ")
        with session.connect(port) as board:
            assert look(board).ecg_pin == load_board(name).settings["pins"]["ecg"]


def test_a_radio_that_panics_fails_the_flash_and_leaves_a_safe_board(name, tmp_path, capsys):
    """QEMU has no radio, so MicroPython's own `active(True)` never returns."""
    with qemu.emulate(name, tmp_path, built(name) | {"main.py": b"print('mine')"}) as port:
        read_until(port, b">>> ")
        assert main(["flash", "--port", port]) == 2
        read_until(port, b" without:ble ")
    error = capsys.readouterr().err.splitlines()[-1]
    assert "3 starts in a row failed, the last while starting Bluetooth" in error
    assert "--set links=uart,usb" in error


@pytest.mark.parametrize("analysis", [(), ANALYSES], ids=["default", "all analyses"])
@pytest.mark.parametrize("radio", [False, True], ids=["no radio", "radio"])
def test_what_fits_runs_and_a_stopped_timer_is_told(name, tmp_path, radio, analysis):
    files = built(name, links=["usb", "ble"] if radio else ["usb"], analysis=list(analysis))
    files |= {"main.py": MEASURING} | (HUNGRY_RADIO if radio else {})
    with qemu.emulate(name, tmp_path, files) as port:
        heard = read_until(port, b" rate t:4000 ")
    status, *lines = LineReader().feed(heard)
    without = status.fields["without"].split(",") if "without" in status.fields else []
    assert status.fields["restart"] == "power"
    assert set(without) <= set(analysis if radio else ())
    assert [line.fields["text"] for line in lines if line.kind == "error"] == [
        f"analysis {each} does not fit in the memory" for each in without
    ]
    assert max(line.number("samples") for line in lines if line.kind == "lost") >= 250
    executable = int(re.search(rb"executable (\d+)", heard)[1])
    print(f"KiB free: {status.number('free') // 1024}, executable {executable // 1024}; {without=}")


def test_a_monitor_that_is_started_during_the_boot_records(name, tmp_path, monkeypatch):
    changes = {"links": ["usb"], "pins.lo_plus": None, "pins.lo_minus": None}
    record = tmp_path / "walk.csv"
    deadline = time.monotonic() + PATIENCE_S

    def wants_more(_):
        return time.monotonic() < deadline and not (
            record.exists() and record.stat().st_size > 9999
        )

    monkeypatch.setattr("microbeat_host._live.terminal.Terminal.refresh", wants_more)
    with qemu.emulate(name, tmp_path, built(name, **changes)) as port:
        assert main(["monitor", "--port", port, "--record", str(record)]) == 0
    assert np.isfinite(open_recording(record).samples()).sum() > 500


def test_it_runs_with_a_log_and_a_c3_at_the_slow_clock(name, tmp_path):
    """QEMU's ESP32 often loses its tick when the clock changes."""
    power = "battery" if name == "esp32-c3" else "full"
    files = built(name, links=["usb"], power=power, log=True)
    with qemu.emulate(name, tmp_path, files) as port:
        status, *lines = LineReader().feed(read_until(port, b" rate t:4000 "))
    assert (status.fields["restart"], status.fields["log"]) == ("power", "on")
    assert "error" not in [line.kind for line in lines]

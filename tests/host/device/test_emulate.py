"""`microbeat emulate`, and the port that it offers."""

import socket

import numpy as np
import pytest
import serial

from microbeat_host._cli import main
from microbeat_host._device.emulator import find_image
from microbeat_host._device.flash import session
from microbeat_host._device.flash.device import identify
from microbeat_host._device.micropython import install
from tests.support.pty_board import microbeat

pytest_plugins = ["tests.support.emulator"]


@pytest.fixture(scope="module")
def port(new_pico):
    from microbeat_host._device.emulator.server import serve

    pico = new_pico()
    pico.run_until(lambda: pico.console.connected)
    with serve(pico) as url:
        yield url


def page(port, origin):
    from websockets.sync.client import connect

    return connect(port.replace("socket", "ws"), origin=origin, proxy=None, open_timeout=60)


def test_a_local_page_has_the_console_as_a_websocket(port):
    with page(port, "http://localhost:8000") as connection:
        connection.send("6 * ")
        connection.send(b"7\r")
        heard = b""
        while b"\n42\r" not in heard:
            heard += connection.recv(60)


@pytest.mark.parametrize("origin", ["https://example.org", "http://localhost.example.org", None])
def test_another_page_is_refused(port, origin):
    from websockets.exceptions import InvalidStatus

    with pytest.raises(InvalidStatus, match="403"), page(port, origin):
        pass


def test_a_second_program_is_turned_away_and_the_first_goes_on(port):
    with serial.serial_for_url(port, timeout=60) as first:
        with (
            serial.serial_for_url(port, timeout=60) as second,
            pytest.raises(serial.SerialException, match="disconnected"),
        ):
            second.read()
        first.write(b"7 * 8\r")
        assert first.read_until(b"\n56\r").endswith(b"\n56\r")


def test_the_breakout_repeats_its_recording_and_a_gap_is_an_electrode_that_is_off(new_pico):
    from microbeat_host._device.emulator import breakout

    pico = new_pico()
    pico.execute("from machine import ADC, Pin; import time")
    breakout.attach(pico, np.repeat([16384, np.nan], 250))
    look = "time.sleep(.5); print(ADC(26).read_u16() >> 8, Pin(14, Pin.IN)()); time.sleep(.5)"
    assert pico.execute(f"for _ in range(3): {look}") == "64 0\n255 1\n64 0\n"


@pytest.mark.usefixtures("new_pico")
def test_a_blank_board_takes_micropython_through_its_drive(tmp_path, monkeypatch):
    monkeypatch.setattr(session, "_KNOCK_S", 20)
    drive = tmp_path / "RPI-RP2"
    with microbeat("emulate", "--blank", drive, "--listen", 0) as emulator:
        port = emulator.stdout.readline().strip()
        with pytest.raises(serial.SerialException, match="refused"):
            serial.serial_for_url(port)
        assert install(find_image(), None, {}, port, drive, print, print) == port
        assert not drive.exists()
        with session.connect(port) as board:
            assert identify(board).chip == "rp2040"
            assert board.call("os.listdir") == []


@pytest.mark.usefixtures("new_pico")
def test_a_folder_or_a_port_that_is_in_use_is_refused(tmp_path, capsys):
    (tmp_path / "mine.uf2").write_text("mine")
    assert main(["emulate", "--listen", "0", "--blank", str(tmp_path)]) == 2
    assert "a new or empty folder" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["mine.uf2"]
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["emulate", "--listen", str(taken.getsockname()[1])]) == 2
    assert "choose another with --listen" in capsys.readouterr().err

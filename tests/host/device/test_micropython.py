"""`flash --micropython`, with made-up images, folders as drives and a stand-in for the download.

tests/host/device/flash has it on the emulated Pico, and on QEMU through the real esptool.
"""

import hashlib
import io
import socket
import struct
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from microbeat_host._cli import main
from microbeat_host._device import micropython
from microbeat_host._device.flash import session
from microbeat_host._device.micropython import drive, esp, images
from microbeat_host._errors import UserError

RP2040, RP2350, ABSOLUTE, SAMD21 = 0xE48BFF56, 0xE48BFF59, 0xE48BFF57, 0x68ED2B88
PROGRAM = b"." * 250 + b"MicroPython v1.28.0 on 2026-04-06, with bluetooth"


def uf2(family=RP2040, program=PROGRAM):
    pieces = [program[at : at + 256] for at in range(0, len(program), 256)]
    return b"".join(
        struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, 0, 256, number, len(pieces), family)
        + struct.pack("<476sI", piece, 0x0AB16F30)
        for number, piece in enumerate(pieces)
    )


def esp_bin(chip_id=0, offset=0x1000):
    """A boot loader at `offset` in the flash, and a program at 0x10000."""
    header = struct.pack("<BB10xH9xB", 0xE9, 1, chip_id, 1)
    program = (header + struct.pack("<II320s", 0x3F400020, 320, PROGRAM)).ljust(368, b"\0")
    return header.ljust(0x10000 - offset, b"\xff") + program + hashlib.sha256(program).digest()


@pytest.fixture(autouse=True)
def world(monkeypatch, tmp_path):
    """No drive, port or site but the test's own. A flash ends where it would reach MicroPython."""
    world = SimpleNamespace(ports=[], files={}, asked=[], flashed=[])

    class Site(BaseHTTPRequestHandler):
        def do_GET(self):
            world.asked.append(self.path)
            data, length = world.files.get(self.path.partition("-")[0], (None, 0))
            self.send_response(200 if data else 404)
            self.send_header("Content-Length", length or len(data or b""))
            self.end_headers()
            self.wfile.write(data or b"")

        def log_message(self, *_):
            pass

    def connect(device, *_):
        world.flashed.append(device)
        raise UserError("the end")

    monkeypatch.setattr(session, "connect", connect)
    monkeypatch.setattr(list_ports, "comports", lambda: world.ports)
    monkeypatch.setattr(drive, "_mounted", lambda: sorted(tmp_path.glob("RP*")))
    monkeypatch.setattr(micropython, "_POLL_S", 0)
    monkeypatch.setattr(esp, "_FIRST_START_S", 0)
    monkeypatch.setattr("sys.stdin", io.StringIO())
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.chdir(tmp_path)
    with HTTPServer(("127.0.0.1", 0), Site) as site:
        monkeypatch.setattr(images, "_FILES", f"http://127.0.0.1:{site.server_port}/")
        threading.Thread(target=site.serve_forever, args=[0.01]).start()
        yield world
        site.shutdown()


@pytest.fixture
def flash(capsys, tmp_path):
    """What the command says, given an image's bytes or None for the download."""

    def flash(image, *arguments, port="loop://"):
        if image is not None:
            (tmp_path / "image").write_bytes(image)
        source = ["--micropython"] + ["image"] * (image is not None)
        assert main(["flash", *source, *["--port", port] * bool(port), *arguments]) == 2
        out, err = capsys.readouterr()
        assert not out
        return err

    return flash


def plug_in(folder, board_id="RPI-RP2"):
    folder.mkdir()
    (folder / "INFO_UF2.TXT").write_text(f"UF2 Bootloader v3.0\nBoard-ID: {board_id}\n")
    return folder


def written(folder):
    return [path.read_bytes() for path in folder.glob("*.uf2")]


@pytest.fixture
def pico(tmp_path):
    return plug_in(tmp_path / "RPI-RP2")


@pytest.mark.parametrize(("answer", "agrees"), [("y\n", 1), ("YES\n", 1), ("\n", 0), ("", 0)])
def test_it_asks_before_it_erases(flash, pico, world, monkeypatch, answer, agrees):
    terminal = io.StringIO(answer)
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", terminal)
    assert f"the rp2040 at {pico} erases the program" in flash(uf2())
    assert (written(pico), world.flashed) == ([uf2()] * agrees, ["loop://"] * agrees)


def test_with_no_terminal_it_must_be_told_yes(flash, pico):
    assert "add --yes" in flash(uf2())
    assert not written(pico)
    flash(uf2(), "--yes")
    assert written(pico) == [uf2()]


@pytest.mark.parametrize(
    ("image", "arguments", "said"),
    [
        (b"", [], "not a whole image"),
        (b"<html>".ljust(512), [], "not a whole image"),
        (uf2()[:512], [], "not a whole image"),
        (uf2(SAMD21), [], "not a whole image"),
        (uf2(program=b"CircuitPython 9"), [], "does not hold MicroPython"),
        (uf2(program=b"MicroPython v1.24.1 "), [], "is MicroPython 1.24.1: get 1.25"),
        (uf2(program=b"MicroPython v1.25.0 "), ["--board", "pico-w"], "has no Bluetooth"),
        (uf2(RP2350), [], "is for the rp2350, but"),
        (uf2(), ["--board", "pico2-w"], "choose another --board"),
        (uf2(), ["--board", "pico", "--set", "pins.ecg=5"], "pins.ecg is 5"),
        (uf2(), ["--drive", "."], "is not a Pico's drive"),
        (None, [], "say so with --board"),
        (None, ["--board", "pico"], "was answered 404"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_does_not_suit_is_refused_before_anything_is_written(
    flash, pico, image, arguments, said
):
    assert said in flash(image, "--yes", *arguments, port=None)
    assert not written(pico)


def test_no_drive_and_two_drives(flash, tmp_path):
    assert "hold its BOOTSEL button" in flash(uf2(), "--yes")
    one, two = plug_in(tmp_path / "RPI-RP2"), plug_in(tmp_path / "RP2350", "RP2350")
    assert "choose a board with --drive" in flash(uf2(), "--yes")
    image = uf2(ABSOLUTE)[:512] + uf2(RP2350)
    flash(image, "--yes", "--drive", str(two))
    assert (written(one), written(two)) == ([], [image])


@pytest.mark.parametrize(("board", "name"), [("pico", "RPI_PICO"), ("pico-w", "RPI_PICO_W")])
def test_the_download_is_the_boards_own_image(flash, pico, world, board, name):
    world.files[f"/{name}"] = uf2(), 0
    flash(None, "--yes", "--board", board)
    assert (world.asked, written(pico)) == ([f"/{name}-20260406-v1.28.0.uf2"], [uf2()])


def test_a_download_that_breaks_off_or_cannot_start_changes_nothing(
    flash, pico, world, monkeypatch
):
    world.files["/RPI_PICO"] = uf2(), 99999
    assert "cannot download MicroPython (it broke off)" in flash(None, "--yes", "--board", "pico")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setattr(images, "_FILES", f"http://127.0.0.1:{deaf.getsockname()[1]}/")
        said = flash(None, "--yes", "--board", "pico")
    assert "check the connection" in said and "--micropython FILE" in said
    assert not written(pico)


def test_the_firmware_goes_to_the_port_that_appears_and_never_to_another(
    flash, pico, world, monkeypatch
):
    monkeypatch.setattr(micropython, "_PATIENCE_S", 0)
    world.ports.append(usb_port("loop://?logging=error"))
    assert "is written, but the board has not come back" in flash(uf2(), "--yes", port=None)
    monkeypatch.setattr(drive.Drive, "write", lambda *_: world.ports.append(usb_port("loop://")))
    flash(uf2(), "--yes", port=None)
    assert world.flashed == ["loop://"]


def usb_port(device):
    port = ListPortInfo(device, skip_link_detection=True)
    port.vid = 0x2E8A
    return port


@pytest.mark.parametrize("option", [["--yes"], ["--drive", "."]])
def test_its_options_need_it(capsys, option):
    assert main(["flash", *option]) == 2
    assert "need --micropython" in capsys.readouterr().err


@pytest.fixture
def esptool(monkeypatch):
    """The real one, but for the calls that reach a chip, which is an ESP32."""
    real = pytest.importorskip("esptool")
    mock = MagicMock()
    chip = mock.detect_chip.return_value = mock.run_stub.return_value
    chip.CHIP_NAME, chip.BOOTLOADER_FLASH_OFFSET = "ESP32", 0x1000
    for name in ("detect_chip", "run_stub", "attach_flash", "write_flash", "reset_chip"):
        monkeypatch.setattr(real, name, getattr(mock, name))
    mock.FatalError = real.FatalError
    return mock


def test_an_esp32_tells_which_image_to_download(flash, esptool, world):
    world.files["/ESP32_GENERIC"] = esp_bin(), 0
    flash(None, "--yes")
    chip = esptool.run_stub.return_value
    esptool.write_flash.assert_called_once_with(chip, [(0x1000, esp_bin())], erase_all=True)
    assert world.flashed == ["loop://"]


@pytest.mark.parametrize(
    ("image", "arguments", "said"),
    [
        (esp_bin(), [], "erases all that is on it"),
        (esp_bin(5, 0), ["--yes"], "is for the esp32c3, but loop:// is an esp32"),
        (esp_bin()[:-100], ["--yes"], "not a whole image"),
        (esp_bin().replace(b"...", b"..!"), ["--yes"], "not a whole image"),
        (esp_bin()[0xF000:], ["--yes"], "not a whole image"),
    ],
    ids=["not told yes", "another chip", "cut short", "damaged", "no boot loader"],
)
def test_an_esp32_that_is_refused_runs_on(flash, esptool, image, arguments, said):
    assert said in flash(image, *arguments)
    assert not esptool.write_flash.called
    assert esptool.reset_chip.call_count == esptool.detect_chip.call_count


def test_an_esp32_that_does_not_answer(flash, esptool):
    esptool.detect_chip.side_effect = esptool.FatalError("No serial data received.\nSee the web")
    assert "(No serial data received): hold an ESP32's BOOT" in flash(esp_bin(), "--yes")

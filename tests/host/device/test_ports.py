"""Finding a port and saying what is wrong with it, with mock lists and our own pseudo-terminals."""

import errno
import os
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
import serial
from mpremote import transport_serial
from serial.rfc2217 import PortManager
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo
from serial.urlhandler import protocol_loop

from microbeat_host._cli import main
from microbeat_host._device.flash import session
from microbeat_host._device.ports import find_port, lasting_name
from microbeat_host._errors import UserError
from microbeat_host._live import serial_source

PICO, BRIDGE = 0x2E8A, 0x10C4


@pytest.fixture(autouse=True)
def plug_in(monkeypatch):
    """Adds a port, with its USB vendor, to a list that starts empty."""
    ports = []
    monkeypatch.setattr(list_ports, "comports", lambda *_: ports)

    def plug_in(device, vid):
        ports.append(ListPortInfo(device, skip_link_detection=True))
        ports[-1].vid, ports[-1].serial_number = vid, f"N{len(ports)}"

    return plug_in


@pytest.fixture
def terminal(monkeypatch):
    """A pseudo-terminal: the file of the board's end, and the name of the port."""
    if sys.platform == "win32":
        pytest.skip("no pseudo-terminals on Windows")
    monkeypatch.setattr(session, "_KNOCK_S", 0.1)
    ours, theirs = os.openpty()
    with os.fdopen(ours, "r+b", buffering=0) as board, os.fdopen(theirs):
        yield board, os.ttyname(theirs)


@pytest.fixture
def refusal(capsys):
    """The one line with which `microbeat flash` gives up."""

    def refusal(*arguments):
        assert main(["flash", *arguments]) == 2
        out, err = capsys.readouterr()
        assert not out and err.count("\n") == 1
        return err

    return refusal


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (None, "pico"),
        ("auto", "pico"),
        ("id:N2", "bridge"),
        ("port:auto", "auto"),
        ("a1", "/dev/ttyACM1"),
        ("u0", "/dev/ttyUSB0"),
        ("c3", "COM3"),
        ("loop://", "loop://"),
    ],
)
def test_a_port_is_named_as_for_mpremote(plug_in, given, meant):
    for port in (("built-in", None), ("bridge", BRIDGE), ("pico", PICO)):
        plug_in(*port)
    assert find_port(given) == meant


def test_a_board_that_restarts_is_not_mistaken_for_another_port(plug_in):
    plug_in("bridge", BRIDGE)
    plug_in("pico", PICO)
    name = lasting_name("pico")
    list_ports.comports().pop()
    with pytest.raises(UserError):
        find_port(name)
    plug_in("renamed", PICO)
    assert (find_port(name), find_port(lasting_name("loop://"))) == ("renamed", "loop://")


def test_a_board_behind_a_bridge_is_found(plug_in):
    plug_in("bridge", BRIDGE)
    assert find_port() == "bridge"


@pytest.mark.parametrize("given", [None, "list", "id:N9"])
def test_it_never_guesses_between_two_boards(plug_in, given):
    plug_in("one", PICO)
    plug_in("two", PICO)
    with pytest.raises(UserError, match=r"--port: one \(id:N1\), two \(id:N2\)"):
        find_port(given)


def test_no_board(refusal, plug_in, tmp_path):
    plug_in("built-in", None)
    assert "no board found: plug it in" in refusal()
    assert "no board at" in refusal("--port", str(tmp_path / "gone"))


def test_what_is_no_port(refusal, tmp_path):
    (tmp_path / "file").write_text("mine")
    assert "check --port" in refusal("--port", str(tmp_path / "file"))
    assert (tmp_path / "file").read_text() == "mine"
    assert "check --port" in refusal("--port", "nonsense://")


def test_a_busy_port(refusal, terminal):
    with serial.Serial(terminal[1], exclusive=True):
        assert "is busy: close the program" in refusal("--port", terminal[1])


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        ((errno.EACCES, "could not open port"), "no permission to use mock: join its group"),
        (("could not open port: PermissionError(13, 'Access is denied.')",), "mock is busy"),
    ],
    ids=["no permission", "busy on Windows"],
)
def test_a_port_that_is_denied(refusal, monkeypatch, error, advice):
    def deny(*_, **__):
        raise serial.SerialException(*error)

    monkeypatch.setattr(serial, "serial_for_url", deny)
    assert advice in refusal("--port", "mock")


def test_no_micropython(refusal, terminal):
    said = refusal("--port", terminal[1])
    assert "no MicroPython answers" in said and "flash --micropython" in said


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")
@pytest.mark.parametrize(
    ("command", "said", "sent"),
    [
        (["flash"], "no MicroPython answers", b"\r\x03\r\x01"),
        (["monitor", "--duration", "4"], "no board was heard", b"\nplotter off\n"),
    ],
)
def test_a_port_over_rfc2217_is_reached(capsys, monkeypatch, command, said, sent):
    """Our own server, with nothing behind it."""
    monkeypatch.setattr(session, "_KNOCK_S", 0.1)
    monkeypatch.setattr(serial_source, "_SILENT_S", 0)

    def relay(listener):
        with listener.accept()[0] as client, serial.serial_for_url("loop://") as port:
            manager = PortManager(port, SimpleNamespace(write=client.sendall))
            heard = b""
            while data := client.recv(1024):
                heard += b"".join(manager.filter(data))
            return heard

    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:
        relaying = pool.submit(relay, listener)
        assert main([*command, "--port", f"rfc2217://127.0.0.1:{listener.getsockname()[1]}"]) == 2
        assert said in capsys.readouterr().err
        assert relaying.result().startswith(sent)


class WindowsBridge(protocol_loop.Serial):
    """A CP210x on Windows, where DTR and RTS change one after the other at an open and a close.

    RTS without DTR resets an ESP32.
    """

    def __init__(self, *_, **options):
        self.resets = 0
        self.wires = {"dtr": False, "rts": False}
        super().__init__(timeout=options["timeout"])
        self.port = "loop://"

    def drive(self, **changes):
        for wire, level in changes.items():
            self.wires[wire] = level
            self.resets += self.wires == {"dtr": False, "rts": True}

    def open(self):
        self.drive(rts=self.rts, dtr=self.dtr)
        super().open()

    def close(self):
        self.drive(dtr=False, rts=False)
        super().close()

    def _update_dtr_state(self):
        self.drive(dtr=self.dtr)

    def _update_rts_state(self):
        self.drive(rts=self.rts)


def test_the_monitor_does_not_reset_an_esp32_on_windows(plug_in, monkeypatch, capsys):
    plug_in("COM3", BRIDGE)
    made = []

    def for_url(*arguments, do_not_open=False, **options):
        made.append(WindowsBridge(*arguments, **options))
        if not do_not_open:
            made[-1].open()
        return made[-1]

    monkeypatch.setattr(serial, "serial_for_url", for_url)
    monkeypatch.setattr(transport_serial, "os", SimpleNamespace(name="nt"))
    main(["monitor", "--duration", "0.3"])
    assert "listening on COM3" in capsys.readouterr().err
    assert [(port.resets, port.is_open) for port in made] == [(0, False)]


def test_a_board_that_is_unplugged(refusal, terminal):
    board, port = terminal
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: (board.read(1), board.close()))
        assert "reconnect it, and flash again" in refusal("--port", port)

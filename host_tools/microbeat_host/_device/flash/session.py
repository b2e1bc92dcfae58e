"""A conversation with MicroPython's raw REPL, through mpremote."""

import io
import struct
import time
from ast import literal_eval
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, redirect_stdout, suppress
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from microbeat_host._device.build import digest
from microbeat_host._device.ports import (
    GET_MICROPYTHON,
    close_port,
    find_port,
    lasting_name,
    open_port,
)
from microbeat_host._errors import UserError

_KNOCKS = 3  # opening an ESP32's port can restart it, and then it misses the first
_KNOCKS_IF_HEARD = 60  # the firmware closes its log first, and an emulated one slowly
_KNOCK_S = 2
_PATIENCE_S = 180  # enough for an emulated board; one that is unplugged shows at once
_POLL_S = 0.05
_PIECE_BYTES = 3072
_PARTIAL = "microbeat.partial"

# Our firmware releases its watchdog at Ctrl-C; another program's would restart the board mid-flash.
# An ESP32's cannot be stopped, and gets a week.
_STOP_WATCHDOG = """
import machine, sys
if sys.platform == "rp2":
    control = 0x400D8000 if "RP2350" in sys.implementation._machine else 0x40058000
    machine.mem32[control] &= ~(1 << 30)
elif sys.platform == "esp32":
    machine.WDT(timeout=604800000).feed()
"""


class BoardError(UserError):
    """The board raised an exception."""


class NoAnswer(UserError):
    """There is no REPL at a port."""


class Session:
    """Runs code on a board."""

    def __init__(self, transport: SerialTransport, name: str = "") -> None:
        self._transport = transport
        self._name = name  # by which to find its port again

    @property
    def device(self) -> str:
        """Its port now, which a restart can change."""
        return str(self._transport.device_name)

    def run(self, code: str) -> bytes:
        """What `code` prints."""
        printed, failure = self._transport.exec_raw(code, timeout=_PATIENCE_S)
        if not failure:
            return bytes(printed)
        reason = failure.decode(errors="replace").strip().splitlines()[-1]
        if reason == "OSError: 28" or "ENOSPC" in reason:
            raise BoardError("the board's file system is full: delete some files, and flash again")
        raise BoardError(f"the board failed with {reason}: reset it, and try again")

    def call(self, function: str, *arguments: object) -> Any:
        """The result of a function on the board. Arguments and result are literals."""
        printed = self.run(f"print('\\n' + repr({function}(*{arguments!r})))")
        try:
            return literal_eval(printed.splitlines()[-1].decode())
        except (ValueError, SyntaxError, IndexError) as error:
            raise TransportError("a garbled answer") from error

    def read(self, path: str) -> bytes:
        return bytes(self._transport.fs_readfile(path, chunk_size=1024))

    def write(self, path: str, content: bytes) -> None:
        """Replace a file, so that it is at every instant the old one or the whole new one."""
        for at in range(0, len(content) or 1, _PIECE_BYTES):
            piece = b64encode(content[at : at + _PIECE_BYTES]).decode()
            self.call("write", _PARTIAL, "ab" if at else "wb", piece)
        if self.call("digest", _PARTIAL) != digest(content):
            raise UserError(f"{path} was damaged on its way: check the cable, and flash again")
        self.call("os.rename", _PARTIAL, path)

    def restart(self, first: str = "") -> None:
        """Run the code `first`, and reset the board. The pause lets it answer."""
        self._transport.exec_raw_no_follow(
            f"{first}\nimport machine, time; time.sleep_ms(100); machine.reset()"
        )
        self._transport.in_raw_repl = False

    def resume(self, first: str) -> None:
        """As `restart`, but the board's clock runs on. An RP2's does so only in a soft reset."""
        with suppress(TransportError, OSError):  # a lost board is already an error
            if self.run("import sys; print(sys.platform)").strip() != b"rp2":
                self.restart(first)
                return
            self.run(first)
            self._transport.exit_raw_repl()
            self.send(b"\x04")
            self._transport.read_until(1, b"soft reboot", timeout_overall=_KNOCK_S)

    def receive(self) -> bytes:
        """What a restarted board has sent. A board's own USB port goes away, and comes back."""
        try:
            port = self._transport.serial
            if port.is_open:
                if port.timeout != _POLL_S:
                    port.timeout = _POLL_S
                return bytes(port.read(_PIECE_BYTES))
            self._transport = open_port(find_port(self._name), timeout_s=_POLL_S)
        except (OSError, UserError):
            close_port(self._transport)
        time.sleep(_POLL_S)
        return b""

    def send(self, command: bytes) -> None:
        with suppress(OSError):
            self._transport.serial.write(command)

    def close(self) -> None:
        if self._transport.in_raw_repl:
            with suppress(OSError):
                self._transport.exit_raw_repl()
        close_port(self._transport)


@contextmanager
def connect(
    device: str, command: str = "flash", greet: Callable[[Any], object] = lambda port: False
) -> Iterator[Session]:
    """Stop the program on the board at `device`, and start a session with a clean heap.

    Before that, `greet` may talk to the program through the serial port, and says if it heard it.
    """
    name = lasting_name(device)
    transport = open_port(device, timeout_s=_KNOCK_S)
    try:
        # mpremote dumps what it did not expect on standard output.
        with closing(Session(transport, name)) as session, redirect_stdout(io.StringIO()):
            _knock(transport, device, _KNOCKS_IF_HEARD if greet(transport.serial) else _KNOCKS)
            transport.serial.timeout = _PATIENCE_S
            with suppress(TransportError):  # its timers may print until the soft reset
                transport.exec_raw(_STOP_WATCHDOG, timeout=_PATIENCE_S)
            transport.enter_raw_repl(soft_reset=True, timeout_overall=_PATIENCE_S)
            yield session
    except (TransportError, OSError, struct.error) as error:
        raise UserError(
            f"lost the board at {device} ({error}): reconnect it, and {command} again"
        ) from error


def _knock(transport: SerialTransport, device: str, times: int) -> None:
    for _ in range(times):
        with suppress(TransportError):
            transport.enter_raw_repl(soft_reset=False, timeout_overall=_KNOCK_S)
            return
    raise NoAnswer(f"no MicroPython answers at {device}: reset the board, or {GET_MICROPYTHON}")

"""The UART and the console: lines go out, commands come in, and neither is waited for."""

# mypy: disable-error-code="attr-defined"

import select
import sys
import time

from machine import UART, mem32

from microbeat.links.lines import Lines
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microbeat.monitor import Monitor

_READ_BYTES = const(64)  # from the console at a time, so that a flood costs little

_SPARE_BYTES = const(160)  # of the UART's buffer, which `ecg` lines leave for a beat and a rate

_PIECE = const(16)
_ENDING = const(b"                \r\n")  # with a piece of spaces
_STALL_MS = const(350)  # a USB port that is not read waits 500 ms; a C3's that is closed, 200 once
_SKIP_LINES = const(100)

_RP2 = sys.platform == "rp2"
SIE_STATUS = const(0x50110050)  # of an RP2's USB controller
SUSPENDED = const(0x10)  # the computer sleeps, or the cable is out


class Uart:
    """Drops a line that its buffer has no room for, where MicroPython would wait."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        self.typed = b""  # the start of a command
        self._size = self._room = 2048 if settings["analysis"] else 560
        self._bytes_per_s = settings["baud"] // 10
        self._then = time.ticks_ms()
        pins = {role: pin for role in ("tx", "rx") if (pin := settings["pins"][role]) is not None}
        self.uart = UART(settings["uart"], settings["baud"], txbuf=self._size, rxbuf=144, **pins)

    def write(self, line: bytes) -> None:
        now = time.ticks_ms()
        sent = min(time.ticks_diff(now, self._then), 9999) * self._bytes_per_s // 1000
        room = min(self._room + sent, self._size) - len(line)
        if room >= _SPARE_BYTES or (room >= 0 and b" ecg " not in line):
            self._room = room
            self._then = now
            self.uart.write(line)

    def read(self) -> bytes:
        count = self.uart.any()
        return self.uart.read(count) if count else b""


class Console:
    """MicroPython waits seconds for a computer that holds the port open and does not read it.

    A poll tells only whether one byte fits. So an RP2 pads lines with spaces to whole pieces: the
    USB buffer then has room for a whole piece or for none. On an ESP32 the poll always says yes,
    and after a write that took long, lines are skipped until the computer sends something.

    While USB is suspended the poll says yes too, and up to MicroPython 1.26.0 the write never ends.
    """

    def __init__(self) -> None:
        self.typed = b""
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output = select.poll()
        self._output.register(sys.stdout, select.POLLOUT)
        self._write: Any = sys.stdout.buffer.write
        self._skip = 0

    def write(self, line: bytes) -> None:
        if self._skip:
            self._skip -= 1
            return
        write = self._write
        if not _RP2:
            start = time.ticks_ms()
            write(line, 0, len(line))
            if time.ticks_diff(time.ticks_ms(), start) > _STALL_MS:
                self._skip = _SKIP_LINES
        elif not mem32[SIE_STATUS] & SUSPENDED:
            if short := -len(line) % _PIECE:
                line = line[:-2] + _ENDING[_PIECE - short :]
            poll = self._output.ipoll
            for at in range(0, len(line), _PIECE):
                if not any(poll(0)):
                    return
                write(line, at, _PIECE)

    def read(self) -> bytes:
        text = b""
        while any(self._input.ipoll(0)) and len(text) < _READ_BYTES:
            text += sys.stdin.buffer.read(1)
            self._skip = 0
        return text


class Serial:
    """The line protocol on whichever ports have been opened."""

    def __init__(self) -> None:
        self.ports: list[Uart | Console] = []
        self.lines = Lines(self._write)
        self.typed = b""  # the last that came on any port

    def open_uart(self, settings: "dict[str, Any]") -> None:
        if "uart" in settings["links"] and settings["pins"]["tx"] is not None:
            self.ports.append(Uart(settings))

    def open_console(self) -> None:
        self.ports.append(Console())

    def obey(self, monitor: "Monitor") -> None:
        """Carry out the commands that have come."""
        for port in self.ports:
            if text := port.read():
                from microbeat.links.commands import obey

                self.typed = text
                port.typed = obey(port.typed + text, monitor, self.lines)

    def _write(self, line: bytes) -> None:
        for port in self.ports:
            port.write(line)

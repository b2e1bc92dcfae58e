"""The watchdog, and a mark that outlasts a restart.

MicroPython cannot stop a watchdog, and a soft reset ends any timer that might feed it, so at the
REPL it would restart the board in the middle of a copy. An RP2's is stopped through its register;
an ESP32's is given a week.
"""

import os
import sys

import machine

from microbeat.viper import const

_WEEK_MS = const(604800000)

_RP2 = sys.platform == "rp2"
_CTRL = 0x400D8000 if "RP2350" in os.uname().machine else 0x40058000
_ENABLE_BIT = const(30)
_SCRATCH1 = const(0x10)  # like all eight, it survives all but a power cut or the RUN pin
SCRATCH4 = _CTRL + 0x1C  # the Pico SDK writes it to start the watchdog, and for `machine.reset()`
RELEASED = const(1)

_OURS = const(0x6D6200)  # "mb", which tells a mark from another program's data
_MARK = const(0xFF)
FAILURES = const(0x03)  # in the mark: how many starts in a row. After three, one is a safe start
SAMPLING = const(0x04)  # the last one got that far
FLASHED = 0x08  # `microbeat flash` waits on the console. It imports this, so it is no `const`


def remember(mark: int) -> int:
    """Keep a byte for the next start, and return the last one: 0 after a power cut.

    It lives in RAM, so the flash is not worn. An ESP32's RTC memory is left alone if it is in use.
    """
    if _RP2:
        last: int = machine.mem32[_CTRL + _SCRATCH1]
        machine.mem32[_CTRL + _SCRATCH1] = _OURS | mark
    else:
        memory = machine.RTC().memory
        last = int.from_bytes(memory(), "big")
        if not memory() or (last & ~_MARK) == _OURS:
            memory((_OURS | mark).to_bytes(3, "big") if mark else b"")
    return last & _MARK if (last & ~_MARK) == _OURS else 0


class Watchdog:
    def __init__(self) -> None:
        self._timer = None

    def start(self, timeout: int) -> None:
        """Start it, or give it another timeout, in ms."""
        self._timer = machine.WDT(timeout=timeout)
        self.feed()

    def feed(self) -> None:
        if self._timer:
            self._timer.feed()

    def release(self) -> None:
        """Let the board rest, as at the REPL. This start then does not count as failed."""
        remember(0)
        if _RP2:
            machine.mem32[_CTRL] &= ~(1 << _ENABLE_BIT)
            machine.mem32[SCRATCH4] = RELEASED
        elif self._timer:
            self.start(_WEEK_MS)

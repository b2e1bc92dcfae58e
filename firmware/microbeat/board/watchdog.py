"""The watchdog, and the reason for the last restart.

MicroPython cannot stop a watchdog, and a soft reset ends any timer that might feed it, so at the
REPL it would restart the board in the middle of a copy. An RP2's is stopped through its register;
an ESP32's is given a week.
"""

import os
import sys

import machine

from microbeat.viper import const

_TIMEOUT_MS = const(5000)
_WEEK_MS = const(604800000)

_RP2 = sys.platform == "rp2"
_CTRL = 0x400D8000 if "RP2350" in os.uname().machine else 0x40058000
_ENABLE_BIT = const(30)
_SCRATCH4 = const(0x1C)  # survives all but a power cut; `machine.reset()` clears it
_ARMED = 0x6AB73121  # what the Pico SDK leaves there when it starts the watchdog
_RELEASED = const(1)


def restart_reason() -> str:
    """Why the firmware has started. Ask before the watchdog is started."""
    cause = machine.reset_cause()
    if _RP2:  # where every restart by software looks like the watchdog's
        mark = machine.mem32[_CTRL + _SCRATCH4]
        if mark == _RELEASED:
            return "soft"
        if cause == machine.WDT_RESET and mark != _ARMED:
            return "reset"
    elif cause == machine.SOFT_RESET:
        return "soft"
    if cause == machine.WDT_RESET:
        return "watchdog"
    return "power" if cause == machine.PWRON_RESET else "reset"


class Watchdog:
    def __init__(self) -> None:
        self._timer = None

    def start(self) -> None:
        self._timer = machine.WDT(timeout=_TIMEOUT_MS)

    def feed(self) -> None:
        if self._timer:
            self._timer.feed()

    def release(self) -> None:
        """Let the board rest at the REPL."""
        if _RP2:
            machine.mem32[_CTRL] &= ~(1 << _ENABLE_BIT)
            machine.mem32[_CTRL + _SCRATCH4] = _RELEASED
        elif self._timer:
            machine.WDT(timeout=_WEEK_MS).feed()

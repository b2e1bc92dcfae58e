"""What `power: "battery"` does: a slow clock here, and `sleep` while nobody wears the board."""

# mypy: disable-error-code="attr-defined"

import sys
import time

import machine

RP2 = sys.platform == "rp2"

_FULL_HZ = machine.freq()
# The least that an RP2's USB and an ESP32's radio work at. The ADC, the timers and the UARTs have
# other clocks, which do not change.
_SLOW_HZ = 48000000 if RP2 else 80000000


def slow_down() -> None:
    machine.freq(_SLOW_HZ)


def speed_up() -> None:
    machine.freq(_FULL_HZ)


def nap(ms: int) -> None:
    """Stop the clocks for so long. `ticks_ms` runs on, and a UART must have nothing to send.

    Any interrupt ends `lightsleep` early. On an RP2 it also comes back at full speed, with the
    UARTs on the wrong clock, and `machine.freq` puts both right.
    """
    end = time.ticks_add(time.ticks_ms(), ms)
    try:
        while (ms := time.ticks_diff(end, time.ticks_ms())) > 0:
            machine.lightsleep(ms)
    finally:
        if RP2:
            slow_down()


def correct_date(before_s: int, slept_s: int) -> None:
    """After naps that began at the `time.time()` of `before_s`: an RP2040's RTC stops in them."""
    if 1 < before_s + slept_s - time.time() <= slept_s:  # or else it has been set meanwhile
        now = time.localtime(before_s + slept_s)
        machine.RTC().datetime(now[:3] + (now[6],) + now[3:6] + (0,))

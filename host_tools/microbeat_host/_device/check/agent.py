"""The board's end of a check. It is sent as source, and lives in the board's RAM alone."""

# mypy: disable-error-code="attr-defined"

import sys
import time

from machine import ADC, Pin


def switch_on(number: int) -> None:
    Pin(number, Pin.OUT, value=1)
    time.sleep_ms(300)


def level(number: int) -> float:
    """From 0 to 1, over a whole cycle of the mains."""
    options = {"atten": ADC.ATTN_11DB} if sys.platform == "esp32" else {}
    read = ADC(Pin(number), **options).read_u16
    return float(sum(time.sleep_ms(1) or read() for _ in range(20)) / 20 / 65535)


def watch(number: int, pull: int) -> "list[int]":
    pin = Pin(number, Pin.IN, pull)
    return [time.sleep_ms(1) or pin() for _ in range(20)]


def is_high(number: int) -> bool:
    """Even for a moment: the mains can make an open electrode's pin pulse."""
    return any(watch(number, Pin.PULL_DOWN))


def floats(number: int) -> bool:
    """Whether it follows the chip's weak pull resistors, as a pin with nothing on it does."""
    for _ in range(3):
        if is_high(number) or not all(watch(number, Pin.PULL_UP)):
            return False
        try:
            Pin(number, Pin.OUT, value=0)  # an RP2350's pull-down cannot bring it low again
        except ValueError:  # only an input, so it has no resistors, and followed by chance
            return False
    return True

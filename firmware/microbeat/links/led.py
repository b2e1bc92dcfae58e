"""An LED that is lit for 100 ms after each beat."""

import sys

from machine import Pin, Timer

from microbeat.events import Listener
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat
    from microbeat.filters import Signal

_LIT_MS = const(100)


class Led(Listener):
    """An ESP32 has few timers, so there the next block puts it out. An RP2's blocks are longer."""

    def __init__(self, pin: "int | str") -> None:
        self._pin = Pin(pin, Pin.OUT, value=0)
        self._timer = Timer(-1) if sys.platform == "rp2" else None
        self._blocks = 0  # until it goes out

    def on_beat(self, beat: "Beat") -> None:
        self._pin.on()
        if self._timer:
            self._timer.init(mode=Timer.ONE_SHOT, period=_LIT_MS, callback=self._put_out)
        else:
            self._blocks = 2  # the one that brought the beat, and the next

    def on_block(self, signal: "Signal") -> None:
        if self._blocks:
            self._blocks -= 1
            if not self._blocks:
                self._pin.off()

    def _put_out(self, timer: Timer) -> None:
        self._pin.off()

"""An LED that is lit for one block after each beat."""

from machine import Pin

from microbeat.events import Listener

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat
    from microbeat.filters import Signal


class Led(Listener):
    def __init__(self, pin: "int | str") -> None:
        self._pin = Pin(pin, Pin.OUT, value=0)
        self._blocks = 0  # the pin is written only when it changes: a Pico W's is on its radio

    def on_beat(self, beat: "Beat") -> None:
        self._pin.on()
        self._blocks = 2  # the one that brought the beat, and the next

    def on_block(self, signal: "Signal") -> None:
        if self._blocks:
            self._blocks -= 1
            if not self._blocks:
                self._pin.off()

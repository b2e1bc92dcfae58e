"""An AD8232 on a sleeping board. Shut down, it cannot tell whether the electrodes are on."""

# mypy: disable-error-code="attr-defined"

import time

from machine import Pin

from microbeat.board.power import RP2, nap
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_START_MS = const(50)  # from SDN until the lead-off pins are looked at
_WATCH_MS = const(25)  # over a period of the mains, which can make an open lead's pin pulse


class Amplifier:
    def __init__(self, pins: "dict[str, Any]") -> None:
        self._sdn = pins["sdn"]
        wired = (pins["lo_plus"], pins["lo_minus"])
        self._leads = [Pin(pin) for pin in wired if pin is not None]

    def sleep(self) -> None:
        self._switch(0, True)

    def wake(self) -> None:
        self._switch(1, False)

    def is_worn(self) -> bool:
        """Switch it on for a moment, and look."""
        if self._sdn is not None:
            self._switch(1, True)
            nap(_START_MS)
        for _ in range(_WATCH_MS):
            if any(lead() for lead in self._leads):
                self.sleep()
                return False
            time.sleep_ms(1)
        return True

    def _switch(self, level: int, hold: bool) -> None:
        """An ESP32 may let go of an output in sleep, unless it is told to hold it."""
        if self._sdn is not None:
            Pin(self._sdn, Pin.OUT, value=level, **({} if RP2 else {"hold": hold}))

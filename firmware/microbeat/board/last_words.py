"""Closes a `Sensor` that is still open at a soft reset, on an RP2 up to MicroPython 1.26.

Those releases leave DMA running, which then writes into whatever the heap holds next. Nothing of a
program runs at a soft reset, except a copy of the console, which is told of it first.
"""

# mypy: disable-error-code="attr-defined"

import io
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_LAST_WORDS = b"MPY: soft reboot"


class LastWords(io.IOBase):
    """Calls `heard` then, unless the one place for a copy of the console is in use."""

    def __init__(self, heard: "Callable[[], None]") -> None:
        self._heard = heard
        other = os.dupterm(self)
        if other and not isinstance(other, LastWords):
            os.dupterm(other)

    def write(self, text: bytes) -> int:
        if text == _LAST_WORDS:
            self._heard()
        return len(text)

    def readinto(self, buffer: bytearray) -> None:
        pass

    def ioctl(self, request: int, argument: int) -> int:
        return 0

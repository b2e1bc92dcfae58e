"""Whether a computer is attached. It then powers the board, and may want to talk to it."""

# mypy: disable-error-code="attr-defined"

import os
import time

from machine import ADC, Pin, mem32

from microbeat.board.power import RP2
from microbeat.links.serial import SIE_STATUS, SUSPENDED
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.links.serial import Serial

_MACHINE = os.uname().machine

# Of an RP2's USB controller:
_SIE_CTRL = const(0x5011004C)
_PULL_UP = const(0x10000)  # in that
_CONNECTED = const(0x10000)  # in SIE_STATUS

# The registers that count a computer's USB frames: a C3's serial port, and an S3's controller.
_FRAMES = 0x60043024 if "ESP32C3" in _MACHINE else 0x60080808 if "ESP32S3" in _MACHINE else 0

_VSYS_PIN = const(29)  # a third of a Pico's supply
_VSYS_SWITCH_PIN = const(25)  # on a Pico W, which shares that pin with its radio
_PLUGGED_RISE = const(2000)  # counts: 0.3 V. USB gives about 4.7 V, and a cell at most 4.2
_REPLUG_MS = const(50)


class Computer:
    def __init__(self, serial: "Serial") -> None:
        self._serial = serial
        self._frames = _FRAMES and mem32[_FRAMES]
        self._supply = 0

    def is_there(self) -> bool:
        """Whether one runs the USB port, or has ended a line on any port, since the last call."""
        typed = self._serial.typed
        self._serial.typed = b""
        frames = self._frames
        self._frames = _FRAMES and mem32[_FRAMES]
        return b"\n" in typed or b"\r" in typed or frames != self._frames or _has_rp2_host()

    def expect(self) -> None:
        """Call this as the sleep begins, with the ADC and a Pico W's radio off."""
        self._supply = _read_supply()

    def has_come(self) -> bool:
        """USB has no clock in sleep. So a Pico also knows a cable by the rise of its supply."""
        supply = _read_supply()
        self._supply = min(self._supply, supply)
        return self.is_there() or supply > self._supply + _PLUGGED_RISE

    def greet(self) -> None:
        """After a sleep: a computer that got no answer gives up, so seem to be plugged in anew."""
        if RP2 and not _has_rp2_host():
            mem32[_SIE_CTRL] &= ~_PULL_UP
            time.sleep_ms(_REPLUG_MS)
            mem32[_SIE_CTRL] |= _PULL_UP


def _has_rp2_host() -> bool:
    return RP2 and mem32[SIE_STATUS] & (_CONNECTED | SUSPENDED) == _CONNECTED


def _read_supply() -> int:
    if not _MACHINE.startswith("Raspberry Pi Pico"):
        return 0
    switch = Pin(_VSYS_SWITCH_PIN, Pin.OUT, value=1) if " W " in _MACHINE else None
    supply: int = ADC(Pin(_VSYS_PIN)).read_u16()
    if switch:
        switch.off()
    return supply

"""An AD8232 breakout on the emulated Pico, with a recording at its electrodes."""

import numpy as np

from microbeat.clock import RATE_HZ
from microbeat.filters import FULL_SCALE
from microbeat_host._device.boards import load_board
from microbeat_host._device.emulator.peripherals import SUPPLY_V
from microbeat_host._device.emulator.pico import Pico
from microbeat_host._recordings.recording import Samples

_LOOK_NS = 20e6  # between looks at whether an electrode is off


def attach(pico: Pico, counts: Samples) -> None:
    """Wire it to the usual pins, and play counts at 250 Hz for ever. At NaN, LA is off."""
    pins = load_board("pico").settings["pins"]
    is_off = np.isnan(counts)
    volts = np.where(is_off, SUPPLY_V, counts * SUPPLY_V / FULL_SCALE)
    start_s = pico.seconds

    def look() -> None:
        at = int((pico.seconds - start_s) * RATE_HZ) % len(counts)
        pico.set_pin(pins["lo_plus"], bool(is_off[at]))
        alarm.schedule(_LOOK_NS)

    pico.feed_adc(pins["ecg"], volts, RATE_HZ, repeat=True)
    pico.set_pin(pins["lo_minus"], False)
    alarm = pico.mcu.clock.create_alarm(look)
    look()

"""The AD8232 on an RP2040 or RP2350, sampled by hardware alone.

The ADC runs free at four times the rate. One DMA channel moves its results into a ring,
and at the ring's end a second points the first at the start again. Neither needs the processor, so
garbage collection, the radio and flash writes cannot move a sample.
"""

# mypy: disable-error-code="attr-defined"

import os
import time
from array import array

from machine import ADC, Pin, mem32
from rp2 import DMA

from microbeat.events import Fault
from microbeat.filters import ring
from microbeat.frontends import BLOCKS_PER_S, GOOD, LEAD_OFF, LOST, Frontend
from microbeat.frontends.dma_ring import (
    OVERSAMPLING,
    RING_BLOCKS,
    decimate,
    follow,
    ring_state,
    take,
)
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SETTLE_BLOCKS = const(2)  # after an electrode is back
_JUST_OFF = const(-1)
_BLOCKS_WITH_LOG = const(10)
_MOST_WAITS = const(10)  # for one block, which takes one or two

_ADC, _DREQ = (0x400A0000, 48) if "RP2350" in os.uname().machine else (0x4004C000, 36)
_FIRST_PIN = const(26)
_ADC_HZ = const(48000000)
_SLOWEST_HZ = const(733)
_CS = const(0x00)
_FCS = const(0x08)
_FIFO = const(0x0C)
_DIV = const(0x10)
_CS_ENABLE = const(0x1)
_CS_RUN_FREE = const(0x9)
_CS_FIRST_SHIFT = const(12)
_CS_ROUND_ROBIN_SHIFT = const(16)
_FCS_REQUEST_EACH = const(0x1000009)
_DMA_WRITE_AND_START = const(11)
_AT_ONCE = const(0x3F)  # as a request: wait for none


def _control(channel: "Any", **fields: int) -> "Any":
    """No field is left to its default: on an RP2350, MicroPython 1.25 misplaces `chain_to`'s."""
    fields.update(high_pri=0, inc_read=0, ring_size=0, ring_sel=0, bswap=0, sniff_en=0)
    return channel.pack_ctrl(enable=1, irq_quiet=1, **fields)


class Ad8232Dma(Frontend):
    """The ADC takes its pins in turn, the ECG's first."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        pins = settings["pins"]
        ecg = pins["ecg"]
        battery = settings["battery"] and settings["battery"]["pin"]
        self.rate_hz = settings["rate_hz"]
        if self.rate_hz * OVERSAMPLING < _SLOWEST_HZ:
            self.rate_hz *= 2
        self.counts_per_mv = settings["counts_per_mv"]
        self._pins = [pin for pin in (ecg, pins["motion"], battery) if pin]
        self._pins.sort(key=lambda pin: (pin - ecg) % 4)
        self._motion = self._pins.index(pins["motion"] or ecg)
        self._battery = self._pins.index(battery or ecg)
        self.block = ring(self.rate_hz // BLOCKS_PER_S)
        if self._motion:
            self.reference = ring(len(self.block))
        blocks = _BLOCKS_WITH_LOG if settings.get("log") else RING_BLOCKS
        self._ring = ring(len(self.block) * len(self._pins) * OVERSAMPLING * blocks, 0)
        self._channels: list[Any] = []
        self._leads = [
            Pin(pin, Pin.IN, Pin.PULL_DOWN)
            for pin in (pins["lo_plus"], pins["lo_minus"])
            if pin is not None
        ]
        self._off_blocks = 0  # how many more are lead-off, or _JUST_OFF

    def read(self) -> int:
        waits = 0
        while wait_ms := self.waiting_ms():
            if waits == _MOST_WAITS:
                raise Fault("frontend", "the ADC or its DMA has stopped")
            waits += 1
            time.sleep_ms(wait_ms)
        progress = self._progress
        behind = take(progress)
        self.state = LOST if behind < 0 else GOOD
        if self._off_blocks and behind >= 0:
            self._watch_leads(behind)
        if self.reference:
            decimate(progress, self._ring, self._motion, self.reference)
        return decimate(progress, self._ring, 0, self.block)

    def waiting_ms(self) -> int:
        if not self._channels:
            self._start()
        return follow(self._progress, time.ticks_ms(), self._channels[0].count)

    def read_battery_u16(self) -> "int | None":
        levels = ring(len(self.block))
        count = decimate(self._progress, self._ring, self._battery, levels)
        return sum(levels) // count

    def close(self) -> None:
        mem32[_ADC + _CS] = _CS_ENABLE
        mem32[_ADC + _FCS] = 0
        while self._channels:
            channel = self._channels.pop()
            channel.ctrl = 0  # or aborting one may start the other
            channel.active(0)
            channel.close()
        for lead in self._leads:
            lead.irq(None)

    def _watch_leads(self, behind: int) -> None:
        if self._off_blocks == _JUST_OFF or any(lead() for lead in self._leads):
            self._off_blocks = behind + 1 + _SETTLE_BLOCKS
        self._off_blocks -= 1
        self.state = LEAD_OFF

    def _on_lead_off(self, pin: "Any") -> None:
        self._off_blocks = _JUST_OFF

    def _start(self) -> None:
        for lead in self._leads:
            lead.irq(self._on_lead_off, Pin.IRQ_RISING)  # mains can make an open lead's pin pulse
            if lead():
                self._on_lead_off(lead)
        mem32[_ADC + _CS] = 0  # so that `ADC` resets it
        control = _CS_RUN_FREE | self._pins[0] - _FIRST_PIN << _CS_FIRST_SHIFT
        for pin in self._pins:
            ADC(Pin(pin))
            control |= 1 << pin - _FIRST_PIN + _CS_ROUND_ROBIN_SHIFT
        mover, rewinder = self._channels = [DMA(), DMA()]
        mover.config(
            read=_ADC + _FIFO,
            write=self._ring,
            count=len(self._ring),
            ctrl=_control(mover, size=1, inc_write=1, treq_sel=_DREQ, chain_to=rewinder.channel),
        )
        self._address = array("I", (mover.write,))
        rewinder.config(
            read=self._address,
            write=mover.registers[_DMA_WRITE_AND_START:],
            count=1,
            ctrl=_control(
                rewinder, size=2, inc_write=0, treq_sel=_AT_ONCE, chain_to=rewinder.channel
            ),
        )
        mover.active(1)
        mem32[_ADC + _DIV] = (_ADC_HZ << 8) // (self.rate_hz * OVERSAMPLING * len(self._pins)) - 256
        mem32[_ADC + _FCS] = _FCS_REQUEST_EACH
        mem32[_ADC + _CS] = control
        pins, count = len(self._pins), len(self.block)
        blocks = len(self._ring) // (pins * count * OVERSAMPLING)
        self._progress = ring_state(pins, self.rate_hz, count, time.ticks_ms(), blocks)

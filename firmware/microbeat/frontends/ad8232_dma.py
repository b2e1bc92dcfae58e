"""The AD8232 on an RP2040 or RP2350, sampled by hardware alone.

The ADC runs free at four or eight times the rate. One DMA channel moves its results into a ring,
and at the ring's end a second points the first at the start again. Neither needs the processor, so
garbage collection, the radio and flash writes cannot move a sample.
"""

# mypy: disable-error-code="attr-defined"

import os
import time
from array import array

from machine import ADC, Pin, mem32
from rp2 import DMA

from microbeat.filters import ring
from microbeat.frontends import GOOD, LEAD_OFF, LOST, Frontend
from microbeat.viper import const, micropython, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCKS_PER_S = const(10)
_RING_BLOCKS = const(6)  # one filling, four for the longest flash erase, and one spare
_SETTLE_BLOCKS = const(3)  # after an electrode is back

_ADC, _DREQ = (0x400A0000, 48) if "RP2350" in os.uname().machine else (0x4004C000, 36)
_FIRST_PIN = const(26)
_ADC_HZ = const(48000000)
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


@micropython.viper
def _decimate(words: ptr16, at: int, stride: int, shift: int, block: ptr16, count: int) -> int:
    """Sum each 16 >> `shift` 12-bit results of one channel into a 16-bit sample."""
    span = (16 >> shift) * stride
    i = 0
    while i < count:
        total = 0
        end = at + span
        while at < end:
            total += words[at]
            at += stride
        block[i] = total << shift
        i += 1
    return count


class Ad8232Dma(Frontend):
    """Sampling starts with the first `read`. The ADC takes its pins in turn, the ECG's first."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        pins = settings["pins"]
        ecg = pins["ecg"]
        battery = settings["battery"] and settings["battery"]["pin"]
        self.rate_hz = settings["rate_hz"]
        self.counts_per_mv = settings["counts_per_mv"]
        self._pins = [pin for pin in (ecg, pins["motion"], battery) if pin]
        self._pins.sort(key=lambda pin: (pin - ecg) % 4)
        self._motion = self._pins.index(pins["motion"] or ecg)
        self._battery = self._pins.index(battery or ecg)
        self._shift = 2 if self.rate_hz >= 200 else 1  # the ADC goes no slower than 732 Hz
        self.block = ring(self.rate_hz // _BLOCKS_PER_S)
        if self._motion:
            self.reference = ring(len(self.block))
        words_per_sample = len(self._pins) * 16 >> self._shift
        self._words_per_s = self.rate_hz * words_per_sample
        self._block_words = len(self.block) * words_per_sample
        self._ring = ring(self._block_words * _RING_BLOCKS, 0)
        self._channels: list[Any] = []
        self._tail = 0  # where the next block starts
        self._waiting = 0  # words from there to the DMA, counting those overwritten
        self._then = 0  # when that was last updated
        self._off_blocks = 0  # how many more are flagged as lead-off
        self._came_off = False
        self._leads = [
            Pin(pin, Pin.IN, Pin.PULL_DOWN)
            for pin in (pins["lo_plus"], pins["lo_minus"])
            if pin is not None
        ]

    def read(self) -> int:
        if not self._channels:
            self._start()
        size = self._block_words
        while (missing := size - self._follow_dma()) > 0:
            time.sleep_ms(missing * 1000 // self._words_per_s + 1)
        for lead in self._leads:
            if lead() or self._came_off:
                self._off_blocks = self._waiting // size + _SETTLE_BLOCKS
                self._came_off = False
        block = self.block
        count = len(block)
        stride = len(self._pins)
        tail = self._tail
        _decimate(self._ring, tail, stride, self._shift, block, count)
        if self.reference:
            _decimate(self._ring, tail + self._motion, stride, self._shift, self.reference, count)
        # Judged after the copy, because a callback may have held that up.
        self.state = LOST if self._follow_dma() >= len(self._ring) else GOOD
        if self._off_blocks:
            self._off_blocks -= 1
            self.state = self.state or LEAD_OFF
        self._waiting -= size
        self._tail = (tail + size) % len(self._ring)
        return count

    def read_battery_u16(self) -> "int | None":
        words = self._ring
        start = (self._tail or len(words)) - self._block_words + self._battery
        return sum(words[start + i * len(self._pins)] for i in range(16))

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

    def _follow_dma(self) -> int:
        """Update `_waiting`. The DMA gives the place in the ring, and the clock the laps."""
        length = len(self._ring)
        now = time.ticks_ms()
        moved = (-self._channels[0].count - self._tail - self._waiting) % length
        expected = time.ticks_diff(now, self._then) * self._words_per_s // 1000
        self._then = now
        self._waiting += moved + (expected - moved + length // 2) // length * length
        return self._waiting

    def _start(self) -> None:
        for lead in self._leads:  # mains can make an open lead's pin pulse between two reads
            lead.irq(self._on_lead_off, Pin.IRQ_RISING)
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
            ctrl=mover.pack_ctrl(size=1, inc_read=0, treq_sel=_DREQ, chain_to=rewinder.channel),
        )
        self._address = array("I", (mover.write,))
        rewinder.config(
            read=self._address,
            write=mover.registers[_DMA_WRITE_AND_START:],
            count=1,
            ctrl=rewinder.pack_ctrl(inc_read=0, inc_write=0),
        )
        mover.active(1)
        mem32[_ADC + _DIV] = (_ADC_HZ << 8) // self._words_per_s - 256
        mem32[_ADC + _FCS] = _FCS_REQUEST_EACH
        mem32[_ADC + _CS] = control
        self._then = time.ticks_ms()

    def _on_lead_off(self, pin: "Any") -> None:
        self._came_off = True

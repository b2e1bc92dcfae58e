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

from microbeat.filters import ring
from microbeat.frontends import GOOD, LEAD_OFF, LOST, Frontend
from microbeat.viper import const, micropython, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_OVERSAMPLING = const(4)
_BLOCKS_PER_S = const(10)
_RING_BLOCKS = const(6)  # one filling, four for the longest flash erase, and one spare
_SETTLE_BLOCKS = const(3)  # after an electrode is back
_JUST_OFF = const(-1)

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


@micropython.viper
def _decimate(words: ptr16, at: int, stride: int, block: ptr16, count: int) -> int:
    """Sum each four 12-bit results of one pin into a 16-bit sample."""
    i = 0
    while i < count:
        half = at + stride + stride
        block[i] = words[at] + words[at + stride] + words[half] + words[half + stride] << 2
        at += stride << 2
        i += 1
    return count


class Ad8232Dma(Frontend):
    """Sampling starts with the first `read`. The ADC takes its pins in turn, the ECG's first."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        pins = settings["pins"]
        ecg = pins["ecg"]
        battery = settings["battery"] and settings["battery"]["pin"]
        self.rate_hz = settings["rate_hz"]
        if self.rate_hz * _OVERSAMPLING < _SLOWEST_HZ:
            self.rate_hz *= 2
        self.counts_per_mv = settings["counts_per_mv"]
        self._pins = [pin for pin in (ecg, pins["motion"], battery) if pin]
        self._pins.sort(key=lambda pin: (pin - ecg) % 4)
        self._stride = len(self._pins)
        self._motion = self._pins.index(pins["motion"] or ecg)
        self._battery = self._pins.index(battery or ecg)
        self._count = self.rate_hz // _BLOCKS_PER_S
        self.block = ring(self._count)
        if self._motion:
            self.reference = ring(self._count)
        self._words_per_s = self.rate_hz * _OVERSAMPLING * self._stride
        self._block_words = self._count * _OVERSAMPLING * self._stride
        self._ring = ring(self._block_words * _RING_BLOCKS, 0)
        self._channels: list[Any] = []
        self._tail = 0  # where the next block starts
        self._waiting = 0  # words from there to the DMA, counting those overwritten
        self._then = 0  # when that was so
        self._leads = [
            Pin(pin, Pin.IN, Pin.PULL_DOWN)
            for pin in (pins["lo_plus"], pins["lo_minus"])
            if pin is not None
        ]
        self._off_blocks = 0  # how many more are lead-off, or _JUST_OFF

    def read(self) -> int:
        if not self._channels:
            self._start()
        size = self._block_words
        length = size * _RING_BLOCKS
        per_s = self._words_per_s
        tail = self._tail
        waiting = self._waiting
        then = self._then
        while True:
            since_ms = time.ticks_diff(time.ticks_ms(), then)
            time.sleep_ms((size - waiting) * 1000 // per_s + 1 - since_ms)
            now = time.ticks_ms()
            # The clock knows how often the DMA has gone round, and the DMA exactly where it is.
            waiting += time.ticks_diff(now, then) * per_s // 1000 - (length >> 1)
            waiting += (-self._channels[0].count - tail - waiting) % length
            then = now
            if waiting >= size:
                break
        self._then = then
        self._waiting = waiting - size
        self._tail = (tail + size) % length
        self.state = LOST if waiting > length - (size >> 1) else GOOD
        if self.reference:
            _decimate(self._ring, tail + self._motion, self._stride, self.reference, self._count)
        if self._off_blocks:
            self._watch_leads(waiting // size)
        return _decimate(self._ring, tail, self._stride, self.block, self._count)

    def read_battery_u16(self) -> "int | None":
        start = (self._tail or len(self._ring)) - self._block_words + self._battery
        return sum(self._ring[start + i * self._stride] for i in range(16))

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

    def _watch_leads(self, blocks_waiting: int) -> None:
        if self._off_blocks == _JUST_OFF or any(lead() for lead in self._leads):
            self._off_blocks = blocks_waiting + _SETTLE_BLOCKS
        self._off_blocks -= 1
        self.state = self.state or LEAD_OFF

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

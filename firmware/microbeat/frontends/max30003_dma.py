"""The MAX30003 on an RP2040 or RP2350 that writes its flash, which outlasts the chip's FIFO.

Between two reads, three DMA channels keep that FIFO empty with no help from the processor. The
framer, paced by DMA timer 0, raises chip select and lowers it again. That starts the asker, which
sends the command for one word and hands back. The keeper stores the replies.
"""

# mypy: disable-error-code="attr-defined"

import os
import time
from array import array

import machine
from machine import mem32
from rp2 import DMA

from microbeat.frontends.max30003 import Max30003
from microbeat.viper import const, micropython, ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FIFO_WORDS = const(32)
_TAG_EMPTY = const(6)
_TAG_OVERFLOW = const(7)
_READ_WORD = b"\x43"  # the command; the chip ignores the three bytes after it

_BRIDGED_S = const(2)
_FEWEST_POLLS_HZ = const(600)  # a DMA timer divides 150 MHz no further
_STEPS = const(4)  # of the framer, in each poll
_WORD_US = const(50)  # a poll's 32 bits take 16

# The pins' controls and the place of their output override, DMA timer 0, SPI0, the step to SPI1,
# and SPI0's request to be read.
_PINS, _OVERRIDE_SHIFT, _TIMER, _SPI0, _SPI_STEP, _SPI0_REQUEST = (
    (0x40028004, 12, 0x50000440, 0x40080000, 0x8000, 25)
    if "RP2350" in os.uname().machine
    else (0x40014004, 8, 0x50000420, 0x4003C000, 0x4000, 17)
)
_BY_SOFTWARE = const(5)  # a pin's function
_LOW = const(2)
_HIGH = const(3)
_SPI_DATA = const(0x08)
_SPI_STATUS = const(0x0C)
_HAS_REPLY = const(0x04)
_TIMER_REQUEST = const(0x3B)
_NO_REQUEST = const(0x3F)


@micropython.viper
def _append(burst: ptr8, replies: ptr8) -> int:
    """Lay a burst's words out as replies."""
    for word in range(_FIFO_WORDS):
        replies[4 * word + 1] = burst[3 * word + 1]
        replies[4 * word + 2] = burst[3 * word + 2]
        replies[4 * word + 3] = burst[3 * word + 3]
    return 0


@micropython.viper
def _take(replies: ptr8, count: int, burst: ptr8) -> int:
    """Lay the oldest words out as a burst's. Move the rest to the front, and return how many.

    A reply has four bytes: one that means nothing, and a word that is often tagged as empty.
    """
    filled = 1
    kept = 0
    at = 0
    while at < 4 * count:
        if ((replies[at + 3] >> 3) & 7) != _TAG_EMPTY:
            if filled < 3 * _FIFO_WORDS:
                burst[filled] = replies[at + 1]
                burst[filled + 1] = replies[at + 2]
                burst[filled + 2] = replies[at + 3]
                filled += 3
            else:
                replies[4 * kept + 1] = replies[at + 1]
                replies[4 * kept + 2] = replies[at + 2]
                replies[4 * kept + 3] = replies[at + 3]
                kept += 1
        at += 4
    while filled < 3 * _FIFO_WORDS:
        burst[filled + 2] = _TAG_EMPTY << 3
        filled += 3
    return kept


def _pack(channel: "Any", then: "Any", request: int, **fields: int) -> "Any":
    """From zeros, since on an RP2350 MicroPython 1.25 misplaces a default."""
    return channel.pack_ctrl(
        default=0, enable=1, irq_quiet=1, chain_to=then.channel, treq_sel=request, **fields
    )


class Max30003Dma(Max30003):
    """It has its SPI bus to itself."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        self._bus = _SPI0 + settings["spi"] * _SPI_STEP
        self._request = _SPI0_REQUEST + 2 * settings["spi"]
        self._select_control = _PINS + 8 * settings["pins"]["cs"]
        self._polls_hz = max(_FEWEST_POLLS_HZ, 3 * settings["rate_hz"] // 2)
        self._most = self._polls_hz * _BRIDGED_S  # polls between two reads
        self._replies = memoryview(bytearray(4 * (self._most + _FIFO_WORDS)))
        self._count = 0  # of the replies, while nothing is polled; -1 if there was no room
        self._is_polling = False
        mem32[_TIMER] = 0
        # A soft reset frees the channels of a chain that was not closed, but leaves them running.
        self._channels: list[Any] = [DMA(), DMA(), DMA()]
        self._release()
        super().__init__(settings)

    def waiting_ms(self) -> int:
        wait_ms = super().waiting_ms()
        self._poll()
        return wait_ms

    def close(self) -> None:
        super().close()
        self._count = 0
        self._release()

    def _release(self) -> None:
        for channel in self._channels:
            channel.ctrl = 0  # or aborting one may start another
        while self._channels:
            channel = self._channels.pop()
            channel.active(0)
            channel.close()

    def _empty_fifo(self) -> int:
        count = super()._empty_fifo()
        if not count:
            self._count = 0
        self._emptied_ms = time.ticks_add(self._emptied_ms, -(self._count * 1000 // self.rate_hz))
        self._poll()
        return count

    def _transfer(self, command: int, buffer: bytearray) -> None:
        if self._is_polling:
            self._pause()
        # The FIFO is read even while replies wait: between quick reads there is no time to poll.
        super()._transfer(command, buffer)
        if buffer is not self._burst:
            return
        if self._count < 0:
            buffer[3] = _TAG_OVERFLOW << 3
        else:
            _append(buffer, self._replies[4 * self._count :])
            self._count = _take(self._replies, self._count + _FIFO_WORDS, buffer)

    def _poll(self) -> None:
        if self._is_polling:
            return
        if not self._channels:
            self._chain()
        room = self._replies[4 * self._count : 4 * self._most]
        self._channels[2].config(write=room, count=len(room), trigger=True)
        self._is_polling = True
        mem32[_TIMER] = 1 << 16 | min(machine.freq() // (_STEPS * self._polls_hz), 0xFFFF)

    def _pause(self) -> None:
        """With its timer stopped, the chain ends the word in hand and then waits."""
        mem32[_TIMER] = 0
        time.sleep_us(_WORD_US)
        mem32[self._select_control] = _BY_SOFTWARE
        keeper = self._channels[2]
        room = keeper.count
        keeper.active(0)
        self._is_polling = False
        self._count = self._most - room // 4 if room else -1
        while mem32[self._bus + _SPI_STATUS] & _HAS_REPLY:
            mem32[self._bus + _SPI_DATA]

    def _chain(self) -> None:
        framer, asker, keeper = self._channels = [DMA(), DMA(), DMA()]
        levels = (_HIGH,) * (_STEPS - 1) + (_LOW,)
        # The heap aligns these 16 bytes, as a ring must be. They stay in RAM, as the command must.
        self._frame = array("I", [_BY_SOFTWARE | level << _OVERRIDE_SHIFT for level in levels])
        self._command = bytearray(_READ_WORD)
        data = self._bus + _SPI_DATA
        keeper.config(read=data, ctrl=_pack(keeper, keeper, self._request, inc_write=1))
        asker.config(
            read=self._command, write=data, count=4, ctrl=_pack(asker, framer, _NO_REQUEST)
        )
        framer.config(
            read=self._frame,
            write=self._select_control,
            count=_STEPS,
            ctrl=_pack(framer, asker, _TIMER_REQUEST, size=2, inc_read=1, ring_size=4),
            trigger=True,
        )

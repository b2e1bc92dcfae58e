"""The MAX30003 on SPI. It samples by its own crystal into a FIFO of 32 words.

The FIFO is emptied when it is half full. If it overflows, or the chip loses its power or its clock,
it is reset, and the board's clock tells how many samples were lost.
"""

# mypy: disable-error-code="attr-defined"

import time

from machine import SPI, Pin

from microbeat.filters import ring
from microbeat.frontends import GOOD, LEAD_OFF, LOST, Frontend
from microbeat.viper import const, micropython, ptr8, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SPI_HZ = const(2000000)
FIFO_WORDS = const(32)
_LOCK_MS = const(2000)  # how long the crystal and the PLL may take to start
_SETTLE_MS = const(300)  # after an electrode is back

_STATUS = const(0x01)
_MNGR_DYN = const(0x05)
_SW_RST = const(0x08)
_SYNCH = const(0x09)
_FIFO_RST = const(0x0A)
_CNFG_GEN = const(0x10)
_CNFG_EMUX = const(0x14)
_CNFG_ECG = const(0x15)
_ECG_FIFO_BURST = const(0x20)

_STATUS_LEAD_OFF = const(1 << 20)
_STATUS_LEAD_ON = const(1 << 11)
_STATUS_UNLOCKED = const(1 << 8)
_DYN_RECOVER_FAST = const(2 << 22 | 0x3F << 16)  # by itself, after 125 ms at a rail
_GEN_LEAD_ON = const(1 << 22)
_GEN_32000_HZ = const(1 << 20)  # for 125, 250 and 500 Hz; else 32768, for 128, 256 and 512
_GEN_ECG = const(1 << 19)
_GEN_LEAD_OFF = const(1 << 12 | 2 << 8)  # found with 10 nA
_GEN_BIAS = const(1 << 4 | 1 << 2 | 3)  # both inputs to mid-supply through 100 megohms
_ECG_RATE_SHIFT = const(22)
_ECG_CHANNEL = const(2 << 16 | 1 << 14 | 1 << 12)  # gain 80; 0.5 to 40 Hz, or 28 below 250 Hz
_COUNTS_PER_MV = const(2621)  # 1 V over the gain is half of the 16-bit range

_TAG_FAST = const(1)  # a bit of tags 0 to 3: the amplifier was recovering, so only the time counts
_TAG_LAST_SAMPLE = const(3)
TAG_EMPTY = const(6)

_COUNT_MASK = const(0xFF)
_RECOVERING = const(0x100)


@micropython.viper
def _unpack(reply: ptr8, block: ptr16) -> int:
    """The count of a burst's samples, perhaps with `_RECOVERING`; 0 if the FIFO overflowed.

    A word has 18 signed bits of sample, of which the top 16 are kept, and then three of tag.
    """
    count = recovering = 0
    at = 1
    while at < 3 * FIFO_WORDS:
        tag = (reply[at + 2] >> 3) & 7
        if tag <= _TAG_LAST_SAMPLE:
            block[count] = ((reply[at] << 8) | reply[at + 1]) ^ 0x8000
            count += 1
            if tag & _TAG_FAST:
                recovering = _RECOVERING
        elif tag != TAG_EMPTY:  # not the end: a new sample may arrive during the burst
            return 0
        at += 3
    return count | recovering


class Max30003(Frontend):
    """Raises `OSError` if the chip does not answer."""

    counts_per_mv = _COUNTS_PER_MV

    def __init__(self, settings: "dict[str, Any]") -> None:
        pins = settings["pins"]
        self.rate_hz = settings["rate_hz"]
        self.block = ring(FIFO_WORDS)
        self._select = Pin(pins["cs"], Pin.OUT, value=1)
        wires = {role: Pin(pins[role]) for role in ("sck", "mosi", "miso")}
        self._spi = SPI(settings["spi"], baudrate=_SPI_HZ, polarity=0, phase=0, **wires)
        self._word = bytearray(4)
        self._burst = bytearray(1 + 3 * FIFO_WORDS)
        self._general = _GEN_ECG | _GEN_LEAD_OFF | _GEN_BIAS
        if self.rate_hz % 125 == 0:
            self._general |= _GEN_32000_HZ
        self._emptied_ms = -1  # when the FIFO was last empty
        self._lost = 0  # thousandths of a sample, still to be delivered
        self._settling = 0  # how many more samples are flagged as lead-off
        self._write(_SW_RST, 0)
        time.sleep_ms(10)
        self.wake()

    def read(self) -> int:
        while self._lost < 1000:
            if count := self._empty_fifo():
                return count
        count = min(self._lost // 1000, FIFO_WORDS)
        self._lost -= count * 1000
        self.state = LOST
        return count

    def waiting_ms(self) -> int:
        if self._emptied_ms < 0:
            self._write(_SYNCH, 0)
            self._emptied_ms = time.ticks_ms()
        passed_ms = time.ticks_diff(time.ticks_ms(), self._emptied_ms)
        return 0 if self._lost >= 1000 else max(0, FIFO_WORDS * 500 // self.rate_hz - passed_ms)

    def close(self) -> None:
        self._write(_SW_RST, 0)
        self._emptied_ms = -1

    def sleep(self) -> None:
        """After `close`: let the chip watch for the electrodes alone, at ultra-low power."""
        self._write(_CNFG_EMUX, 0)
        self._write(_CNFG_GEN, _GEN_LEAD_ON)
        self._register(_STATUS)  # it starts to watch once this has been read

    def is_worn(self) -> bool:
        """While it sleeps: whether the electrodes have been on since the last call."""
        return bool(self._register(_STATUS) & _STATUS_LEAD_ON)

    def wake(self) -> None:
        """Set the chip up, and wait for its clock."""
        if not self._configure():
            raise OSError("no answer on SPI: check its power, and pins sck, mosi, miso and cs")
        for _ in range(_LOCK_MS // 10):
            time.sleep_ms(10)
            if not self._register(_STATUS) & _STATUS_UNLOCKED:
                return
        raise OSError("it has no clock: check the 32.768 kHz on FCLK")

    def _empty_fifo(self) -> int:
        """Wait for half a FIFO and take it. If that fails, add to what is lost and return 0."""
        time.sleep_ms(self.waiting_ms())
        self._transfer(_ECG_FIFO_BURST << 1 | 1, self._burst)
        now_ms = time.ticks_ms()
        result = _unpack(self._burst, self.block)
        count = result & _COUNT_MASK
        status = self._register(_STATUS)
        if self._register(_CNFG_GEN) != self._general:
            self._configure()
            self._write(_SYNCH, 0)
            count = 0
        if not count or status & _STATUS_UNLOCKED:
            self._write(_FIFO_RST, 0)
            now_ms = time.ticks_ms()
            self._lost += time.ticks_diff(now_ms, self._emptied_ms) * self.rate_hz
            count = 0
        elif status & _STATUS_LEAD_OFF:
            self._settling = count + _SETTLE_MS * self.rate_hz // 1000
        self._emptied_ms = now_ms
        self.state = LEAD_OFF if self._settling else LOST if result & _RECOVERING else GOOD
        self._settling = max(0, self._settling - count)
        return count

    def _configure(self) -> bool:
        """Set the chip up, and return whether it heard."""
        rate = 0 if self.rate_hz >= 500 else 1 if self.rate_hz >= 250 else 2
        self._write(_CNFG_GEN, self._general)
        self._write(_CNFG_EMUX, 0)  # connects the electrodes
        self._write(_CNFG_ECG, rate << _ECG_RATE_SHIFT | _ECG_CHANNEL)
        self._write(_MNGR_DYN, _DYN_RECOVER_FAST)
        return self._register(_CNFG_GEN) == self._general

    def _write(self, register: int, value: int) -> None:
        word = self._word
        word[1], word[2], word[3] = value >> 16, value >> 8 & 0xFF, value & 0xFF
        self._transfer(register << 1, word)

    def _register(self, register: int) -> int:
        word = self._word
        self._transfer(register << 1 | 1, word)
        return word[1] << 16 | word[2] << 8 | word[3]

    def _transfer(self, command: int, buffer: bytearray) -> None:
        buffer[0] = command
        self._select(0)
        self._spi.write_readinto(buffer, buffer)
        self._select(1)

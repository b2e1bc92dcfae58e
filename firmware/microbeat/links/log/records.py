"""The log's format, which docs/log.md defines: checksummed records of a few bits a beat."""

from binascii import crc32

from microbeat.viper import const

SIGNATURE = b"\x89MBLOG"
FORMAT = const(1)  # the byte after it

RECORD_S = const(24)
FRESH_S = const(12 * RECORD_S)  # so often a record needs none before it, so damage costs no more

# What a record is.
NEXT = const(0)
FRESH = const(1)
DATE = const(2)

# What an item is, if it is no beat.
KIND = const(0)
WORDS = const(1)
MISSED = const(2)
END = const(3)

# The interval that a beat ends. Its kind is this, and four times its label.
NO_INTERVAL = const(0)
UNSURE = const(1)
SURE = const(2)
CLEAN = const(3)

LABELS = ("-", "normal", "premature", "unlike")
QUALITIES = ("good", "noisy", "hum", "clipped", "no-signal", "lead-off")
RHYTHMS = ("-", "normal", "slow", "fast", "irregular")

# Why a log ends.
TAKEN_OFF = const(0)
CLOSED = const(1)
FULL = const(2)

FIRST_LEVEL = const(32)


def next_level(level: int, code: int) -> int:
    """Eight times the mean length of the beats' codes. The next is written to suit that."""
    return level - (level >> 3) + _length(code)


def _length(value: int) -> int:
    count = 0
    while value >> count:
        count += 1
    return count


class Record:
    """Bits, the highest of each byte first."""

    def __init__(self, what: int) -> None:
        self._body = bytearray()
        self._spare = 0  # bits of its last byte
        self.number(what)

    def bits(self, value: int, count: int) -> None:
        body = self._body
        spare = self._spare
        while count:
            if not spare:
                body.append(0)
                spare = 8
            taken = min(count, spare)
            count -= taken
            spare -= taken
            body[-1] |= ((value >> count) & ((1 << taken) - 1)) << spare
        self._spare = spare

    def number(self, value: int, order: int = 0) -> None:
        """As an exponential Golomb code."""
        value += 1 << order
        self.bits(value, 2 * _length(value) - 1 - order)

    def sealed(self) -> bytes:
        size = len(self._body)
        framed = bytes((size,) if size < 0x80 else (0x80 | (size >> 8), size & 0xFF)) + self._body
        return framed + (crc32(framed) & 0xFFFF).to_bytes(2, "little")


def date_record(date: "tuple[int, ...]") -> bytes:
    """When the log starts: the year, month, day, hour, minute and second."""
    record = Record(DATE)
    for field in date[:6]:
        record.number(field, 5)
    return record.sealed()


class Encoder:
    """Call `begin`, then give it the beats and the seconds of a record, and `seal` that."""

    def __init__(self, tick_ms: int, labelled: bool) -> None:
        self._tick_ms = tick_ms
        self._labelled = labelled
        self._last = 0  # the last beat, in ticks from this record's start

    def begin(self, start_s: int) -> None:
        """Start the record that lies this far into its log."""
        self.seconds = 0
        self._last -= RECORD_S * 1000 // self._tick_ms
        if start_s % FRESH_S:
            self._record = Record(NEXT)
            return
        record = self._record = Record(FRESH)
        record.number(start_s // FRESH_S, 4)
        record.bits(self._tick_ms, 4)
        record.bits(self._labelled, 1)
        self._last = self._interval = self._words = 0
        self._kind = NO_INTERVAL
        self._level = FIRST_LEVEL

    def add_beat(self, time_ms: int, kind: int) -> None:
        """The time is from the record's start, and may lie before it."""
        if kind != self._kind:
            self._kind = kind
            self._item(KIND).bits(kind, 4)
        ticks = (time_ms + self._tick_ms // 2) // self._tick_ms
        change = ticks - self._last - self._interval
        self._last = ticks
        self._interval += change
        code = 2 * change + 1 if change >= 0 else -2 * change
        self._record.number(code, self._level >> 3)
        self._level = next_level(self._level, code)

    def add_second(self, quality: str, rhythm: str, lost: int) -> None:
        """`lost` is a count of samples."""
        words = QUALITIES.index(quality) << 3 | RHYTHMS.index(rhythm)
        if words != self._words:
            self._words = words
            self._item(WORDS).bits(self.seconds << 6 | words, 11)
        if lost:
            self._item(MISSED).bits(self.seconds, 5)
            self._record.number(lost, 5)
        self.seconds += 1

    def seal(self, ending: "int | None") -> bytes:
        if ending is not None:
            self._item(END).bits(self.seconds << 2 | ending, 7)
        return self._record.sealed()

    def _item(self, what: int) -> Record:
        self._record.number(0, self._level >> 3)
        self._record.bits(what, 2)
        return self._record

"""Reads the log that a board keeps of a wearing. docs/log.md defines the format."""

from binascii import crc32
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, NoReturn

from microbeat.links.log import records
from microbeat.links.log.records import RECORD_S, SIGNATURE
from microbeat_host._errors import UserError
from microbeat_host._recordings import limits

_ENDINGS = {records.TAKEN_OFF: "taken-off", records.CLOSED: "closed", records.FULL: "full"}
_LONGEST_BODY = 1023
_REACH_MS = 30_000  # no beat lies further from its record's start
_MOST_HOLES = 5  # that a note lists


class Beat(NamedTuple):
    time_ms: int
    rr_ms: int  # 0 after a gap
    sure: bool
    label: str | None  # None if the board did not label beats
    clean: bool


class Second(NamedTuple):
    quality: str
    rhythm: str | None  # likewise
    lost: int = 0  # samples


_DAMAGED = Second("unknown", "-")


@dataclass(frozen=True, eq=False)
class BoardLog:
    name: str
    start: datetime | None  # by the board's clock
    beats: list[Beat]
    seconds: list[Second]
    endings: tuple[str, ...]  # of each wearing: "taken-off", "closed", "full" or "cut"
    notes: tuple[str, ...]
    is_end_lost: bool  # to damage, so that the last "cut" may be no power cut


class IsLogError(UserError):
    """A file is a log, which only `analyze` can use."""

    def __init__(self, content: bytes) -> None:
        super().__init__("it is a board's log of beats, and no ECG: give it to microbeat analyze")
        self.content = content


def read(path: Path) -> NoReturn:
    limits.check_loaded(path.stat().st_size)
    raise IsLogError(path.read_bytes())


def decode(content: bytes, name: str) -> BoardLog:
    """All that is sound in a log. Damage is noted, and leaves a hole in it."""
    if not content:
        raise UserError(f"{name}: it is empty")
    if not SIGNATURE.startswith(content[: len(SIGNATURE)]):
        raise UserError(f"{name}: its start is not a log's: was it saved as text? Pull it again")
    at = len(SIGNATURE) + 1
    if (version := content[at - 1 : at]) and version[0] != records.FORMAT:
        raise UserError(f"{name}: it is a version {version[0]} log: update microbeat to read it")
    decoder = _Decoder()
    damaged = 0
    while at < len(content):
        try:
            body, after = _record(content, at)
            decoder.take(_Bits(body))
            at = after
        except (ValueError, IndexError, KeyError, OverflowError):
            if content.startswith(SIGNATURE, at):
                raise UserError(f"{name}: it holds two logs: keep each in its own file") from None
            decoder.lose_track()
            damaged += 1
            at += 1
    if not decoder.seconds:
        raise UserError(f"{name}: it is a log with no sound record: it is cut short or damaged")
    notes = []
    is_end_lost = decoder.is_lost and decoder.ending == "cut"
    if damaged or decoder.stranded or _DAMAGED in decoder.seconds:
        losses = " and ".join(_losses(decoder, is_end_lost)) or "no beat is missing"
        cause = f"{damaged} of its bytes cannot be read" if damaged else "records are gone"
        notes.append(f"it is damaged: {cause}, and {losses}")
    if decoder.ending == "full":
        notes.append("the log stopped here, because the board's flash was full")
    endings = (decoder.ending,)
    return BoardLog(
        name, decoder.start, decoder.beats, decoder.seconds, endings, tuple(notes), is_end_lost
    )


def _losses(decoder: "_Decoder", is_end_lost: bool) -> Iterator[str]:
    """What damage has cost, in words."""
    holes, at_s = [], 0
    for is_hole, run in groupby(decoder.seconds, lambda second: second == _DAMAGED):
        from_s, at_s = at_s, at_s + len(list(run))
        if is_hole:
            holes.append(f"{from_s} to {at_s} s")
    if holes:
        listed = ", ".join(holes[:_MOST_HOLES]) + ", and more" * (len(holes) > _MOST_HOLES)
        yield f"{decoder.seconds.count(_DAMAGED)} s are missing ({listed})"
    if is_end_lost:
        stranded_s = RECORD_S * decoder.stranded
        much = f"about {stranded_s} s or more" if stranded_s else "how much is not known"
        yield f"all after {at_s} s is missing ({much})"


def _record(content: bytes, at: int) -> tuple[bytes, int]:
    """The body of the record at `at`, and where the next starts."""
    size, first = content[at], at + 1
    if size & 0x80:
        size, first = (size & 0x7F) << 8 | content[first], first + 1
    end = first + size
    if not 0 < size <= _LONGEST_BODY:
        raise ValueError("no record has this size")
    if content[end : end + 2] != (crc32(content[at:end]) & 0xFFFF).to_bytes(2, "little"):
        raise ValueError("a wrong checksum")
    return content[first:end], end + 2


class _Bits:
    def __init__(self, body: bytes) -> None:
        self._text = f"{int.from_bytes(body):0{8 * len(body)}b}"
        self._at = 0

    def has_more(self) -> bool:
        return self._text.find("1", self._at) >= 0

    def bits(self, count: int) -> int:
        self._at += count
        if self._at > len(self._text):
            raise ValueError("the record ends too soon")
        return int(self._text[self._at - count : self._at], 2)

    def number(self, order: int = 0) -> int:
        zeros = self._text.index("1", self._at) - self._at
        return self.bits(2 * zeros + 1 + order) - (1 << order)


class _Decoder:
    """Takes sound records in order. One that makes no sense raises, and adds nothing."""

    def __init__(self) -> None:
        self.start: datetime | None = None
        self.beats: list[Beat] = []
        self.seconds: list[Second] = []
        self.ending = "cut"
        self.stranded = 0  # sound records since the last one read, which need a damaged one
        self.lose_track()

    def lose_track(self) -> None:
        """Records are missing, so those up to the next fresh one cannot be read."""
        self.is_lost = True
        self._last_ms: int | None = None

    def take(self, bits: _Bits) -> None:
        what = bits.number()
        if what == records.DATE:
            year, month, day, hour, minute, second = (bits.number(5) for _ in range(6))
            self.start = datetime(year, month, day, hour, minute, second)
        elif what in (records.FRESH, records.NEXT) and self.ending != "cut":
            raise ValueError("the log has ended")
        elif what == records.FRESH:
            self._take_items(bits, self._start_afresh(bits))
        elif what == records.NEXT and self.is_lost:
            self.stranded += 1
        elif what == records.NEXT:
            self._take_items(bits, len(self.seconds))

    def _start_afresh(self, bits: _Bits) -> int:
        start_s = bits.number(4) * records.FRESH_S
        self._tick_ms, self._labelled = bits.bits(4), bits.bits(1)
        if not (len(self.seconds) <= start_s < limits.MOST_DAYS * 86400 and self._tick_ms):
            raise ValueError("the record is out of place")
        if start_s > len(self.seconds) and not self.is_lost:
            raise ValueError("records are missing")
        self._time_ms = 1000 * start_s
        self._interval_ms = self._words = 0
        self._kind = records.NO_INTERVAL
        self._level = records.FIRST_LEVEL
        return start_s

    def _take_items(self, bits: _Bits, start_s: int) -> None:
        beats: list[Beat] = []
        words = [self._words] * RECORD_S
        lost = [0] * RECORD_S
        count, ending = RECORD_S, "cut"
        while bits.has_more():
            if code := bits.number(self._level >> 3):
                beats += self._beat(code, start_s)
            elif (what := bits.bits(2)) == records.KIND:
                self._kind = bits.bits(4)
            elif what == records.WORDS:
                second, self._words = bits.bits(5), bits.bits(6)
                words[second:] = [self._words] * (RECORD_S - second)
            elif what == records.MISSED:
                second = bits.bits(5)
                lost[second] = bits.number(5)
            else:
                count, ending = bits.bits(5), _ENDINGS[bits.bits(2)]
        seconds = [self._second(words[i], lost[i]) for i in range(count)]
        self.seconds += [_DAMAGED] * (start_s - len(self.seconds)) + seconds
        self.beats += beats
        self.ending, self.is_lost, self.stranded = ending, False, 0

    def _beat(self, code: int, start_s: int) -> list[Beat]:
        """Nothing, if it lies before the log's start."""
        self._level = records.next_level(self._level, code)
        self._interval_ms += (code // 2 if code % 2 else -code // 2) * self._tick_ms
        time_ms = self._time_ms = self._time_ms + self._interval_ms
        if abs(time_ms - 1000 * start_s) > _REACH_MS or time_ms < (self._last_ms or time_ms):
            raise ValueError("the beat is out of place")
        if time_ms < 0:
            return []
        label, interval = divmod(self._kind, 4)
        if self._last_ms is None:
            interval = records.NO_INTERVAL
        rr_ms = time_ms - (self._last_ms or 0) if interval else 0
        self._last_ms = time_ms
        word = records.LABELS[label] if self._labelled else None
        return [Beat(time_ms, rr_ms, interval >= records.SURE, word, interval == records.CLEAN)]

    def _second(self, words: int, lost: int) -> Second:
        rhythm = records.RHYTHMS[words & 7] if self._labelled else None
        return Second(records.QUALITIES[words >> 3], rhythm, lost)

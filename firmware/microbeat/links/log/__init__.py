"""Keeps each wearing as a log on the board's flash, as docs/log.md describes."""

from microbeat.clock import SAMPLE_MS, TIME_MASK, elapsed_ms
from microbeat.events import Listener
from microbeat.frontends import LOST
from microbeat.links.log.files import Files
from microbeat.links.log.records import (
    CLEAN,
    CLOSED,
    FULL,
    LABELS,
    NO_INTERVAL,
    RECORD_S,
    SURE,
    TAKEN_OFF,
    UNSURE,
    Encoder,
)
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microbeat.analysis import Stages
    from microbeat.events import Beat, Reading
    from microbeat.filters import Signal
    from microbeat.links.lines import Lines

_FEWEST_SURE = const(5)  # beats in a record that show a wearer
_OFF_S = const(120)  # a wearing ends after so long with no signal,
_UNSURE_S = const(1800)  # or with no such record
_LABEL_WAIT_MS = const(4000)  # with a record's length and its writing, under 30 s
_NO_SPACE = const(28)  # which MicroPython's `errno` does not name


class Log(Listener):
    """Writes a record every 24 s while the board is worn. A fault of the flash stops it."""

    def __init__(self, monitor: "Any", lines: "Lines", stages: "Stages | None") -> None:
        self._monitor = monitor
        self._lines = lines
        self._rhythm = stages.started.get("rhythm") if stages else None
        if self._rhythm:
            self._rhythm.on_label = self._on_label
        self._waiting: list[tuple[int, int]] = []  # the time and kind of beats with no label yet
        self._now_ms = monitor.signal.now * SAMPLE_MS  # the end of the last second
        self._now_s = 0  # the same, with no wrap
        self._length_s = 0  # of the log that is open, without the record in hand
        self._lost = self._off_s = self._worn_s = 0
        self._stopped = False
        self._may_date = True  # the logs that are written
        monitor.about += " log:on"
        try:
            self._files = Files()
            if self._files.is_full:
                raise OSError(_NO_SPACE)
        except OSError as error:
            self._stop(error)
            return
        self._encoder = Encoder(SAMPLE_MS if self._files.is_small else 1, bool(self._rhythm))
        self._begin()

    def on_beat(self, beat: "Beat") -> None:
        if self._stopped:
            return
        self._sure += beat.sure
        kind = SURE if beat.sure else UNSURE if beat.rr_ms else NO_INTERVAL
        self._waiting.append((beat.time_ms, kind))
        if not self._rhythm:
            self._release(beat.time_ms, 0)

    def on_block(self, signal: "Signal") -> None:
        if signal.state == LOST and not self._stopped:
            self._lost += signal.count

    def on_second(self, reading: "Reading") -> None:
        passed_s = ((reading.time_ms - self._now_ms) & TIME_MASK) // 1000
        self._now_ms = reading.time_ms
        self._now_s += passed_s
        if self._stopped:
            return
        if passed_s > 1:  # it was closed and then told of nothing, as on a low battery
            self._waiting.clear()
            self._begin()
            return
        self._release(reading.time_ms, _LABEL_WAIT_MS)
        encoder = self._encoder
        encoder.add_second(reading.quality, self._rhythm.word if self._rhythm else "-", self._lost)
        self._lost = 0
        self._off_s = self._off_s + 1 if reading.quality in ("lead-off", "no-signal") else 0
        try:
            if self._length_s and self._off_s >= _OFF_S:
                self._write(TAKEN_OFF)
            elif encoder.seconds == RECORD_S:
                self._write(None)
            elif encoder.seconds == RECORD_S // 2:  # as far from the writes as can be
                self._files.tidy(self._now_s)
        except OSError as error:
            self._stop(error)
        except KeyboardInterrupt:  # the write may be half done, so let it be as in a power cut
            self._stop(OSError("Ctrl-C"))
            raise

    def close(self) -> None:
        """Write what is pending, and end the log. The next wearing starts another."""
        try:
            if not self._stopped:
                self._write(CLOSED)
            while self._may_date and self._files.date_one(self._now_s):
                pass
        except OSError as error:
            self._stop(error)

    def _on_label(self, time_ms: int, label: str, nn_ms: int) -> None:
        self._release(time_ms, 1)
        if self._waiting and self._waiting[0][0] == time_ms:
            kind = self._waiting.pop(0)[1]
            self._add(time_ms, (CLEAN if nn_ms else kind) | LABELS.index(label) << 2)

    def _release(self, now_ms: int, age_ms: int) -> None:
        """Let the beats that are so old go with no label."""
        while self._waiting and elapsed_ms(now_ms, self._waiting[0][0]) >= age_ms:
            self._add(*self._waiting.pop(0))

    def _add(self, time_ms: int, kind: int) -> None:
        self._encoder.add_beat(elapsed_ms(time_ms, self._start_ms), kind)

    def _begin(self) -> None:
        self._start_ms = self._now_ms
        self._sure = 0
        self._encoder.begin(self._length_s)

    def _write(self, ending: "int | None") -> None:
        """End the record in hand, and keep it if it is part of a wearing."""
        files = self._files
        is_worn = self._sure >= _FEWEST_SURE
        if is_worn:
            self._worn_s = self._now_s
        elif ending is None and self._now_s - self._worn_s >= _UNSURE_S:
            ending = TAKEN_OFF
        if files.is_full:
            ending = FULL
        if ending is not None:
            self._release(self._now_ms, -_LABEL_WAIT_MS)
        record = self._encoder.seal(ending)
        if self._length_s:
            files.append(record)
        elif is_worn:
            files.start(record, self._now_s - self._encoder.seconds, self._now_s)
        goes_on = ending is None and (is_worn or self._length_s)
        self._length_s = self._length_s + RECORD_S if goes_on else 0
        self._begin()
        if ending == FULL:
            self._stop(OSError(_NO_SPACE))
            self._may_date = True  # some room was left for that

    def _stop(self, error: OSError) -> None:
        self._may_date = False
        if self._stopped:
            return
        self._stopped = True
        self._waiting.clear()
        is_full = error.errno == _NO_SPACE
        why = "the flash is full. Run microbeat pull DIR --delete" if is_full else repr(error)
        monitor = self._monitor
        monitor.about = monitor.about.replace(" log:on", " log:full" if is_full else " log:failed")
        monitor.faults.append(("log", "the log has stopped: " + why))
        if self._now_s:  # the first lines have been sent
            self._lines.error(*monitor.faults[-1])

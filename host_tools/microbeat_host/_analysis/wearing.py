"""A board's log as a `Pulse`."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from microbeat_host._analysis.advice import END_LOST
from microbeat_host._analysis.pulse import Pulse, play
from microbeat_host._errors import UserError
from microbeat_host._recordings.formats.board_log import BoardLog

_NO_RATE = ("noisy", "lead-off", "unknown")


@dataclass(frozen=True, eq=False, kw_only=True)
class Wearing(Pulse):
    """One or more, as their logs tell them."""

    start: datetime | None  # of the first, whatever `from_s` is
    endings: tuple[str, ...]
    lost_samples: int
    labelled: bool  # by the board, which saw the ECG


def from_log(log: BoardLog, from_s: float | None = None, to_s: float | None = None) -> Wearing:
    """What the board said. Where it gave no labels, they follow from the timing."""
    length_s = len(log.seconds)
    if not 0 <= (from_s or 0) < length_s:
        raise UserError(f"{log.name}: --from {from_s:g} is outside its {length_s} s")
    first = int(from_s or 0)
    if to_s is not None and not to_s >= first + 1:
        raise UserError(f"{log.name}: --to {to_s:g} is not a second after the start, {first} s")
    is_cut = to_s is not None and to_s < length_s
    seconds = log.seconds[first : int(to_s or 0) if is_cut else None]
    stop_ms = 1000 * (first + len(seconds)) if is_cut else np.inf
    beats = [beat for beat in log.beats if 1000 * first <= beat.time_ms < stop_ms]
    if beats:
        beats[0] = beats[0]._replace(rr_ms=0, sure=False, clean=False)
    rhythm, second_bpm = play(
        [beat.time_ms - 1000 * first for beat in beats],
        [beat.rr_ms * beat.sure for beat in beats],
        [(beat.label, beat.rr_ms * beat.clean) if beat.label else None for beat in beats],
        [second.rhythm for second in seconds],
    )
    quality = [second.quality for second in seconds]
    shown = np.where(np.isin(quality, _NO_RATE), 0, second_bpm[: len(seconds)])
    return Wearing(
        name=log.name,
        from_s=first,
        duration_s=len(seconds),
        notes=log.notes,
        warnings=(END_LOST,) if log.is_end_lost else (),
        rr_ms=np.array([beat.rr_ms for beat in beats], np.int64),
        sure=np.array([beat.sure for beat in beats], np.bool_),
        second_bpm=shown,
        second_quality=quality,
        rhythm=rhythm.summary(len(seconds), first, clock_s(log.start)),
        start=log.start,
        endings=log.endings,
        lost_samples=sum(second.lost for second in seconds),
        labelled=any(beat.label for beat in beats),
    )


def clock_s(start: datetime | None) -> int:
    """Seconds since midnight, or 0 with no date."""
    return 3600 * start.hour + 60 * start.minute + start.second if start else 0

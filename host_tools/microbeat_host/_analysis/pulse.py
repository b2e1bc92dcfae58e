"""All that follows from the times of beats, with or without their ECG."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microbeat.analysis.rhythm.disorder import UNSEEN_P
from microbeat.analysis.rhythm.timing import Timing
from microbeat.clock import TIME_MASK
from microbeat.meter.rate import RateMeter
from microbeat_host._analysis.rhythm import RhythmLog
from microbeat_host._recordings.recording import Samples

_SLACK_MS = 20  # times and intervals that others rounded may disagree by this much


@dataclass(frozen=True, eq=False, kw_only=True)
class Pulse:
    """An unknown interval or rate is 0."""

    name: str
    from_s: float
    duration_s: float
    notes: tuple[str, ...]  # from reading the file
    warnings: tuple[str, ...] = ()  # what spoils the results, and what to do about it
    rr_ms: NDArray[np.int64]  # that each beat ends
    sure: NDArray[np.bool_]
    second_bpm: NDArray[np.int64]
    second_quality: list[str]  # empty if there is no ECG
    rhythm: dict[str, Any]  # `RhythmLog.summary`


def from_intervals(
    name: str,
    rr_ms: ArrayLike,
    sure: ArrayLike | None = None,
    time_s: ArrayLike | None = None,
    notes: Sequence[str] = (),
) -> Pulse:
    """Put one or more RR intervals through the firmware's rate meter, rhythm and HRV.

    Those that are not `sure` only pass time. `time_s` is when each ends, in rising order, and
    shows where some are missing. Without it, each follows the one before.
    """
    lengths_ms = np.asarray(rr_ms, dtype=np.float64)
    ends_ms = np.cumsum(lengths_ms) if time_s is None else 1000 * np.asarray(time_s, np.float64)
    from_ms = float(ends_ms[0] - lengths_ms[0])
    beat_ms, beat_rr_ms, beat_sure = _beats(ends_ms - from_ms, lengths_ms, sure)
    sure_ms = np.where(beat_sure, beat_rr_ms, 0)
    log, second_bpm = play(beat_ms.tolist(), sure_ms.tolist())
    duration_s = int(beat_ms[-1]) / 1000
    return Pulse(
        name=name,
        from_s=from_ms / 1000,
        duration_s=duration_s,
        notes=tuple(notes),
        rr_ms=beat_rr_ms,
        sure=beat_sure,
        second_bpm=np.array(second_bpm, dtype=np.int64),
        second_quality=[],
        rhythm=log.summary(duration_s, from_ms / 1000),
    )


def _beats(
    ends_ms: Samples, lengths_ms: Samples, sure: ArrayLike | None
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
    """Each interval's last beat, and the first beat too where it does not follow another."""
    starts_ms = ends_ms - lengths_ms
    alone = np.flatnonzero(np.r_[True, starts_ms[1:] - ends_ms[:-1] > _SLACK_MS])
    trusted = np.ones(len(ends_ms), np.bool_) if sure is None else np.asarray(sure, np.bool_)
    return (
        np.rint(np.insert(ends_ms, alone, starts_ms[alone])).astype(np.int64),
        np.rint(np.insert(lengths_ms, alone, 0)).astype(np.int64),
        np.insert(trusted, alone, False),
    )


def play(
    beat_ms: list[int],
    sure_ms: list[int],
    labels: Sequence[tuple[str, int] | None] = (),
    words: Sequence[str | None] = (),
) -> tuple[RhythmLog, list[int]]:
    """What the firmware says of beats that all have the usual shape, and its rate each second.

    A board that saw their shapes knows better: `labels` has what it said of each beat, with its
    clean interval or 0, and `words` of each second's rhythm.
    """
    meter, timing, log = RateMeter(), Timing(), RhythmLog()
    second_bpm: list[int] = []
    word = label = ""

    def pass_seconds(until_ms: int) -> None:
        nonlocal word
        for second in range(len(second_bpm), (until_ms - 1) // 1000):
            now_ms = 1000 * (second + 1)
            second_bpm.append(meter.bpm(now_ms & TIME_MASK))
            before, word = word, timing.word(second_bpm[-1], word)
            word = (second < len(words) and words[second]) or word
            if word != before:
                log.add_word(now_ms, word)

    for time_ms, rr_ms, next_ms, said in zip_longest(beat_ms, sure_ms, sure_ms[1:], labels):
        pass_seconds(time_ms)
        if timing.is_pause(rr_ms):
            word = "pause"
            log.add_pause(time_ms, rr_ms)
        if rr_ms:
            meter.add(time_ms & TIME_MASK, rr_ms)
        timing.add(rr_ms)
        label, nn_ms = said or timing.judge(label, rr_ms, True, next_ms or 0, UNSEEN_P)
        log.add_label(time_ms, label if said or rr_ms or next_ms else "unknown", rr_ms, nn_ms)
    pass_seconds(1000 * len(words) + 1)
    return log, second_bpm

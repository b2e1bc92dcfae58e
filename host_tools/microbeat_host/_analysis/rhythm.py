"""Sums up the firmware's `label` and `rhythm` lines for a whole recording."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from microbeat.analysis.hrv import WINDOW_MINUTES, Minute, measure
from microbeat.clock import TIME_MASK
from microbeat_host._protocol import Line

RHYTHMS = ("normal", "slow", "fast", "irregular", "pause", "unknown")
LABELS = ("normal", "premature", "unlike", "unknown")

_HRV_KEYS = ("sdnn_ms", "rmssd_ms", "pnn50_percent", "lf_ms2", "hf_ms2")
_MINUTE_MS = 60_000

# Figures need intervals that cover this share of the time,
_ENOUGH_SHARE = 0.25
# or else this long and end this share of the beats, which those that noise lets through do not.
_ENOUGH_S = 20
_ENOUGH_OF_BEATS = 0.1


class RhythmLog:
    """Collects the lines of a board whose `analysis` setting includes "rhythm".

    HRV is worked out here by the firmware's own code from the intervals that the board called
    clean, so LF and HF are there whether or not the board has ulab.
    """

    def __init__(self) -> None:
        self._time_ms: list[int] = []
        self._label: list[str] = []
        self._rr_ms: list[int] = []
        self._nn_ms: list[int] = []
        self._changes: list[tuple[int, str]] = [(0, "unknown")]
        self._pause_end_ms = 0

    def add(self, time_ms: int, line: Line) -> None:
        """Take one pair from `Simulation.lines()`. Lines of other kinds are ignored."""
        if line.kind == "label":
            rr_ms, nn_ms = line.number("rr") or 0, line.number("nn") or 0
            self.add_label(time_ms, line.fields["label"], rr_ms, nn_ms)
        elif line.kind == "rhythm":
            if pause_ms := line.number("pause"):
                self.add_pause(time_ms, pause_ms)
            else:
                self.add_word(time_ms, line.fields["rhythm"])

    def add_label(self, time_ms: int, label: str, rr_ms: int, nn_ms: int) -> None:
        self._time_ms.append(time_ms)
        self._label.append(_word(label, LABELS))
        self._rr_ms.append(rr_ms)
        self._nn_ms.append(nn_ms)

    def add_pause(self, end_ms: int, pause_ms: int) -> None:
        """A pause is known only once it is over, and replaces what was said in it."""
        self._change(end_ms - pause_ms, "pause")
        self._pause_end_ms = end_ms

    def add_word(self, time_ms: int, word: str) -> None:
        self._change(self._pause_end_ms or time_ms, _word(word, RHYTHMS))
        self._pause_end_ms = 0

    def summary(self, duration_s: float, start_s: float = 0, clock_s: int = 0) -> dict[str, Any]:
        """Plain data for JSON, of a recording this long.

        `start_s` is added to every time, and `clock_s` is the time of day at time 0.

        A figure is None if it rests on too little. "unknown" stands for a poor signal or too few
        beats, and `percent` is the share of the time that the `count` intervals cover.

            rhythm       the word of `RHYTHMS` that held longest, if `rr` has figures
            rr           {count, percent, mean_ms, sd_ms} of the sure intervals
            seconds      {word: seconds} for each of `RHYTHMS`
            episodes     [{rhythm, start_s, end_s}], end to end over the whole recording
            counts       {word: beats} for each of `LABELS`
            beats        {time_s, label, nn_ms}: lists with one entry for each `beat` line
            hrv          {count, percent, sdnn_ms, rmssd_ms, pnn50_percent, lf_ms2, hf_ms2, lf_hf}
            hrv_windows  [{start_s, end_s, and the keys of hrv}] for each five minutes
            hrv_hours    the same for each hour of the clock, to the nearest minute
        """
        episodes = self._episodes(round(duration_s * 1000))
        seconds = dict.fromkeys(RHYTHMS, 0.0)
        for word, start_ms, end_ms in episodes:
            seconds[word] = round(seconds[word] + (end_ms - start_ms) / 1000, 3)
        rr = _spread(self._rr_ms, duration_s)
        held = [word for word in RHYTHMS if seconds[word] and word != "unknown" and rr["mean_ms"]]
        counts = Counter(self._label)
        minutes = self._minutes(duration_s)

        def time_s(time_ms: float) -> float:
            return round(start_s + time_ms / 1000, 3)

        def windows(length: int, phase: int = 0) -> list[dict[str, float | None]]:
            edges = {0, *range(-phase % length, len(minutes), length), len(minutes)}
            return [window(first, stop) for first, stop in pairwise(sorted(edges))]

        def window(first: int, stop: int) -> dict[str, float | None]:
            start_ms = first * _MINUTE_MS
            end_ms = stop * _MINUTE_MS if stop < len(minutes) else duration_s * 1000
            beats = slice(*(bisect_left(self._time_ms, ms) for ms in (start_ms, end_ms)))
            hrv = _hrv(minutes[first:stop], self._nn_ms[beats], (end_ms - start_ms) / 1000)
            return {"start_s": time_s(start_ms), "end_s": time_s(end_ms), **hrv}

        return {
            "rhythm": max(held, key=seconds.__getitem__, default="unknown"),
            "rr": rr,
            "seconds": seconds,
            "episodes": [
                {"rhythm": word, "start_s": time_s(start_ms), "end_s": time_s(end_ms)}
                for word, start_ms, end_ms in episodes
            ],
            "counts": {word: counts[word] for word in LABELS},
            "beats": {
                "time_s": [time_s(time_ms) for time_ms in self._time_ms],
                "label": list(self._label),
                "nn_ms": [nn_ms or None for nn_ms in self._nn_ms],
            },
            "hrv": _hrv(minutes, self._nn_ms, duration_s),
            "hrv_windows": windows(WINDOW_MINUTES),
            "hrv_hours": windows(60, round((clock_s + start_s) / 60)),
        }

    def _change(self, time_ms: int, word: str) -> None:
        while self._changes and self._changes[-1][0] >= time_ms:
            self._changes.pop()
        self._changes.append((time_ms, word))

    def _episodes(self, duration_ms: int) -> list[tuple[str, int, int]]:
        episodes: list[tuple[str, int, int]] = []
        for (start_ms, word), (end_ms, _) in pairwise([*self._changes, (duration_ms, "")]):
            end_ms = min(end_ms, duration_ms)
            if start_ms < end_ms:
                if episodes and episodes[-1][0] == word:
                    start_ms = episodes.pop()[1]
                episodes.append((word, start_ms, end_ms))
        return episodes

    def _minutes(self, duration_s: float) -> list[list[int]]:
        """The sums of each minute. Under half a minute at the end joins the minute before."""
        count = max(1, round(duration_s / 60))
        minute = Minute()
        minutes: list[list[int]] = []
        for time_ms, nn_ms in zip(self._time_ms, self._nn_ms, strict=True):
            while len(minutes) < min(time_ms // _MINUTE_MS, count - 1):
                minutes.append(minute.close())
            minute.add(time_ms & TIME_MASK, nn_ms)
        return minutes + [minute.close() for _ in range(count - len(minutes))]


def summarize(
    lines: Iterable[tuple[int, Line]], duration_s: float, start_s: float = 0
) -> dict[str, Any]:
    """`RhythmLog.summary` of all these lines."""
    log = RhythmLog()
    for time_ms, line in lines:
        log.add(time_ms, line)
    return log.summary(duration_s, start_s)


def _word(text: str, words: tuple[str, ...]) -> str:
    """The one shared copy of a word, since a day has 100,000 labels."""
    return words[words.index(text)] if text in words else "unknown"


def _cover(intervals_ms: list[int], duration_s: float) -> tuple[dict[str, float | None], bool]:
    """What each beat's interval, or 0, amounts to, and whether that is enough for figures."""
    count = len(intervals_ms) - intervals_ms.count(0)
    covered_s = sum(intervals_ms) / 1000
    share = min(covered_s / duration_s, 1) if count else 0
    lasting = covered_s >= _ENOUGH_S and count >= _ENOUGH_OF_BEATS * len(intervals_ms)
    enough = count > 1 and (share >= _ENOUGH_SHARE or lasting)
    return {"count": count, "percent": round(100 * share, 1)}, enough


def _spread(rr_ms: list[int], duration_s: float) -> dict[str, float | None]:
    cover, enough = _cover(rr_ms, duration_s)
    sure_ms = list(filter(None, rr_ms))
    return {
        **cover,
        "mean_ms": round(float(np.mean(sure_ms)), 1) if enough else None,
        "sd_ms": round(float(np.std(sure_ms, ddof=1)), 1) if enough else None,
    }


def _hrv(minutes: list[list[int]], nn_ms: list[int], duration_s: float) -> dict[str, float | None]:
    cover, enough = _cover(nn_ms, duration_s)
    count, *values = measure(minutes)
    figures = {key: value if enough else None for key, value in zip(_HRV_KEYS, values, strict=True)}
    lf, hf = figures["lf_ms2"], figures["hf_ms2"]
    lf_hf = round(lf / hf, 2) if lf is not None and hf else None
    return {**cover, "count": count, **figures, "lf_hf": lf_hf}

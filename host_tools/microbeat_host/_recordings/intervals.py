"""Lists of RR intervals, as straps and apps export them. docs/recordings.md gives the rules."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from microbeat.meter import LONGEST_RR_MS
from microbeat_host._errors import UserError
from microbeat_host._recordings import limits, names
from microbeat_host._recordings.column import HEAD, Column
from microbeat_host._recordings.recording import Samples
from microbeat_host._recordings.rr_or_samples import are_samples

_SHORTEST_MS = 200
_LONGEST_DROPOUT_MS = 3_600_000  # a longer interval is a mark, and no time
_NEIGHBOURS = 5  # on each side
_MISSED = 1.7  # times the neighbours' upper quartile, which in bigeminy is a long one
_SPLIT = 0.15  # two parts of one interval add up to the neighbours' median within this share
_EXACT_MS = 20  # how far beats' times may be from their intervals,
_LATE_MS = 2000  # and times of arrival
_UNITS_MS = (1e3, 1.0, 1e-3, 1e-6, 86_400e3)


@dataclass(frozen=True, eq=False)
class Intervals:
    rr_ms: Samples
    time_s: Samples  # when each ends, from the start of the first
    sure: NDArray[np.bool_]
    named: bool  # the file says that they are intervals
    notes: tuple[str, ...] = ()
    name: str = ""

    def between(self, from_s: float | None, to_s: float | None) -> "Intervals":
        limits.check_duration(round(self.time_s[-1]), 1)
        inside = self.time_s - self.rr_ms / 1000 > (from_s or 0) - 1e-6
        inside &= self.time_s <= (np.inf if to_s is None else to_s)
        if not inside.any():
            raise UserError(f"--from and --to leave no interval of its {self.time_s[-1]:.1f} s")
        rr_ms, time_s, sure = self.rr_ms[inside], self.time_s[inside], self.sure[inside]
        aside = f"{np.sum(~sure)} of {len(sure)} intervals cannot be right, and are set aside"
        notes = self.notes if sure.all() else (*self.notes, aside)
        return replace(self, rr_ms=rr_ms, time_s=time_s, sure=sure, notes=notes)


class NoSignalError(UserError):
    """A file holds intervals, which only `analyze` can use."""

    def __init__(self, intervals: Intervals) -> None:
        advice = "" if intervals.named else ", or pass --fs if they are samples"
        super().__init__(
            f"{intervals.name}: it is a list of RR intervals, and no ECG: "
            f"give it to microbeat analyze{advice}"
        )
        self.intervals = intervals


def find_intervals(
    columns: Sequence[Column], fs: float | None, notes: tuple[str, ...]
) -> Intervals | None:
    """The intervals in a table that has a row a beat, and nothing that may be an ECG."""
    signals = [one for one in columns if len(one.head) and not (one.stamps or one.counts_up)]
    clocks = [one for one in columns if one.counts_up and not _counts_rows(one)]
    clocks.sort(key=lambda clock: not clock.seconds_per_unit)
    if any(names.is_ecg(one.name) or names.is_lead(one.name) for one in signals):
        return None
    unknown = [one for one in signals if not names.is_other_signal(one.name)]
    named = [one for one in signals if names.is_interval(one.name)]
    for column in named or ([] if fs else unknown):
        if not (scale := _ms_per_unit(column)):
            continue
        written_ms = np.asarray(column.values, np.float64) * scale
        there = np.isfinite(written_ms)
        rows = there if clocks or there.mean() < 0.9 else slice(None)  # or else a blank is a loss
        fitting = (_times_ms(clock, rows, written_ms[rows]) for clock in clocks)
        times_ms = next((times for times in fitting if times is not None), None)
        alone = all(one is column for one in unknown)
        if named:
            # Beside samples, the last interval is held or left out until the next beat.
            changes = np.count_nonzero(np.diff(column.head)) / len(column.values[:HEAD])
            steady = times_ms is not None or not np.ptp(column.head)  # as a paced heart is
            found = changes > 0.25 or (alone and steady)
        elif times_ms is not None and _agreement(times_ms, written_ms[rows]) > 0.5:
            found = True
        else:
            timed = times_ms is not None and all(clock.seconds_per_unit for clock in clocks)
            found = alone and (timed or not clocks) and not are_samples(column.head)
        if found:
            flags = [np.asarray(one.values)[rows] != 0 for one in signals if one.name == "sure"]
            rr_ms, time_s, sure = _lay_out(written_ms[rows], times_ms)
            return Intervals(rr_ms, time_s, np.all([sure, *flags], axis=0), bool(named), notes)
    return None


def _counts_rows(column: Column) -> bool:
    return not column.seconds_per_unit and bool(np.mean(np.diff(column.head) == 1) > 0.99)


def _ms_per_unit(column: Column) -> float | None:
    """Seconds or ms, if nearly all values could be intervals in one of them."""
    if len(column.head) < 2 or names.mv_per_unit(f"{column.name} {column.unit}"):
        return None
    least = 0.5 if names.is_interval(column.name) else 0.8
    return next((unit for unit in (1e3, 1.0) if _in_range(column.head * unit).mean() > least), None)


def _in_range(rr_ms: Samples) -> NDArray[np.bool_]:
    return (rr_ms >= _SHORTEST_MS) & (rr_ms <= LONGEST_RR_MS)


def _times_ms(clock: Column, rows: slice | np.ndarray, rr_ms: Samples) -> Samples | None:
    """When each interval ended by `clock`, if that moves about as fast as they pass."""
    times = np.asarray(clock.values, np.float64)[rows]
    lag = min(8, len(times) - 1)
    pace = np.median(np.nan_to_num(times[lag:] - times[:-lag])) / lag / np.nanmedian(rr_ms)
    units = (1000 * clock.seconds_per_unit,) if clock.seconds_per_unit else _UNITS_MS
    if not (unit := next((unit for unit in units if 0.5 < pace * unit < 30), None)):
        return None
    return max(times * unit, times * unit + rr_ms, key=lambda ends: _agreement(ends, rr_ms))


def _agreement(ends_ms: Samples, rr_ms: Samples) -> float:
    """The share of the intervals that are just the time since the one before."""
    errors_ms = np.abs(np.diff(ends_ms) - rr_ms[1:])
    return float(np.mean(errors_ms < _EXACT_MS / 4)) if np.ptp(rr_ms[:50]) else 0.0


def _lay_out(
    written_ms: Samples, times_ms: Samples | None
) -> tuple[Samples, Samples, NDArray[np.bool_]]:
    """Lengths and times that pass as the file's did, and which intervals can be right."""
    possible = _in_range(written_ms)
    lasting = (written_ms >= 1) & (written_ms < _LONGEST_DROPOUT_MS)
    usual_ms = np.median(written_ms[possible])
    rr_ms = np.where(lasting, written_ms, usual_ms)
    lost_ms = np.zeros(len(rr_ms))
    if times_ms is not None:
        skips_ms = np.diff(times_ms) - rr_ms[1:]
        slack_ms = _EXACT_MS if np.mean(skips_ms < -_EXACT_MS) < 0.02 else _LATE_MS
        back = np.diff(times_ms) < -_LATE_MS  # it started again, after a time that is not known
        lost_ms[1:] = np.select([skips_ms > slack_ms, back], [skips_ms, usual_ms])

    near = np.pad(np.where(possible, rr_ms, usual_ms), _NEIGHBOURS, "reflect")
    middle, upper = np.percentile(sliding_window_view(near, 2 * _NEIGHBOURS + 1), [50, 75], axis=1)
    split = np.abs((rr_ms[:-1] + rr_ms[1:]) / middle[1:] - 1) < _SPLIT
    split = np.r_[split, False] | np.r_[False, split]
    return rr_ms, np.cumsum(rr_ms + lost_ms) / 1000, possible & ~split & (rr_ms < _MISSED * upper)

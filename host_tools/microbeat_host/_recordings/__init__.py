"""Opens recordings. docs/recordings.md lists the formats and the rules.

`formats` turns a file into channels, `choice` picks the ECG among them, and this module settles
its rate, its unit and the part to use.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from microbeat_host._errors import UserError
from microbeat_host._recordings import choice, content, formats, limits, names
from microbeat_host._recordings.channel import Track
from microbeat_host._recordings.intervals import NoSignalError
from microbeat_host._recordings.recording import ECG_SIZES_MV, Recording, Samples, from_array

__all__ = ["Recording", "from_array", "open_array", "open_recording"]

_UNITS = {1e3: "V", 1.0: "mV", 1e-3: "µV", 1e-6: "nV"}
_ABSURD = 1e30  # some devices mark a missing sample with the largest float


def open_recording(
    path: str | Path,
    channel: str | int | None = None,
    fs: float | None = None,
    from_s: float | None = None,
    to_s: float | None = None,
) -> Recording:
    """The ECG in a file, in a WFDB record, or on standard input if `path` is `-`."""
    piped = str(path) == formats.STDIN
    where = "standard input" if piped else str(path)
    name = where if piped else Path(path).name.removesuffix(".hea").removesuffix(".dat")
    with _reading(where):
        if fs is not None:
            limits.check_rate(fs)
        channels = formats.read_channels(str(path))
        if not channels:
            raise UserError("it holds no signal: no run of numbers but times and counters")
        intervals = channels[0].intervals if all(one.intervals for one in channels) else None
        if intervals and (intervals.named or fs is None):
            raise NoSignalError(replace(intervals.between(from_s, to_s), name=name))
        index = choice.choose(channels, fs) if channel is None else choice.find(channels, channel)
        track = channels[index].track
        if not (fs or track.fs or channels[1:] or channels[0].name):
            advice = "pass --fs, or if it is text that lists RR intervals, write rr_ms above them"
            raise UserError(f"{track.why_no_fs}: {advice}")
        rate, rate_notes = _rate(track, fs)
        first, stop = _cut(track, rate, from_s, to_s)
        windows = content.survey(track, rate)
        scale, unit_notes = _mv_per_unit(channels[index].unit, windows, rate)
        notes = track.notes + rate_notes + _surplus(track, rate) + unit_notes
        notes += _doubt(channels[index].name, windows, rate)
        if intervals:
            notes += ("it may be a list of RR intervals, which analyze reads with no --fs",)

    def read(first: int, stop: int) -> Samples:
        stop = min(stop, track.length)
        with _reading(where):
            samples = track.read(first, stop) * (scale or 1) if first < stop else np.empty(0)
            samples[np.abs(samples) > _ABSURD] = np.nan
            samples[np.abs(samples) < 1 / _ABSURD] = 0
        return samples

    return Recording(
        name,
        rate,
        read,
        first,
        stop,
        calibrated=scale is not None,
        channel=choice.label(channels, index),
        unit=_UNITS[scale] if scale else "",
        notes=notes,
    )


def open_array(signal_mv: ArrayLike, fs: float) -> Recording:
    """A caller's own samples. As in a file, a size that cannot be in mV means an unknown gain."""
    recording = from_array(signal_mv, fs)
    with np.errstate(all="ignore"):
        if recording.level_and_size[1] >= ECG_SIZES_MV[0]:
            return recording
        windows = content.survey(Track(recording.fs, recording.stop, recording.read), recording.fs)
        return replace(recording, calibrated=not content.looks_like_ecg(windows, recording.fs))


@contextmanager
def _reading(where: str) -> Iterator[None]:
    """Put the file's name on any error. Arithmetic on absurd numbers gives NaN quietly."""
    try:
        with np.errstate(all="ignore"):
            yield
    except NoSignalError:
        raise
    except UserError as error:
        error.args = (f"{where}: {error}",)
        raise
    except OSError as error:
        raise UserError(f"{where}: it cannot be read: {error.strerror}") from error
    except MemoryError as error:
        raise UserError(f"{where}: it does not fit in memory: split it") from error


def _rate(track: Track, fs: float | None) -> tuple[float, tuple[str, ...]]:
    if fs is None:
        if not track.fs:
            raise UserError(f"{track.why_no_fs}: pass --fs")
        limits.check_rate(track.fs, ": it is no ECG, or else pass --fs")
        return float(track.fs), ()
    if track.fs and abs(track.fs / fs - 1) > 0.001:
        return float(fs), (f"--fs {fs:g} overrides the file's own rate, {track.fs:g} Hz",)
    return float(fs), ()


def _cut(track: Track, fs: float, from_s: float | None, to_s: float | None) -> tuple[int, int]:
    """The first sample to use, and the one after the last."""
    limits.check_duration(track.length, fs)
    if not track.length or track.present == 0:
        raise UserError("it is cut short: it has a header and no samples")
    duration_s = track.length / fs
    from_s = from_s or 0
    to_s = math.inf if to_s is None else to_s
    if not 0 <= from_s < duration_s:
        raise UserError(f"--from {from_s:g} is outside its {duration_s:.1f} s")
    if not to_s > from_s:
        raise UserError(f"--to {to_s:g} is not after the start, {from_s:g} s")
    first = min(round(from_s * fs), track.length - 1)
    stop = max(first + 1, round(min(to_s, duration_s) * fs))
    if track.present is not None and track.present < stop:
        present_s = math.floor(track.present / fs * 100) / 100
        advice = f": pass --to {present_s} to read those" if present_s > from_s else ""
        raise UserError(
            f"it is cut short: its header says {duration_s:.1f} s, and {present_s} s are there"
            + advice
        )
    return first, stop


def _surplus(track: Track, fs: float) -> tuple[str, ...]:
    """A warning, if a recorder stopped before it could bring its header up to date."""
    surplus_s = ((track.present or 0) - track.length) / fs
    if surplus_s < 1:
        return ()
    return (f"{surplus_s:.1f} s at its end are not counted in its header, and are not read",)


def _mv_per_unit(unit: str, windows: Samples, fs: float) -> tuple[float | None, tuple[str, ...]]:
    """The channel's unit, unless no ECG at the skin could have this size in it."""
    scale = names.mv_per_unit(unit)
    if scale is None:
        return None, ()
    size = content.usual_size(windows)
    smallest, largest = ECG_SIZES_MV
    if size * scale > largest:
        why = "too large for an ECG at the skin: amplified, or in another unit"
    elif size * scale < smallest and content.looks_like_ecg(windows, fs):
        why = "too small for an ECG at the skin: in another unit"
    else:
        return scale, ()
    return None, (f"{size:.3g} {_UNITS[scale]} is {why}; taken as of unknown gain",)


def _doubt(name: str, windows: Samples, fs: float) -> tuple[str, ...]:
    """A warning, if the signal is two in one, or neither name nor content says it is an ECG."""
    if content.alternates(windows):
        return ("its values alternate as if they were two signals: give each its own column",)
    if names.is_ecg(name) or names.is_lead(name) or content.looks_like_ecg(windows, fs):
        return ()
    return ("the signal does not look like an ECG: check the channel and the rate",)

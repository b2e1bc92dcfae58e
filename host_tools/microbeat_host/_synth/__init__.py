"""Synthetic ECG from the ECGSYN model (McSharry, Clifford, Tarassenko and Smith, 2003).

The model's waves are Gaussians in the phase of the heart's cycle, and its RR series has a spectrum
with two peaks. The waves are summed here in closed form, so every R peak's time is exact; the
model's slow return to the baseline, which only tilts the trace between waves, is left out.
"""

from dataclasses import dataclass

import numpy as np

from microbeat_host._errors import UserError
from microbeat_host._recordings.recording import Samples

LOWEST_BPM = 30
HIGHEST_BPM = 250

# P, Q, R, S and T at 60 bpm: angle in degrees, strength, and width in radians.
_ANGLES = np.array([-70.0, -15.0, 0.0, 15.0, 100.0])
_STRENGTHS = np.array([1.2, -5.0, 30.0, -7.5, 0.75])
_WIDTHS = np.array([0.25, 0.1, 0.1, 0.1, 0.4])
_ANGLE_POWERS = np.array([0.25, 0.5, 0.0, 0.5, 0.25])  # how each angle grows with the rate


@dataclass(frozen=True, eq=False)
class Synthetic:
    signal_mv: Samples
    fs: float
    beat_s: Samples  # the time of each R peak


def synthesize(
    duration_s: float = 60,
    bpm: float = 72,
    fs: float = 250,
    bpm_sd: float = 1,
    r_mv: float = 1,
    seed: int = 0,
) -> Synthetic:
    """A clean ECG whose rate varies about `bpm`."""
    if not LOWEST_BPM <= bpm <= HIGHEST_BPM:
        raise UserError(f"a rate of {bpm:g} bpm is outside {LOWEST_BPM} to {HIGHEST_BPM}")
    rr_s = _rr_series(duration_s, bpm, bpm_sd, np.random.default_rng(seed))
    return from_beats(np.cumsum(rr_s) - rr_s[0] / 2, duration_s, fs, r_mv)


def from_beats(beat_s: Samples, duration_s: float, fs: float, r_mv: float = 1) -> Synthetic:
    """A clean ECG with its R peaks at the given times, of which there are at least two."""
    times = np.arange(round(duration_s * fs)) / fs
    signal_mv = np.zeros(len(times))
    heights = _STRENGTHS * _WIDTHS**2 / (_STRENGTHS[2] * _WIDTHS[2] ** 2) * r_mv
    for peak_s, rr_s in zip(beat_s, np.gradient(beat_s), strict=True):
        rr_s = min(rr_s, 60 / LOWEST_BPM)
        centres_s = np.radians(_ANGLES) * rr_s**-_ANGLE_POWERS * rr_s / (2 * np.pi)
        widths_s = _WIDTHS * rr_s**0.5 / (2 * np.pi)
        near = slice(*np.searchsorted(times, [peak_s - rr_s, peak_s + rr_s]))
        offsets = (times[near, None] - peak_s - centres_s) / widths_s
        signal_mv[near] += np.exp(-(offsets**2) / 2) @ heights
    return Synthetic(signal_mv, fs, beat_s[(beat_s >= 0) & (beat_s < duration_s - 1 / fs)])


def _rr_series(duration_s: float, bpm: float, bpm_sd: float, rng: np.random.Generator) -> Samples:
    """RR intervals with Mayer waves at 0.1 Hz and twice their power in breathing at 0.25 Hz."""
    mean_s = 60 / bpm
    count = int(1.2 * duration_s / mean_s) + 256
    hz = np.fft.rfftfreq(count, mean_s)
    power = sum(
        share * np.exp(-(((hz - centre_hz) / 0.01) ** 2) / 2)
        for share, centre_hz in ((0.5, 0.1), (1.0, 0.25))
    )
    wobble = np.fft.irfft(np.sqrt(power) * np.exp(2j * np.pi * rng.random(len(hz))), count)
    return np.asarray(mean_s * (1 + wobble / wobble.std() * bpm_sd / bpm))

"""Tells samples from RR intervals where neither a name nor a rate does.

Counts of a 10-bit or 12-bit converter, and volts after an amplifier, have the values of intervals.
"""

import numpy as np

from microbeat_host._recordings.recording import Samples

_RATES_HZ = (64, 128, 256, 512, 1024, 2048)  # an ECG's own rate is near enough to one of them
_ENOUGH = 20_000
_LONGEST_STEADY = 1000  # a list that never changes is longer only if it is a flat signal
_SMOOTH = 0.1  # second differences over first, in power: 3 for noise, 0.4 for slow breathing
_NEARLY_SMOOTH = 1  # real intervals bend more, unless they swing with the breath,
_CREEPING = 0.15  # and then their steps are over this part of their variance
_LEAST_SAMPLES = 500
_QRS_BAND_HZ = (6, 24)
_LEAST_TILT = 0.015  # times the rate in Hz: the band's power over that of the highest frequencies
_LEAST_CREST = 6  # the band's peak over its median
_LEAST_LIKENESS = 0.8  # of a complex and the one most like it
_MOST_UNEVEN = 0.35  # how far the spaces between complexes usually are from their median
_MOST_COMPLEXES = 60


def are_samples(values: Samples) -> bool:
    """Whether they are flat, smooth, or beat like a heart at some rate. In doubt, they are."""
    values = values[:_ENOUGH]
    if not np.ptp(values) or len(values) < 3:
        return len(values) > _LONGEST_STEADY
    steps, bends = (np.mean(np.diff(values, order) ** 2) for order in (1, 2))
    creeps = len(values) >= _LEAST_SAMPLES and steps < _CREEPING * np.var(values)
    if bends < (_NEARLY_SMOOTH if creeps else _SMOOTH) * steps:
        return True
    return any(_has_complexes(values, fs) for fs in _RATES_HZ if len(values) >= 2 * fs)


def _has_complexes(values: Samples, fs: int) -> bool:
    """Whether steep waves of one shape come again and again, at fairly even spaces."""
    spectrum = np.fft.rfft(np.r_[values, values[::-1]])
    hz = np.fft.rfftfreq(2 * len(values), 1 / fs)
    low_hz, high_hz = _QRS_BAND_HZ
    gain = (1 - np.exp(-((hz / low_hz) ** 4))) * np.exp(-((hz / high_hz) ** 4))
    band = np.fft.irfft(spectrum * gain)[: len(values)]
    size = np.abs(band)
    usual_peak = np.median(size[: len(size) // (2 * fs) * 2 * fs].reshape(-1, 2 * fs).max(axis=1))
    reach = fs // 6
    high = np.flatnonzero(size >= usual_peak / 2)
    starts = high[np.r_[True, np.diff(high) > reach]][:_MOST_COMPLEXES]
    peaks = [start + size[start : start + reach].argmax() for start in starts]
    peaks = [peak for peak in peaks if reach <= peak < len(band) - reach]
    if len(peaks) < 3:
        return False
    likeness = np.abs(np.corrcoef([band[peak - reach : peak + reach] for peak in peaks]))
    np.fill_diagonal(likeness, 0)
    spaces = np.diff(peaks)
    power = np.abs(spectrum) ** 2
    inside, above = np.median(power[(hz > 4) & (hz < 16)]), np.median(power[hz > 0.35 * fs])
    return bool(
        inside > _LEAST_TILT * fs * above  # an early beat is one interval wide, and has no tilt
        and usual_peak > _LEAST_CREST * np.median(size)
        and np.median(likeness.max(axis=1)) > _LEAST_LIKENESS
        and np.median(np.abs(spaces / np.median(spaces) - 1)) < _MOST_UNEVEN
    )

"""The noises that spoil an ECG."""

from collections.abc import Mapping

import numpy as np
from scipy import signal

from microbeat_host._recordings.recording import Samples

_BURST_EVERY_S = 8


def noise(
    levels_mv: Mapping[str, float], count: int, fs: float, mains_hz: float = 50, seed: int = 0
) -> Samples:
    """The sum of some noises. A level is RMS for `white` and `muscle`, and the peak for the rest.

    Each kind has random numbers of its own, so adding one leaves the others as they were.
    """
    times = np.arange(count) / fs
    kinds = {
        "white": lambda rng: rng.standard_normal(count),
        "mains": lambda rng: np.sin(2 * np.pi * (mains_hz * times + rng.random())),
        "wander": lambda rng: _wander(times, rng),
        "muscle": lambda rng: _muscle(times, fs, rng),
        "motion": lambda rng: _motion(times, rng),
    }
    total = np.zeros(count)
    for kind, level_mv in levels_mv.items():
        total += level_mv * kinds[kind](np.random.default_rng([seed, *kind.encode()]))
    return total


def _wander(times: Samples, rng: np.random.Generator) -> Samples:
    """Breathing and slower drift: three waves between 0.05 and 0.45 Hz."""
    waves = np.zeros(len(times))
    for hz in rng.uniform([0.05, 0.15, 0.3], [0.15, 0.3, 0.45]):
        waves += np.sin(2 * np.pi * (hz * times + rng.random()))
    return waves / np.abs(waves).max()


def _muscle(times: Samples, fs: float, rng: np.random.Generator) -> Samples:
    """Noise from 20 to 150 Hz that swells and fades as muscles tense."""
    band = signal.butter(2, [20, min(150, 0.45 * fs)], "bandpass", fs=fs, output="sos")
    tension = 1 + 0.8 * _wander(times, rng)
    waves = signal.sosfilt(band, rng.standard_normal(len(times))) * tension
    return np.asarray(waves / np.sqrt(np.mean(waves**2)))


def _motion(times: Samples, rng: np.random.Generator) -> Samples:
    """An electrode's slips: a swing of 100 to 500 ms, at a random time in every eight seconds."""
    waves = np.zeros(len(times))
    for slot_s in np.arange(0, times[-1] - 0.5, _BURST_EVERY_S):
        length_s = rng.uniform(0.1, 0.5)
        start_s = rng.uniform(slot_s, min(slot_s + _BURST_EVERY_S, times[-1]) - length_s)
        span = slice(*np.searchsorted(times, [start_s, start_s + length_s]))
        phase = np.pi * (times[span] - start_s) / length_s
        swing = np.sin(phase) ** 2 * np.sin(rng.uniform(1, 4) * phase + rng.uniform(0, 2 * np.pi))
        waves[span] = rng.uniform(0.4, 1) * swing / np.abs(swing).max()
    return waves / np.abs(waves).max()

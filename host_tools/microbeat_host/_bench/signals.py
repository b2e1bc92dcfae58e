"""The ECGs that are measured on: 250 Hz, at the output of a Pico's AD8232."""

import numpy as np

from microbeat.clock import RATE_HZ
from microbeat_host._recordings.recording import Samples
from microbeat_host._synth import synthesize
from microbeat_host._synth.noise import noise

_BPM = 72
_DURATION_S = 60
_NOISE_MV = {"muscle": 0.1, "motion": 1.0, "wander": 0.3, "mains": 0.1}
_GAIN = 1100
_SUPPLY_V = 3.3


def ecg_volts(noisy: bool = False) -> Samples:
    signal_mv = synthesize(_DURATION_S, _BPM, RATE_HZ).signal_mv
    if noisy:
        signal_mv = signal_mv + noise(_NOISE_MV, len(signal_mv), RATE_HZ)
    return _SUPPLY_V / 2 + (signal_mv - signal_mv.mean()) * _GAIN / 1000


def counts(volts: Samples) -> bytes:
    """The samples that a front end would deliver."""
    return np.clip(np.rint(volts / _SUPPLY_V * 65536), 0, 65535).astype("<u2").tobytes()

"""Turns a recording's motion channel into the counts of an accelerometer on a second ADC pin."""

from collections.abc import Iterable, Iterator

import numpy as np

from microbeat.clock import RATE_HZ
from microbeat.filters import ZERO
from microbeat_host._recordings.recording import Recording, Samples
from microbeat_host._simulator.resample import Resampler

_SPAN_COUNTS = 24000  # 4 g of a sensor with 300 mV/g


def with_sensor(ecg: Iterable[Samples], motion: Recording) -> Iterator[Samples]:
    """Each chunk of counts over a row of the sensor's, which holds still where it has no samples.

    The sensor's unit does not matter: its whole range is scaled to `_SPAN_COUNTS`.
    """
    low, high = np.inf, -np.inf
    for chunk in motion.chunks():
        known = chunk[np.isfinite(chunk)]
        low, high = known.min(initial=low), known.max(initial=high)
    middle, scale = ((low + high) / 2, _SPAN_COUNTS / (high - low)) if high > low else (0, 0)

    pieces = Resampler(motion, RATE_HZ).chunks()
    waiting = np.empty(0)
    held = np.nan
    for chunk in ecg:
        while len(waiting) < len(chunk):
            waiting = np.concatenate([waiting, next(pieces, np.full(len(chunk), np.nan))])
        row, waiting = _hold(np.append(held, waiting[: len(chunk)])), waiting[len(chunk) :]
        held = row[-1]
        yield np.vstack([chunk, np.rint(np.nan_to_num(row[1:] - middle) * scale) + ZERO])


def _hold(samples: Samples) -> Samples:
    """Each NaN replaced by the last number before it."""
    places = np.where(np.isnan(samples), 0, np.arange(len(samples)))
    return samples[np.maximum.accumulate(places)]

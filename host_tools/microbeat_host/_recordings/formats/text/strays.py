"""Finds numbers that a serial link has damaged, though they still look like numbers."""

import numpy as np

from microbeat_host._recordings.recording import Samples

_NEAR = 2000  # samples: some beats at any usual rate
_LEAST_LEVELS = 8  # a column with fewer is a flag or a marker


def blank_strays(values: Samples) -> None:
    """Put NaN for `12` where the first or last line was `512`, and for two lines run together."""
    rows = np.flatnonzero(np.isfinite(values))
    known = values[rows]
    if len(known) < 100 or len(np.unique(known[:_NEAR])) < _LEAST_LEVELS:
        return
    steps = np.abs(np.diff(known))
    lone = np.minimum(steps[:-1], steps[1:])
    if size := np.ptp(np.percentile(known, [0.5, 99.5])):
        wild = (lone > 30 * size) & (np.abs(known[2:] - known[:-2]) < size)
        values[rows[1:-1][wild]] = np.nan
    for end, inward in ((0, steps[:_NEAR]), (-1, steps[::-1][:_NEAR])):
        # A step far above the next ones, and above nearly all, is no part of a QRS.
        if inward[0] > max(1.5 * np.percentile(inward[1:], 99), 5 * inward[1:4].max()):
            values[rows[end]] = np.nan

"""Pairs detected beats with reference beats."""

import numpy as np
from numpy.typing import NDArray

WINDOW_S = 0.15


def pair(
    reference: NDArray[np.number], detected: NDArray[np.number], window: float
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The indices of the pairs in two sorted series, by the rule of ANSI/AAMI EC57.

    Going forward in time, two beats within `window` are a pair, unless the later one is nearer to
    the next beat of the other series and that one has no better partner of its own.
    """
    a, b = [*reference.tolist(), np.inf], [*detected.tolist(), np.inf]
    pairs = []
    i = j = 0
    while i < len(reference) and j < len(detected):
        distance = abs(a[i] - b[j])
        rival = abs(a[i + 1] - b[j]) if a[i] < b[j] else abs(b[j + 1] - a[i])
        if distance <= window and (distance <= rival or abs(a[i + 1] - b[j + 1]) < rival):
            pairs.append((i, j))
            i += 1
            j += 1
        elif a[i] < b[j]:
            i += 1
        else:
            j += 1
    indices = np.array(pairs, dtype=np.intp).reshape(-1, 2)
    return indices[:, 0], indices[:, 1]

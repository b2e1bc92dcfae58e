"""A recording as one CSV file: a row a sample."""

import os
from collections import deque
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from microbeat.clock import RATE_HZ

_VERSION = 1
_LATEST_BEAT = 5 * RATE_HZ  # no beat is announced more samples than this after its R peak


class CsvWriter:
    """Writes each row with 0 for `beat`, and changes that digit when the beat is announced."""

    def __init__(self, counts_per_mv: int, file: BinaryIO) -> None:
        self._counts_per_mv = counts_per_mv
        self._file = file
        self._next = 0
        self._digits: deque[tuple[int, int]] = deque(maxlen=_LATEST_BEAT)  # sample, file position
        self._early_beats: set[int] = set()  # whose rows have yet to come
        unit = "mv" if counts_per_mv else "counts"
        file.write(f"# microbeat recording {_VERSION}\ntime_s,ecg_{unit},beat\n".encode())

    def add_samples(self, first: int, counts: NDArray[np.int64]) -> None:
        """A gap before `first` is rows with no value; after five seconds of those, time jumps."""
        for sample in range(self._next, min(first, self._next + _LATEST_BEAT)):
            self._add_row(sample, "")
        for sample, count in enumerate(counts.tolist(), first):
            value = f"{count / self._counts_per_mv:.5f}" if self._counts_per_mv else str(count)
            self._add_row(sample, value)
        self._next = first + len(counts)
        self._file.flush()

    def add_beat(self, sample: int) -> None:
        if sample >= self._next:
            self._early_beats.add(sample)
        elif position := dict(self._digits).get(sample):
            self._file.seek(position)
            self._file.write(b"1")
            self._file.seek(0, os.SEEK_END)
            self._file.flush()

    def _add_row(self, sample: int, value: str) -> None:
        self._file.write(
            f"{sample / RATE_HZ:.3f},{value},{sample in self._early_beats:d}\n".encode()
        )
        self._early_beats.discard(sample)
        self._digits.append((sample, self._file.tell() - len(b"0\n")))

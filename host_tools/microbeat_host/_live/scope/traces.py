"""The last few seconds of signal, with what the firmware's own pipeline makes of it.

A board sends only its raw ECG and its beats. The filtered ECG, the detector's signal and its
threshold come from running the same code on those samples here.
"""

import time
from array import array
from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from microbeat.clock import RATE_HZ, SAMPLE_MASK, SAMPLE_MS
from microbeat.filters import ECG_MASK, ZERO, Signal
from microbeat.frontends import GOOD, LOST
from microbeat.pipeline import Pipeline
from microbeat.settings import DETECTORS
from microbeat_host._live.events import Beat, Ecg, Event, Rate
from microbeat_host._live.scope.feature import trace

WINDOW_S = 8
RATE_WINDOW_S = 120
RAW, FILTERED, FEATURE, THRESHOLD = range(4)

_LENGTH = WINDOW_S * RATE_HZ
_BLOCK = 25
_RATE_LIFE_S = 3


class Traces:
    """`rows` holds the four traces, newest last, with NaN where nothing is known."""

    def __init__(self) -> None:
        self.rows = np.full((4, _LENGTH), np.nan)
        self.bpm: deque[float] = deque([np.nan] * RATE_WINDOW_S, maxlen=RATE_WINDOW_S)
        self._rate: Rate | None = None
        self._rate_s = 0.0  # when it came
        self.counts_per_mv = 0
        self.detector = ""
        self._pipeline: Pipeline | None = None
        self._now = 0  # the number of the next sample, which does not wrap
        self._traced = 0  # the end of the detector's last trace
        self._beats: deque[int] = deque(maxlen=64)

    @property
    def rate(self) -> Rate | None:
        """The latest reading, unless the readings have stopped."""
        return self._rate if time.monotonic() - self._rate_s < _RATE_LIFE_S else None

    @property
    def beats(self) -> list[int]:
        """The columns of `rows` at which the board found an R peak."""
        columns = (sample - self._now + _LENGTH for sample in self._beats)
        return [column for column in columns if 0 <= column < _LENGTH]

    def take(self, event: Event) -> None:
        match event:
            case Ecg():
                self._add_ecg(event)
            case Beat(time_ms):
                self._beats.append(round(time_ms / SAMPLE_MS))
            case Rate(bpm):
                self._rate, self._rate_s = event, time.monotonic()
                self.bpm.append(bpm or np.nan)

    def _add_ecg(self, ecg: Ecg) -> None:
        first = ecg.time_ms // SAMPLE_MS
        detector = ecg.detector if ecg.detector in DETECTORS else DETECTORS[0]
        same_board = (detector, ecg.counts_per_mv) == (self.detector, self.counts_per_mv)
        if not (self._pipeline and same_board and first - self._now < _LENGTH):
            self._pipeline = Pipeline(Signal(RATE_HZ, ecg.counts_per_mv, first), detector)
            self.detector, self.counts_per_mv = detector, ecg.counts_per_mv
            self.rows[:] = np.nan
            self._now = first
            self._traced = trace(self._pipeline.detector)[2]
        for state, counts in ((LOST, [0] * (first - self._now)), (GOOD, ecg.counts.tolist())):
            for at in range(0, len(counts), _BLOCK):
                self._add_block(self._pipeline, counts[at : at + _BLOCK], state)

    def _add_block(self, pipeline: Pipeline, counts: list[int], state: int) -> None:
        count = len(counts)
        pipeline.feed(array("H", (value + ZERO for value in counts)), count, state)
        while pipeline.next_beat():
            pass
        pipeline.next_reading()
        self._now += count
        self.rows = np.roll(self.rows, -count, axis=1)
        self.rows[:, -count:] = np.nan

        signal = pipeline.signal
        gain = self.counts_per_mv or 1
        if state == GOOD:
            self._put(RAW, signal.now, np.array(counts) / gain)
        filtered = np.take(signal.ecg, np.arange(signal.head - count, signal.head) & ECG_MASK)
        self._put(FILTERED, signal.head, (filtered.astype(float) - ZERO) / gain)
        ring, mask, end, threshold = trace(pipeline.detector)
        new = min((end - self._traced) & SAMPLE_MASK, mask + 1)
        self._traced = end
        self._put(FEATURE, end, np.take(ring, np.arange(end - new, end) & mask))
        self._put(THRESHOLD, end, np.full(new, threshold))
        self.rows[:, np.isnan(self.rows[RAW])] = np.nan

    def _put(self, row: int, end: int, values: ArrayLike) -> None:
        """Store values that end before the firmware's sample number `end`."""
        stop = _LENGTH - ((self._now - end) & SAMPLE_MASK)
        self.rows[row, stop - np.size(values) : stop] = values

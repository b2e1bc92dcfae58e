"""Samples in, beats and readings out: filters, detector, rate and quality, with no I/O."""

from microbeat import parts
from microbeat.analysis.gaps import Intervals
from microbeat.analysis.quality import Quality
from microbeat.analysis.rate import RateMeter
from microbeat.clock import SAMPLE_MS, TIME_MASK, elapsed_ms
from microbeat.events import Beat, Reading
from microbeat.frontends import GOOD
from microbeat.viper import ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.detectors import Detector
    from microbeat.filters import Signal


class Pipeline:
    """After each `feed`, call `next_beat` until it returns None, then `next_reading`.

    Nothing here allocates: the `Beat` and the `Reading` are the same objects every time.
    """

    def __init__(self, signal: "Signal", detector: str = "onset") -> None:
        self.signal = signal
        self.detector: Detector = parts.load("detectors", detector)(signal)
        self._beat = Beat()
        self._reading = Reading()
        self._intervals = Intervals(signal.now * SAMPLE_MS)
        self._meter = RateMeter()
        self._quality = Quality(signal)
        self._until_reading = 1000 // SAMPLE_MS

    def feed(self, block: ptr16, count: int, state: int = GOOD) -> None:
        """Take a front end's block."""
        signal = self.signal
        start = signal.now
        signal.feed(block, count, state)
        self._quality.add_block()
        self._until_reading -= signal.count
        if state != GOOD:
            self._intervals.gap(start * SAMPLE_MS, signal.now * SAMPLE_MS)

    def next_beat(self) -> "Beat | None":
        """The next beat that the samples so far have decided."""
        beat = self._beat
        while self.detector.next_beat(beat):
            time_ms = beat.time_ms
            if self._intervals.is_edge(time_ms):
                continue
            beat.delay_ms = elapsed_ms(self.signal.now * SAMPLE_MS, time_ms)
            beat.rr_ms = self._intervals.rr_ms(time_ms)
            if beat.rr_ms:
                self._meter.add(time_ms, beat.rr_ms)
            self._quality.add_beat(beat)
            beat.bpm = self._meter.bpm(time_ms) if self._quality.trusted else 0
            return beat
        return None

    def next_reading(self) -> "Reading | None":
        """The rate and quality, if the last block completed a second."""
        if self._until_reading > 0:
            return None
        reading = self._reading
        now_ms = reading.time_ms = (self.signal.now + self._until_reading) * SAMPLE_MS & TIME_MASK
        self._until_reading += 1000 // SAMPLE_MS
        self._intervals.forget(now_ms)
        reading.quality = self._quality.judge(now_ms)
        bpm = self._meter.bpm(now_ms)
        reading.bpm = bpm if self._quality.trusted and reading.quality != "lead-off" else 0
        return reading

"""Samples in, beats and readings out: filters, detector, rate and quality, with no I/O."""

from microbeat.events import Beat, Reading
from microbeat.frontends import GOOD, LEAD_OFF
from microbeat.meter.intervals import Intervals
from microbeat.meter.quality import Quality
from microbeat.meter.rate import RateMeter
from microbeat.meter.stuck import STUCK_END, find_stuck, stuck_state
from microbeat.meter.sure import Judge
from microbeat.viper import const, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.detectors import Detector
    from microbeat.filters import Signal

_RATE_HZ = const(250)
_SAMPLE_MS = const(4)
_SAMPLE_MASK = const(0x0FFFFFFF)
_TIME_MASK = const(0x3FFFFFFF)
_LIKELY_WRONG = const(50)  # an interval that ends with so much doubt is no part of the rate


class Pipeline:
    """After each `feed`, call `next_beat` until it returns None, then `next_reading`.

    Nothing here allocates: the `Beat` and the `Reading` are the same objects every time.
    """

    def __init__(self, signal: "Signal", detector: str = "onset") -> None:
        from microbeat import parts  # here, so that a board can unload it

        self.signal = signal
        self.detector: Detector = parts.detector(detector)(signal)
        # Looking a method up costs a board as much as filtering ten samples, so do it once.
        self._filter = signal.feed
        self._detect = self.detector.next_beat
        self._beat = Beat()
        self._reading = Reading()
        self._intervals = Intervals(signal.now * _SAMPLE_MS)
        self._stuck = stuck_state()
        self._meter = RateMeter()
        self._quality = Quality(signal)
        self._is_sure = Judge(signal).is_sure
        self._until_reading = _RATE_HZ

    def feed(self, block: ptr16, count: int, state: int = GOOD) -> None:
        """Take a front end's block."""
        count = self._filter(block, count, state)
        self._until_reading -= count
        signal = self.signal
        if state:
            self._gap(signal.now, count)
            self._quality.lead_off |= state == LEAD_OFF
        elif stuck := find_stuck(signal.raw, count, signal.now, self._stuck):
            self._gap(signal.now - count + self._stuck[STUCK_END], stuck)

    def next_beat(self) -> "Beat | None":
        """The next beat that the samples so far have decided."""
        beat = self._beat
        while self._detect(beat):
            time_ms = beat.time_ms
            rr_ms = self._intervals.rr_ms(time_ms, beat.doubt)
            if rr_ms < 0:
                continue
            beat.rr_ms = rr_ms
            beat.sure = self._is_sure(beat)
            if rr_ms and beat.doubt < _LIKELY_WRONG:
                beat.bpm = self._meter.add(time_ms, rr_ms)
            else:
                beat.bpm = self._meter.bpm(time_ms)
            self._quality.add_beat(beat)
            beat.delay_ms = (self.signal.now * _SAMPLE_MS - time_ms) & _TIME_MASK
            return beat
        return None

    def next_reading(self) -> "Reading | None":
        """The rate and quality, if the last block completed a second."""
        overdue = -self._until_reading
        if overdue < 0:
            return None
        self._until_reading = _RATE_HZ - overdue
        reading = self._reading
        quality = self._quality
        now_ms = reading.time_ms = (self.signal.now - overdue) * _SAMPLE_MS & _TIME_MASK
        self._intervals.forget(now_ms)
        bpm = self._meter.bpm(now_ms)
        reading.quality = quality.judge()
        reading.bpm = bpm if quality.trusted else 0
        return reading

    def _gap(self, end: int, count: int) -> None:
        start_ms = ((end - count) & _SAMPLE_MASK) * _SAMPLE_MS
        self._intervals.gap(start_ms, (end & _SAMPLE_MASK) * _SAMPLE_MS)

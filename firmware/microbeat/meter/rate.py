"""The rate meter: a steady bpm from the last few RR intervals, or none."""

from microbeat.clock import elapsed_ms
from microbeat.viper import const

_KEPT = const(16)
_SUM_MASK = const(0xFFFFFF)
_WINDOW_MS = const(4500)  # short enough to follow a step from 80 to 40 bpm within 6 s
_LONGEST_RR_MS = const(2900)  # a longer interval is a pause, and no rate outlives one


class RateMeter:
    """Takes RR intervals, and gives a rate for as long as they keep coming."""

    def __init__(self) -> None:
        self._sums = [0] * (_KEPT + 1)  # a ring of the intervals' running total
        self._at = 0
        self._count = 0  # of intervals in an unbroken run
        self._last_ms = 0  # when the last one ended
        self._bpm = 0

    def add(self, time_ms: int, rr_ms: int) -> int:
        """Take the interval that ended at `time_ms`, and return the rate.

        It is over as many pairs of intervals as fit the window, and at least one pair. Pairs,
        because in bigeminy short and long intervals alternate.
        """
        sums = self._sums
        count = self._count if 0 <= elapsed_ms(time_ms, self._last_ms) <= _LONGEST_RR_MS else 0
        at = self._at = (self._at + 1) % (_KEPT + 1)
        latest = sums[at] = (sums[at - 1] + rr_ms) & _SUM_MASK
        count = self._count = count + 1 if rr_ms <= _LONGEST_RR_MS else 0
        used = (count if count < _KEPT else _KEPT) & ~1
        while (total := (latest - sums[at - used]) & _SUM_MASK) > _WINDOW_MS and used > 2:
            used -= 2
        self._last_ms = time_ms
        self._bpm = (60000 * used + (total >> 1)) // total if used else 0
        return self._bpm

    def bpm(self, now_ms: int) -> int:
        """Beats a minute, or 0 if it is not known."""
        if elapsed_ms(now_ms, self._last_ms) > _LONGEST_RR_MS:
            self._bpm = 0
        return self._bpm

"""The rate meter: a steady bpm from the last few RR intervals, or none."""

from array import array

from microbeat.clock import elapsed_ms
from microbeat.viper import const, micropython, ptr16

_KEPT = const(16)
_WINDOW_MS = const(4500)  # short enough to follow a step from 80 to 40 bpm within 6 s
_LONGEST_MS = const(2900)  # a longer interval is a pause, and no rate outlives one


@micropython.viper
def _mean_bpm(intervals: ptr16, newest: int, count: int) -> int:
    """The rate over as many pairs of intervals as fit the window, and at least one pair.

    Pairs, because in bigeminy short and long intervals alternate.
    """
    used = 0
    total = 0
    while used + 2 <= count:
        pair = intervals[(newest - used) & _KEPT - 1] + intervals[(newest - used - 1) & _KEPT - 1]
        if used and total + pair > _WINDOW_MS:
            break
        total += pair
        used += 2
    return (60000 * used + (total >> 1)) // total if used else 0


class RateMeter:
    """Takes RR intervals, and gives a rate for as long as they keep coming."""

    def __init__(self) -> None:
        self._intervals = array("H", (0 for _ in range(_KEPT)))
        self._newest = 0
        self._count = 0
        self._last_ms = 0
        self._bpm = 0

    def add(self, time_ms: int, rr_ms: int) -> None:
        """Take the interval that ended at `time_ms`."""
        if elapsed_ms(time_ms, self._last_ms) > _LONGEST_MS or rr_ms > _LONGEST_MS:
            self._count = 0
        if rr_ms <= _LONGEST_MS:
            self._newest = (self._newest + 1) & _KEPT - 1
            self._intervals[self._newest] = rr_ms
            self._count = min(self._count + 1, _KEPT)
        self._last_ms = time_ms
        self._bpm = _mean_bpm(self._intervals, self._newest, self._count)

    def bpm(self, now_ms: int) -> int:
        """Beats a minute, or 0 if it is not known."""
        if self._bpm and elapsed_ms(now_ms, self._last_ms) > _LONGEST_MS:
            self._bpm = 0
        return self._bpm

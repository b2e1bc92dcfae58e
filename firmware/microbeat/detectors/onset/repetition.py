"""Weighs a faint peak by whether its whole cycle repeats, which the network cannot compare.

A broad, smooth QRS looks like a tug at an electrode, but tugs are not alike time after time.
"""

from microbeat.detectors.locate import recurs
from microbeat.viper import const, ptr16

_SAMPLE_MASK = const(0x0FFFFFFF)

FAINT = const(8)  # odds below which a peak is compared. It has waited, so its T wave is in

# In samples:
_SPAN = const(16)  # of the slopes compared, which run from 128 ms before a peak to 384 ms after
_AHEAD = const(3 * _SPAN)
_STRAY = const(4)  # of a peak's place
_FARTHEST = const(640)  # back to the cycle that it is compared with; the ring holds little more
_PERIOD = const(60)  # a tremor, or ventricular flutter, also repeats after so long,
_PERIOD_REACH = const(40)  # give or take

_BY_CHANCE = const(3)  # repeats that say nothing
_MOST_REPEATS = const(7)
_ODDS_A_REPEAT = const(16)


class Repetition:
    def __init__(self, ecg: ptr16) -> None:
        self._ecg = ecg
        self._count = 0  # of the recent faint peaks that repeated, less those that did not
        self._mark = 0  # the place of the last of them

    def weigh(self, place: int, since: int) -> int:
        """What to add to the odds of a faint peak that comes `since` samples after the last beat.

        It is compared with that beat, or if that is too long ago, with the last faint peak.
        """
        if since >= _FARTHEST:
            since = (place - self._mark) & _SAMPLE_MASK
        self._mark = place
        mark = place + _AHEAD
        if (
            since >= _FARTHEST
            or recurs(self._ecg, mark, mark - since, _STRAY, _SPAN) < 0
            or recurs(self._ecg, mark, mark - _PERIOD, _PERIOD_REACH, _SPAN) >= 0
        ):
            self._count = max(self._count - 1, 0)
            return 0
        self._count = min(self._count + 1, _MOST_REPEATS)
        return max(self._count - _BY_CHANCE, 0) * _ODDS_A_REPEAT

"""The one judgement of an RR interval: whether it can be trusted."""

from microbeat.detectors.locate import recurs
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat
    from microbeat.filters import Signal

_SAMPLE_MS = const(4)

_MOST_DOUBT = const(4)  # per cent, of either beat,
_MOST_DOUBT_IF_ALIKE = const(16)  # unless their complexes are alike
_LONGEST_MS = const(10000)  # after so long, the signal was more likely lost

# In samples:
_SPAN = const(4)  # of the slopes compared, which run from 80 ms before a mark to 48 ms after
_NEAR = const(2)  # marks this far apart are on the same point
_FARTHEST = const(32)  # and no two points of a complex are farther apart


class Judge:
    """Hears of every beat, in order."""

    def __init__(self, signal: "Signal") -> None:
        self._ecg = signal.ecg
        self._mark = 0  # the last beat's sample number
        self._doubt = 0  # and its doubt

    def is_sure(self, beat: "Beat") -> bool:
        """Whether both beats of its interval are sure, and marked on the same point of the QRS.

        The marks are not if the two complexes are alike only when shifted. An ectopic beat is
        like no shift of its neighbour, so it stays sure.
        """
        last = self._mark
        doubt = max(self._doubt, beat.doubt)
        mark = self._mark = (beat.time_ms + 2) // _SAMPLE_MS
        # A first beat may be what a gap left of a complex or a T wave, so the next must be alike.
        self._doubt = beat.doubt if beat.rr_ms else max(beat.doubt, _MOST_DOUBT_IF_ALIKE)
        if doubt > _MOST_DOUBT_IF_ALIKE or not 0 < beat.rr_ms <= _LONGEST_MS:
            return False
        lag = recurs(self._ecg, mark, last, _FARTHEST, _SPAN)
        return lag <= _NEAR if lag >= 0 else doubt <= _MOST_DOUBT

"""The one judgement of an RR interval: whether it can be trusted."""

from microbeat.viper import const, micropython, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat
    from microbeat.filters import Signal

_ECG_MASK = const(1023)
_SAMPLE_MS = const(4)

_MOST_DOUBT = const(4)  # per cent, of either beat,
_MOST_DOUBT_IF_ALIKE = const(16)  # unless their complexes are alike
_LONGEST_MS = const(10000)  # after so long, the signal was more likely lost

# In samples:
_BEFORE = const(20)  # a complex is compared from this far before its mark
_AFTER = const(12)  # to this far after,
_SPAN = const(4)  # by slopes of this length
_NEAR = const(2)  # marks this far apart are on the same point
_FARTHEST = const(32)  # and no two points of a complex are farther apart


@micropython.viper
def _recurs(ecg: ptr16, mark: int, around: int, reach: int) -> int:
    """How far from `around` the complex at `mark` comes again, or -1 if not within `reach`.

    It does where the slopes differ by under half of its own. Sums stay within 21 bits.
    """
    lag = 0  # 0, 1, -1, 2, ...
    while lag <= reach:
        shift = around + lag - mark
        margin = 0
        at = mark - _BEFORE
        while at < mark + _AFTER:
            own = ecg[(at + _SPAN) & _ECG_MASK] - ecg[at & _ECG_MASK]
            apart = ecg[(at + shift + _SPAN) & _ECG_MASK] - ecg[(at + shift) & _ECG_MASK] - own
            margin += (own if own > 0 else 0 - own) - 2 * (apart if apart > 0 else 0 - apart)
            at += _SPAN
        if margin > 0:
            return lag if lag > 0 else 0 - lag
        lag = 0 - lag if lag > 0 else 1 - lag
    return -1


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
        self._doubt = beat.doubt
        if doubt > _MOST_DOUBT_IF_ALIKE or not 0 < beat.rr_ms <= _LONGEST_MS:
            return False
        lag = _recurs(self._ecg, mark, last, _FARTHEST)
        return lag <= _NEAR if lag >= 0 else doubt <= _MOST_DOUBT

"""Finds the R peak, onset and offset of a complex that a detector has accepted."""

from array import array

from microbeat.viper import const, micropython, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat

LOOK_AHEAD = const(29)  # samples from `around` that must be complete

_MASK = const(1023)
_TIME_MASK = const(0x3FFFFFFF)
_BEFORE = const(20)  # the R peak is at most 80 ms before `around`
_AFTER = const(15)  # and 60 ms after
_FLANK = const(13)  # a peak's prominence is measured against the signal 52 ms either side
_LEAST = const(6)  # samples from the peak to an edge's last slope
_MOST_BEFORE = const(26)
_LULL = const(5)  # a complex may be flat for fewer samples than this, at a notch or a trough
_TOE = const(3)  # cardiologists mark the edge this far outside the last slope

_LEANING = const(0)  # state: 0 while complexes point down, to _UPRIGHT while they point up
_HEIGHT = const(1)  # result: peak to peak
_ONSET = const(2)
_OFFSET = const(3)
_UPRIGHT = const(8)


@micropython.viper
def _find_peak(ecg: ptr16, around: int, state: ptr32) -> int:
    """The most prominent peak, in ms from `around`, between samples. Values stay within 24 bits.

    Prominence does not see a sloping baseline. Where R and S are of a size, the side that won
    lately wins again, so that RR does not jitter.
    """
    high = low = 0
    high_at = low_at = around
    at = around - _BEFORE
    while at < around + _AFTER:
        rise = ecg[at & _MASK] * 2 - ecg[(at - _FLANK) & _MASK] - ecg[(at + _FLANK) & _MASK]
        if rise > high:
            high = rise
            high_at = at
        elif rise < low:
            low = rise
            low_at = at
        at += 1
    leaning = state[_LEANING]
    if high * (2 * _UPRIGHT + leaning) + low * (3 * _UPRIGHT - leaning) >= 0:
        at = high_at
        rise = high
        state[_LEANING] = leaning + 1 if leaning < _UPRIGHT else leaning
    else:
        at = low_at
        rise = low
        state[_LEANING] = leaning - 1 if leaning else leaning

    # The top of the parabola through three samples, in quarters of a sample.
    i = at - 1
    left = rise - 2 * ecg[i & _MASK] + ecg[(i - _FLANK) & _MASK] + ecg[(i + _FLANK) & _MASK]
    i = at + 1
    right = rise - 2 * ecg[i & _MASK] + ecg[(i - _FLANK) & _MASK] + ecg[(i + _FLANK) & _MASK]
    if rise < 0:
        left = 0 - left
        right = 0 - right
    between = 0
    if left >= 0 and right >= 0 and left + right:
        between = (5 * left - 3 * right) // (2 * (left + right))
    return (at - around) * 4 + between


@micropython.viper
def _find_edges(ecg: ptr16, state: ptr32, peak: int, most_after: int) -> int:
    """Note the complex's height, and its extent in samples before and after `peak`.

    It ends just outside the last slope that is an eighth as steep as its steepest.
    """
    at = peak - 12
    high = low = sample = ecg[at & _MASK]
    flat = 0
    while at < peak + 12:
        at += 2
        slope = ecg[at & _MASK] - sample
        sample += slope
        if sample > high:
            high = sample
        elif sample < low:
            low = sample
        if (flat - slope | flat + slope) < 0:
            flat = slope if slope > 0 else 0 - slope
    state[_HEIGHT] = high - low
    flat >>= 3
    way = -1
    most = _MOST_BEFORE
    while way <= 1:
        edge = distance = _LEAST
        while distance < most and distance < edge + _LULL:
            at = peak + distance * way
            slope = ecg[(at + 1) & _MASK] - ecg[(at - 1) & _MASK]
            if (flat - slope | flat + slope) < 0:
                edge = distance
            distance += 1
        state[_ONSET if way < 0 else _OFFSET] = edge + _TOE
        most = most_after
        way += 2
    return 0


class Locator:
    """Measures complexes in `Signal.ecg`, remembering which way up they have been."""

    def __init__(self, ecg: ptr16) -> None:
        self._ecg = ecg
        self._state = array("i", (_UPRIGHT // 2, 0, 0, 0))

    def locate(self, around: int, beat: "Beat") -> None:
        """Fill in the times and height of the complex centred near sample number `around`."""
        ecg = self._ecg
        state = self._state
        from_around_ms = _find_peak(ecg, around, state)
        shift = from_around_ms + 2 >> 2
        _find_edges(ecg, state, around + shift, LOOK_AHEAD - 1 - shift)
        beat.time_ms = (around * 4 + from_around_ms) & _TIME_MASK
        beat.onset_ms = -4 * state[_ONSET]
        beat.offset_ms = 4 * state[_OFFSET]
        beat.height = state[_HEIGHT]

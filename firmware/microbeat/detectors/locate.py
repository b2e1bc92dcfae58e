"""Finds the R peak, onset and offset of a complex that a detector has accepted."""

from array import array

from microbeat.viper import const, micropython, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat

LOOK_AHEAD = const(36)  # samples after `around` that must be complete

_MASK = const(1023)
_TIME_MASK = const(0x3FFFFFFF)
_REACH = const(16)  # the R peak is within 64 ms of `around`

_LEANING = const(0)  # state: 0 while complexes point down, to _UPRIGHT while they point up
_HEIGHT = const(1)  # result: peak to peak
_STEEPEST = const(2)  # result: the largest change over two samples
_UPRIGHT = const(8)


@micropython.viper
def _find_peak(ecg: ptr16, around: int, state: ptr32) -> int:
    """The R peak in ms from `around`, between samples. Values stay within 22 bits.

    Where R and S are of a size, the side that won lately wins again, so that RR does not jitter.
    """
    high = 0
    low = 65535
    high_at = around
    low_at = around
    steepest = 0
    at = around - _REACH
    while at < around + _REACH:
        sample = ecg[at & _MASK]
        if sample > high:
            high = sample
            high_at = at
        if sample < low:
            low = sample
            low_at = at
        slope = sample - ecg[(at - 2) & _MASK]
        if slope < 0:
            slope = 0 - slope
        if slope > steepest:
            steepest = slope
        at += 1
    state[_HEIGHT] = high - low
    state[_STEEPEST] = steepest

    level = ecg[(around - _REACH - 6) & _MASK] + ecg[(around - _REACH) & _MASK] >> 1
    leaning = state[_LEANING]
    if (high - level) * (_UPRIGHT + leaning) > (level - low) * (2 * _UPRIGHT - leaning):
        at = high_at
        if leaning < _UPRIGHT:
            state[_LEANING] = leaning + 1
    else:
        at = low_at
        if leaning:
            state[_LEANING] = leaning - 1

    # The top of the parabola through three samples, in quarters of a sample.
    left = ecg[at & _MASK] - ecg[(at - 1) & _MASK]
    right = ecg[at & _MASK] - ecg[(at + 1) & _MASK]
    if at == low_at:
        left = 0 - left
        right = 0 - right
    between = 0
    if left >= 0 and right >= 0 and left + right:
        between = (5 * left - 3 * right) // (2 * (left + right))
    return (at - around) * 4 + between


@micropython.viper
def _find_edge(ecg: ptr16, peak: int, step: int, most: int, flat: int) -> int:
    """How many samples from `peak`, going by `step`, until the slope stays under `flat`."""
    edge = 3
    distance = 3
    while distance < most and distance < edge + 4:
        at = peak + distance * step
        slope = ecg[(at + 1) & _MASK] - ecg[(at - 1) & _MASK]
        if slope > flat or slope + flat < 0:
            edge = distance
        distance += 1
    return edge


class Locator:
    """Measures complexes in `Signal.ecg`, remembering which way up they have been."""

    def __init__(self, ecg: ptr16) -> None:
        self._ecg = ecg
        self._state = array("i", (_UPRIGHT // 2, 0, 0))

    def locate(self, around: int, beat: "Beat") -> None:
        """Fill in the times and height of the complex centred near sample number `around`."""
        ecg = self._ecg
        state = self._state
        from_around_ms = _find_peak(ecg, around, state)
        peak = around + (from_around_ms + 2 >> 2)
        flat = state[_STEEPEST] >> 3
        beat.time_ms = (around * 4 + from_around_ms) & _TIME_MASK
        beat.onset_ms = -4 * _find_edge(ecg, peak, -1, 30, flat)
        beat.offset_ms = 4 * _find_edge(ecg, peak, 1, around + LOOK_AHEAD - peak, flat)
        beat.height = state[_HEIGHT]

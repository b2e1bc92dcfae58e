"""Finds a complex in the filtered ECG: its R peak, onset and offset, and where it comes again."""

from array import array

from microbeat.viper import const, micropython, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat

_ECG_MASK = const(1023)
_SAMPLE_MS = const(4)
_SAMPLE_MASK = const(0x0FFFFFFF)
_TIME_MASK = const(0x3FFFFFFF)

_LEAST = const(6)  # samples from the peak to an edge's last slope
_MOST_BEFORE = const(26)
_FLAT = const(8)  # a slope counts if it is over one part in this many of the steepest
_LULL = const(5)  # a complex may be flat for fewer samples than this, at a notch or a trough
_TOE = const(3)  # cardiologists mark the edge this far outside the last slope

_LEANING = const(0)  # state: 0 while complexes point down, to _UPRIGHT while they point up
_LEANED = const(1)  # result: the same, with the last peak counted
_PROMINENCE = const(2)  # result: the largest, up or down
_HEIGHT = const(3)  # result: peak to peak
_UPRIGHT = const(8)


@micropython.viper
def _find_peak(ecg: ptr16, at: int, end: int, flank: int, state: ptr32) -> int:
    """The number of the most prominent sample from `at` to `end`. Values stay within 24 bits.

    Prominence does not see a sloping baseline. Where R and S are of a size, the side that won
    lately wins again, so that RR does not jitter.
    """
    high = low = 0
    high_at = low_at = (at + end) >> 1
    while at < end:
        flanks = ecg[(at - flank) & _ECG_MASK] + ecg[(at + flank) & _ECG_MASK]
        prominence = 2 * ecg[at & _ECG_MASK] - flanks
        if prominence > high:
            high = prominence
            high_at = at
        elif prominence < low:
            low = prominence
            low_at = at
        at += 1
    state[_PROMINENCE] = high if high + low > 0 else 0 - low
    leaning = state[_LEANING]
    if high * (2 * _UPRIGHT + leaning) + low * (3 * _UPRIGHT - leaning) >= 0:
        state[_LEANED] = leaning + 1 if leaning < _UPRIGHT else leaning
        return high_at
    state[_LEANED] = leaning - 1 if leaning else leaning
    return low_at


@micropython.viper
def _between(ecg: ptr16, peak: int, flank: int) -> int:
    """Ms from a peak to the top of the parabola through three prominences, which fit 18 bits."""
    before = middle = after = 0
    at = peak - 1
    while at <= peak + 1:
        before = middle
        middle = after
        flanks = ecg[(at - flank) & _ECG_MASK] + ecg[(at + flank) & _ECG_MASK]
        after = 2 * ecg[at & _ECG_MASK] - flanks
        at += 1
    rise = middle - before if middle >= 0 else before - middle
    fall = middle - after if middle >= 0 else after - middle
    if rise < 0 or fall < 0 or rise + fall == 0:
        return 0
    return (5 * rise - 3 * fall) // (2 * (rise + fall))


@micropython.viper
def _measure(ecg: ptr16, peak: int, state: ptr32) -> int:
    """Note the complex's height, and return its steepest slope."""
    at = peak - 12
    high = low = ecg[at & _ECG_MASK]
    steepest = 0
    while at < peak + 12:
        at += 2
        sample = ecg[at & _ECG_MASK]
        high = sample if sample > high else high
        low = sample if sample < low else low
        slope = sample - ecg[(at - 2) & _ECG_MASK]
        if slope > steepest or slope + steepest < 0:
            steepest = slope if slope > 0 else 0 - slope
    state[_HEIGHT] = high - low
    return steepest


@micropython.viper
def _find_edge(ecg: ptr16, peak: int, way: int, most: int, flat: int) -> int:
    """Ms from `peak`, before it (`way` -1) or after (1), to just outside the last slope."""
    edge = distance = _LEAST
    while distance < most and distance < edge + _LULL:
        at = peak + distance * way
        slope = ecg[(at + 1) & _ECG_MASK] - ecg[(at - 1) & _ECG_MASK]
        if slope > flat or slope + flat < 0:
            edge = distance
        distance += 1
    return (edge + _TOE) * way * _SAMPLE_MS


@micropython.viper
def recurs(ecg: ptr16, mark: int, around: int, reach: int, span: int) -> int:
    """How far from `around` the shape at `mark` comes again, or -1 if not within `reach`.

    A shape is eight slopes of `span` samples each, five of them before the mark. It comes again
    where they differ by under half of their size. Sums stay within 21 bits.
    """
    lag = 0  # 0, 1, -1, 2, ... quarters of a span
    while lag <= reach:
        shift = around + lag - mark
        margin = 0
        at = mark - 5 * span
        while at < mark + 3 * span:
            own = ecg[(at + span) & _ECG_MASK] - ecg[at & _ECG_MASK]
            apart = ecg[(at + shift + span) & _ECG_MASK] - ecg[(at + shift) & _ECG_MASK] - own
            margin += (own if own > 0 else 0 - own) - 2 * (apart if apart > 0 else 0 - apart)
            at += span
        if margin > 0:
            return lag if lag > 0 else 0 - lag
        lag = 0 - lag if lag > 0 else (span >> 2) - lag
    return -1


class Locator:
    """Measures complexes in `Signal.ecg`, remembering which way up they have been.

    An R peak is sought from `before` samples before a complex's centre to `after` samples after
    it, by its prominence over the signal `flank` samples either side. So `after` + `flank` + 1
    samples from the centre must be complete.

    If `sharp`, a complex that is nearly as prominent over half of that flank is measured so. That
    keeps the mark off a footstep's slow dip, but would put it on a broad complex's shoulder.
    """

    def __init__(self, ecg: ptr16, before: int, after: int, flank: int, sharp: bool) -> None:
        self._ecg = ecg
        self._search = before, after, flank, sharp
        self._state = array("i", (_UPRIGHT // 2, 0, 0, 0))

    def locate(self, centre: int, beat: "Beat") -> None:
        """Fill in the times and height of the complex near sample number `centre`."""
        ecg = self._ecg
        state = self._state
        before, after, flank, sharp = self._search
        end = centre + after
        last = end + flank
        peak = _find_peak(ecg, centre - before, end, flank, state)
        if sharp:
            broad = state[_PROMINENCE]
            leaning = state[_LEANED]
            narrow_peak = _find_peak(ecg, centre - before, end, flank // 2, state)
            if 5 * state[_PROMINENCE] >= 4 * broad:
                peak = narrow_peak
                flank //= 2
            else:
                state[_LEANED] = leaning
        state[_LEANING] = state[_LEANED]
        flat = _measure(ecg, peak, state) // _FLAT
        peak_ms = (peak & _SAMPLE_MASK) * _SAMPLE_MS
        beat.time_ms = (peak_ms + _between(ecg, peak, flank)) & _TIME_MASK
        beat.onset_ms = _find_edge(ecg, peak, -1, _MOST_BEFORE, flat)
        beat.offset_ms = _find_edge(ecg, peak, 1, last - peak, flat)
        beat.height = state[_HEIGHT]

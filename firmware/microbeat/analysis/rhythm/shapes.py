"""Sorts beats by shape, and describes each by how it differs from the wearer's usual beat.

A shape is 48 points, 12 ms apart, from 252 ms before the middle of a QRS. Shapes are compared by
their slopes, so the baseline does not matter, and every feature is a ratio, so neither the gain nor
the polarity does. After any change here, train again: `python -m tools.train rhythm DATA`.
"""

from array import array

from microbeat.viper import const, micropython, ptr8, ptr16, ptr32

LOOK_AHEAD_MS = const(436)  # this much must be complete after an R peak

_ECG_MASK = const(1023)
_REACH = const(32)
_FARTHEST = const(28)  # samples from the R peak to the middle
_KINDS = const(6)
_SAME = const(84)  # shapes nearer than this, of 256, are of one kind

_POINTS = const(48)
_BEFORE = const(63)  # samples before the middle
_WEIGHT = const(48)  # after a shape's points: 16 for each beat of its kind, fading
_EARLY = const(49)  # their mean RR over the RR before, as a feature times 16
_WIDTH = const(50)  # their mean width, likewise

# Zones: the first point, the last, the points that a slope spans, and 1 to take out a steady tilt.
_QRS = b"\x0d\x1f\x02\x00"
_ZONES = (
    b"\x0b\x21\x04\x00",  # the QRS, in broad strokes
    b"\x0d\x1f\x01\x00",  # the QRS, in fine ones
    b"\x01\x0f\x03\x01",  # P
    b"\x1c\x2f\x06\x00",  # T
)

_OWN = const(0)  # sums of absolute slopes: the beat's,
_OTHER = const(1)  # the shape's,
_APART = const(2)  # those of their difference,
_JOINED = const(3)  # and of their sum

# A feature is a byte: 128 + 16 * log2 of a ratio.
_ONE = const(128)
_RR = const(0)  # over the mean RR
_FROM_LAST = const(1)  # the distance from the beat before
_BY_ZONE = const(2)  # four for each zone: size, distance, agreement, and the usual beat's size
_FINE_DISTANCE = const(7)
_P_DISTANCE = const(11)
_PACE = const(18)  # RR over 800 ms
_FROM_KIND = const(19)  # the distance from the nearest kind
_SHARE = const(20)  # of its kind among recent beats
_KIND_EARLY = const(21)
_IS_USUAL = const(22)
_QRS_NOISE = const(23)  # the mean distance of usual beats
_P_NOISE = const(24)
_NEXT = const(25)  # from here on, the first few features of the next beat
FEATURES = const(29)


@micropython.viper
def _ratio(over: int, under: int) -> int:
    """A ratio of positive numbers as a feature. The logarithm is linear within an octave."""
    feature = _ONE
    while over >= 2 * under:
        under <<= 1
        feature += 16
    while over < under:
        over <<= 1
        feature -= 16
    feature += ((over - under) << 4) // under
    return 0 if feature < 0 else 255 if feature > 255 else feature


@micropython.viper
def _middle(ecg: ptr16, around: int) -> int:
    """The centre of the squared slopes within 128 ms, scaled so that sums stay within 30 bits.

    Unlike a peak, it does not jump between R and S, or between a pacing spike and its QRS.
    """
    total = 1
    moment = 0
    shift = 0
    step = 0
    while step <= 2 * _REACH:
        at = around + step - _REACH
        slope = ecg[(at + 1) & _ECG_MASK] - ecg[(at - 1) & _ECG_MASK]
        size = (slope if slope > 0 else 0 - slope) >> shift
        if size > 511:
            shift += 1
            total >>= 2
            moment >>= 2
        else:
            total += size * size
            moment += size * size * step
            step += 1
    return around - _REACH + (moment + (total >> 1)) // (total + 1)


@micropython.viper
def _compare(ecg: ptr16, start: int, shape: ptr16, zone: ptr8, sums: ptr32) -> int:
    """How far the beat is from a shape within a zone, from 0 to 256. Sums stay within 22 bits."""
    span = zone[2]
    end = zone[1] + 1 - span
    own_tilt = 0
    other_tilt = 0
    passes = zone[3] + 1
    while passes:
        own = other = apart = joined = 8
        own_rise = other_rise = 0
        point = zone[0]
        while point < end:
            at = start + 3 * point
            a = ecg[(at + 3 * span) & _ECG_MASK] - ecg[at & _ECG_MASK] - own_tilt
            b = shape[point + span] - shape[point] - other_tilt
            own_rise += a
            other_rise += b
            own += a if a > 0 else 0 - a
            other += b if b > 0 else 0 - b
            apart += a - b if a > b else b - a
            both = a + b
            joined += both if both > 0 else 0 - both
            point += 1
        own_tilt = own_rise // (end - zone[0])
        other_tilt = other_rise // (end - zone[0])
        passes -= 1
    sums[_OWN] = own
    sums[_OTHER] = other
    sums[_APART] = apart
    sums[_JOINED] = joined
    return (apart << 8) // (own + other)


@micropython.viper
def _blend(ecg: ptr16, start: int, shape: ptr16, parts: int) -> int:
    """Make the beat one of `parts` parts of the shape."""
    point = 0
    while point < _POINTS:
        shape[point] += (
            ecg[(start + 3 * point) & _ECG_MASK] - shape[point] + (parts >> 1)
        ) // parts
        point += 1
    return 0


def _standing(shape: "array[int]") -> int:
    """The usual beat is the kind that is frequent, narrow and not early."""
    early = min(shape[_EARLY], 16 * _ONE + 24)
    return 16 * _ratio(shape[_WEIGHT] + 1, 256) + 4 * early - 3 * shape[_WIDTH]


def add_next(features: bytearray, following: bytearray) -> None:
    """Complete a beat's features with those of the beat after it."""
    features[_NEXT:] = following[: FEATURES - _NEXT]


class Shapes:
    """The kinds of beat seen lately, one of which is the usual one."""

    def __init__(self, ecg: ptr16) -> None:
        # The last P wave's distance from the usual one, less that of its QRS: noise moves both.
        self.p_distance = 0
        self._ecg = ecg
        self._kinds = [array("H", [0] * (_WIDTH + 1)) for _ in range(_KINDS + 1)]
        self._last = self._kinds.pop()
        self._usual = self._kinds[0]
        self._sums = array("i", (0, 0, 0, 0))
        self._qrs_noise = self._p_noise = 8 * (_ONE - 32)  # features times 8
        self._rr_ms = 800
        self._weight = 0

    def fade(self, shift: int) -> None:
        """Forget one part in 2**shift of how often each kind has come."""
        self._weight = 0
        for shape in self._kinds:
            shape[_WEIGHT] -= shape[_WEIGHT] >> shift
            self._weight += shape[_WEIGHT]

    def describe(self, peak: int, rr_ms: int, mean_ms: int) -> bytearray:
        """Learn from the beat at sample number `peak`, and return its features."""
        ecg = self._ecg
        sums = self._sums
        middle = _middle(ecg, _middle(ecg, peak))
        start = min(max(middle, peak - _FARTHEST), peak + _FARTHEST) - _BEFORE

        distance, aligned, kind = 256, start, self._usual
        for shape in self._kinds:
            found, at = self._align(start, shape)
            if found < distance:
                distance, aligned, kind = found, at, shape
        if distance > _SAME:
            kind = min(self._kinds, key=lambda shape: shape[_WEIGHT])
            kind[_WEIGHT] = 0
            kind[_EARLY] = 16 * _ONE
            aligned = start
            _blend(ecg, start, kind, 1)
        features = bytearray(FEATURES)
        features[_FROM_LAST] = _ratio(_compare(ecg, aligned, self._last, _QRS, sums) + 1, 256)
        count = self._count(kind, aligned, rr_ms)

        usual = self._usual
        at = self._align(start, usual)[1]
        size = sums[_OTHER]
        index = _BY_ZONE
        before = 0  # the distance in the last zone
        for zone in _ZONES:
            found = _compare(ecg, at, usual, zone, sums)
            own, other, apart, joined = sums
            features[index] = _ratio(own, other)
            features[index + 1] = _ratio(apart, own + other)
            features[index + 2] = _ratio(joined, own + other)
            features[index + 3] = _ratio(other, size)
            index += 4
            if zone[3]:
                self.p_distance = found - before
            before = found
        features[_RR] = _ratio(rr_ms, mean_ms)
        features[_PACE] = _ratio(rr_ms, 800)
        features[_FROM_KIND] = _ratio(distance + 1, 256)
        features[_SHARE] = _ratio(kind[_WEIGHT], self._weight)
        features[_KIND_EARLY] = (kind[_EARLY] - 12 * _ONE) >> 2
        features[_QRS_NOISE] = self._qrs_noise >> 3
        features[_P_NOISE] = self._p_noise >> 3
        if kind is usual:
            features[_IS_USUAL] = 32
            self._qrs_noise += features[_FINE_DISTANCE] - features[_QRS_NOISE]
            self._p_noise += features[_P_DISTANCE] - features[_P_NOISE]
        # Until the next beat comes, take it to be a usual one, on time.
        features[_NEXT:] = bytes((_ONE, features[_FINE_DISTANCE], _ONE, features[_QRS_NOISE]))

        _blend(ecg, aligned, kind, min(count, 8))
        _blend(ecg, aligned, self._last, 1)
        return features

    def _align(self, start: int, shape: "array[int]") -> "tuple[int, int]":
        """The beat's least distance from a shape, moved by up to a sample, and its start then."""
        best = 257
        for at in range(start - 1, start + 2):
            distance = _compare(self._ecg, at, shape, _QRS, self._sums)
            if distance < best:
                best, aligned = distance, at
        return best, aligned

    def _count(self, kind: "array[int]", start: int, rr_ms: int) -> int:
        """Credit a kind with the beat, make it the usual one if it deserves, and give its count."""
        if self._weight > 16 * 200:
            self.fade(4)
        self._weight += 16
        kind[_WEIGHT] += 16
        count = kind[_WEIGHT] >> 4
        early = min(max(_ratio(rr_ms, self._rr_ms), _ONE - 8), _ONE + 8)
        self._rr_ms = rr_ms
        kind[_EARLY] += (16 * early - kind[_EARLY]) // min(count + 1, 16)
        sums = self._sums
        _compare(self._ecg, start, kind, _ZONES[0], sums)
        broad = sums[_OWN]
        _compare(self._ecg, start, kind, _ZONES[1], sums)
        kind[_WIDTH] += (16 * _ratio(broad, sums[_OWN]) - kind[_WIDTH]) // min(count, 8)
        if not self._usual[_WEIGHT] or _standing(kind) > _standing(self._usual) + 80:
            self._usual = kind
        return count

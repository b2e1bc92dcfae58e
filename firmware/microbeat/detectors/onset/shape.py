"""What a peak looks like, in measures that do not depend on gain or polarity."""

from microbeat.viper import const, micropython, ptr16, ptr32

_ECG_MASK = const(1023)
_BAND = const(37)  # where `peaks` keeps the band
_BAND_MASK = const(63)
_BAND_ZERO = const(1 << 17)
_MID = const(1024)

_ZONES = const(5)  # the peak's own 48 ms, and two such stretches on either side
_ZONE = const(12)  # samples
_LAST_ZONE = const(8)  # shorter, because the band is complete only to 24 samples after a peak
_AHEAD = const(28)  # samples of ECG that are complete after a peak
_STRIDE = const(8)  # samples between the points that see the whole cycle

# The measures, each scaled to be usually about as large as the first.
_SIZE = const(0)
_SLOPES = const(1)  # for each zone, the slope, which sees wide complexes well
_BANDS = const(6)  # for each zone, the QRS band
_SHARPNESS = const(_BANDS + 2)  # but for the middle one, whose band is the size, the curvature
_HEIGHT = const(11)  # peak to peak over the middle three zones
_BULGE = const(12)  # how far the middle lies from the line between the ends
_SHIFT = const(13)  # how far the ends lie apart: an electrode's jolt moves the baseline
_MOTION = const(14)  # all that moves in the last second
_UNREST = const(15)  # the same, counting small moves only: a heart is still between its waves
_NOVELTY = const(16)  # how the last 400 ms differ from those of an earlier peak
BACKGROUND = const(17)  # six from `peaks.measure_background`
MEASURES = const(23)


@micropython.viper
def measure_shape(ecg: ptr16, measures: ptr32, peaks: ptr32, centre: int) -> int:
    """Measure the 240 ms around sample number `centre`, and return the height. All fit 23 bits."""
    at = centre - _ZONES * _ZONE // 2
    first = sample = high = low = ecg[(at - 2) & _ECG_MASK]
    slope = 0
    zone = 0
    while zone < _ZONES:
        if zone == 1:
            high = low = sample
        bands = slopes = 0
        end = at + (_ZONE if zone < _ZONES - 1 else _LAST_ZONE)
        while at < end:
            value = ecg[at & _ECG_MASK] - sample
            sample += value
            slopes += value if value > 0 else 0 - value
            if zone == 2:
                slope = 2 * (value - slope)
            else:
                slope = peaks[(at >> 1 & _BAND_MASK) + _BAND] - _BAND_ZERO
            bands += slope if slope > 0 else 0 - slope
            slope = value
            if sample > high:
                high = sample
            elif sample < low:
                low = sample
            at += 2
        measures[zone + _BANDS] = bands * 2
        measures[zone + _SLOPES] = slopes * 4
        if zone == 3:
            measures[_HEIGHT] = (high - low) * 4
        zone += 1
    least = measures[_HEIGHT] >> 4
    sample = ecg[(centre + _AHEAD) & _ECG_MASK]
    value = ecg[centre & _ECG_MASK] * 2 - first - sample
    measures[_BULGE] = (value if value > 0 else 0 - value) * 2 + least
    value = sample - first
    measures[_SHIFT] = (value if value > 0 else 0 - value) * 8 + least
    return measures[_HEIGHT] >> 2


@micropython.viper
def measure_cycle(ecg: ptr16, measures: ptr32, centre: int, twin: int) -> int:
    """Measure the second up to a peak, and compare its end with that `twin` samples earlier."""
    small = measures[_HEIGHT] >> 6
    motion = unrest = novelty = 0
    at = centre + _AHEAD - 31 * _STRIDE
    while at <= centre + _AHEAD:
        move = ecg[at & _ECG_MASK] - ecg[(at - _STRIDE) & _ECG_MASK]
        if at > centre + _AHEAD - 12 * _STRIDE:
            change = move
            if twin:
                change -= ecg[(at - twin) & _ECG_MASK] - ecg[(at - twin - _STRIDE) & _ECG_MASK]
            novelty += change if change > 0 else 0 - change
        if move < 0:
            move = 0 - move
        motion += move
        unrest += move if move < small else small
        at += _STRIDE
    measures[_MOTION] = motion
    measures[_UNREST] = unrest * 4
    measures[_NOVELTY] = novelty * 4 + small
    return 0


@micropython.viper
def take_logs(measures: ptr32, inputs: ptr32, first: int, end: int) -> int:
    """Turn measures into logarithms, in 16ths of an octave, and return that of the size.

    Each one's ratio to the size becomes the input of the same index.
    """
    while first < end:
        value = measures[first] + 1 << 4
        octaves = -1
        while value >> 9:
            value >>= 4
            octaves += 4
        while value >> 5:
            value >>= 1
            octaves += 1
        measures[first] = octaves * 16 + value
        inputs[first] = _MID + measures[first] - measures[_SIZE]
        first += 1
    return measures[_SIZE]

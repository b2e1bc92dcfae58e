"""What a peak looks like, in measures that do not depend on gain or polarity."""

from microbeat.viper import const, micropython, ptr16, ptr32

_ECG_MASK = const(1023)
_BAND_MASK = const(63)
_BAND_ZERO = const(1 << 17)
_MID = const(1024)

_ZONES = const(5)  # the peak's own 56 ms, and two such stretches on either side
_ZONE_STEPS = const(7)

# The measures.
_BANDS = const(0)  # for each zone, the QRS band
_SLOPES = const(5)  # for each zone, the slope, which sees wide complexes better
_SIZE = const(_BANDS + 2)
_SHARPNESS = const(10)
HEIGHT = const(11)  # peak to peak over the middle three zones
_BULGE = const(12)  # how far the middle lies from the line between the ends
_SHIFT = const(13)  # how far the ends lie apart: an electrode's jolt moves the baseline
BACKGROUND = const(14)  # six from `peaks.measure_background`
MEASURES = const(20)


@micropython.viper
def measure_shape(ecg: ptr16, band: ptr32, centre: int, measures: ptr32) -> int:
    """Measure the 280 ms around sample number `centre`, and return the height. All fit 21 bits."""
    at = centre - _ZONES * _ZONE_STEPS + 1
    first = sample = high = low = ecg[(at - 2) & _ECG_MASK]
    slope = 0
    zone = 0
    while zone < _ZONES:
        if zone == 1:
            high = low = sample
        bands = slopes = bends = 0
        end = at + 2 * _ZONE_STEPS
        while at < end:
            value = band[at >> 1 & _BAND_MASK] - _BAND_ZERO
            bands += value if value > 0 else 0 - value
            value = ecg[at & _ECG_MASK] - sample
            sample += value
            slopes += value if value > 0 else 0 - value
            slope -= value
            bends += slope if slope > 0 else 0 - slope
            slope = value
            if sample > high:
                high = sample
            elif sample < low:
                low = sample
            at += 2
        measures[_BANDS + zone] = bands * 2
        measures[_SLOPES + zone] = slopes * 4
        if zone == 2:
            measures[_SHARPNESS] = bends * 4
        elif zone == 3:
            measures[HEIGHT] = (high - low) * 4
        zone += 1
    value = ecg[centre & _ECG_MASK] * 2 - first - sample
    measures[_BULGE] = (value if value > 0 else 0 - value) * 2 + (measures[_SIZE] >> 4)
    value = sample - first
    measures[_SHIFT] = (value if value > 0 else 0 - value) * 8 + (measures[_SIZE] >> 4)
    measures[_SIZE] = measures[_SIZE] >> 1
    return measures[HEIGHT] >> 2


@micropython.viper
def describe_shape(measures: ptr32, inputs: ptr32, out: int) -> int:
    """Write each other measure's ratio to the size from `inputs[out]`, and return the size.

    Both are logarithms, in sixteenths of an octave, and `measures` is left as such.
    """
    i = 0
    while i < MEASURES:
        value = measures[i] + 1 << 4
        octaves = 0
        while value >= 512:
            value >>= 4
            octaves += 4
        while value >= 32:
            value >>= 1
            octaves += 1
        measures[i] = octaves * 16 + value - 16
        i += 1
    size = measures[_SIZE]
    while i:
        i -= 1
        if i != _SIZE:
            inputs[out] = _MID + measures[i] - size
            out += 1
    return size

"""The wearer's own beats: two shapes in the QRS band, as a rule the normal and an ectopic one."""

from array import array

from microbeat.viper import const, micropython, ptr32

_BAND_MASK = const(63)
_BAND_ZERO = const(1 << 17)
_MID = const(1024)

_POINTS = const(16)  # 128 ms
_LAGS = const(7)  # a peak is tried up to 24 ms early or late
_UNIT = const(1024)  # shapes are scaled so that their size is this, and stored plus it
_ALIKE = const(72)  # a squared correlation, in 128ths, at which a beat belongs to a template
_STRONGEST = const(32)

# A template: its points, and then these.
_ENERGY = const(16)
_LEVEL = const(17)  # the size of its beats, as a logarithm
_STRENGTH = const(18)  # grows with its beats, and fades with those of other shapes
_LIKENESS = const(19)  # of the last peak
_LAG = const(20)  # at which that matched best
_TEMPLATE = const(21)

# The state: two templates, and then these.
_USUAL = const(42)  # where the stronger template starts
_WINDOW = const(43)  # the last peak, long enough for every lag
_DOTS = const(_WINDOW + _POINTS + _LAGS - 1)  # its dot product at each lag


def template_state() -> "array[int]":
    return array("i", ([_UNIT] * _POINTS + [0] * 5) * 2 + [0] * (_POINTS + 2 * _LAGS))


@micropython.viper
def cut_window(state: ptr32, band: ptr32, centre: int, size: int) -> int:
    """Keep the band around sample number `centre`, scaled by the peak's size."""
    gain = (_UNIT << 19) // size
    at = (centre >> 1) - (_POINTS + _LAGS >> 1)
    i = _WINDOW
    while i < _DOTS:
        value = band[at & _BAND_MASK] - _BAND_ZERO
        if value > size or value + size < 0:
            value = size if value > 0 else 0 - size
        state[i] = _UNIT + (value * gain >> 19)
        at += 1
        i += 1
    return 0


@micropython.viper
def match(state: ptr32, level: int, inputs: ptr32, out: int) -> int:
    """Compare the window with both templates, write four inputs for each, and return the better
    likeness. Dot products stay within 25 bits, and by Cauchy-Schwarz their squares within 30.
    """
    best = 0
    template = state[_USUAL]
    end = out + 8
    while out < end:
        top = 0
        lag = 0
        while lag < _LAGS:
            dot = 0
            i = template
            j = _WINDOW + lag
            while i < template + _POINTS:
                dot += (state[i] - _UNIT) * (state[j] - _UNIT)
                dot += (state[i + 1] - _UNIT) * (state[j + 1] - _UNIT)
                i += 2
                j += 2
            state[_DOTS + lag] = dot >> 4 if dot > 0 else 0
            if state[_DOTS + lag] > state[_DOTS + top]:
                top = lag
            lag += 1
        dot = state[_DOTS + top]
        if top > 0 and top < _LAGS - 1:  # the true top lies between two lags
            uneven = state[_DOTS + top + 1] - state[_DOTS + top - 1]
            dot += (uneven if uneven > 0 else 0 - uneven) >> 3
        energy = 0
        j = _WINDOW + top
        while j < _WINDOW + top + _POINTS:
            value = state[j] - _UNIT
            energy += value * value
            j += 1
        likeness = (dot << 7) // ((energy >> 4) + 1) * dot // (state[template + _ENERGY] + 1)
        state[template + _LIKENESS] = likeness
        state[template + _LAG] = top
        known = state[template + _ENERGY]
        top -= _LAGS >> 1
        inputs[out] = _MID + likeness - 64
        inputs[out + 1] = _MID + (2 * (level - state[template + _LEVEL]) if known else 0)
        inputs[out + 2] = _MID + state[template + _STRENGTH] * 2 - _STRONGEST
        inputs[out + 3] = _MID + top * top * 4
        if likeness > best:
            best = likeness
        template = _TEMPLATE - template
        out += 4
    return best


@micropython.viper
def learn(state: ptr32, level: int) -> int:
    """Take the window as a beat: blend it into the template it is like, or wear down the weaker."""
    template = state[_USUAL]
    other = _TEMPLATE - template
    likeness = state[template + _LIKENESS]
    if likeness < _ALIKE or state[other + _LIKENESS] > likeness + 16:
        template = other
        other = state[_USUAL]
    strength = state[template + _STRENGTH]
    lag = state[template + _LAG]
    shift = 3 if strength > 8 else 1  # it moves by 2**-shift of the difference
    if state[other + _STRENGTH]:
        state[other + _STRENGTH] = state[other + _STRENGTH] - 1
    if state[template + _LIKENESS] >= _ALIKE:
        strength = strength + 4 if strength < _STRONGEST - 4 else _STRONGEST
    elif strength > 4:
        state[template + _STRENGTH] = strength - 4
        return 0
    else:
        strength = 4
        lag = _LAGS >> 1
        shift = 0
    state[template + _STRENGTH] = strength
    if strength > state[other + _STRENGTH]:
        state[_USUAL] = template
    old = state[template + _LEVEL]
    state[template + _LEVEL] = old + (level - old + 1 >> 2 if shift else level - old)
    energy = 0
    i = 0
    while i < _POINTS:
        old = state[template + i]
        old += state[_WINDOW + lag + i] - old + (1 << shift >> 1) >> shift
        state[template + i] = old
        energy += (old - _UNIT) * (old - _UNIT)
        i += 1
    state[template + _ENERGY] = energy >> 4
    return 0

"""The wearer's own beats: two shapes in the QRS band, as a rule the normal and an ectopic one."""

from array import array

from microbeat.viper import const, micropython, ptr32

_BAND = const(37)  # where `peaks` keeps the band
_BAND_MASK = const(63)
_BAND_ZERO = const(1 << 17)
_MID = const(1024)

_POINTS = const(16)  # 128 ms
_LAGS = const(7)  # a peak is tried up to 24 ms early or late
_UNIT = const(1024)  # shapes are scaled so that their size is this, and stored plus it
_ALIKE = const(72)  # a squared correlation, in 128ths, at which a beat belongs to a template
THE_SAME = const(116)  # and at which it is beyond doubt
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
_END = const(_WINDOW + _POINTS + _LAGS - 1)

WELL_KNOWN = const(256)


def template_state() -> "array[int]":
    return array("i", ([_UNIT] * _POINTS + [0] * 5) * 2 + [0] * (_END - _USUAL))


@micropython.viper
def cut_window(state: ptr32, peaks: ptr32, centre: int, size: int) -> int:
    """Keep the band around sample number `centre`, scaled by the peak's size."""
    gain = (_UNIT << 19) // size
    step = (centre >> 1) - (_POINTS + _LAGS >> 1)
    i = _WINDOW
    while i < _END:
        value = peaks[(step & _BAND_MASK) + _BAND] - _BAND_ZERO
        if (size - value | size + value) < 0:
            value = size if value > 0 else 0 - size
        state[i] = _UNIT + (value * gain >> 19)
        step += 1
        i += 1
    return 0


@micropython.viper
def match(state: ptr32, i: int, level: int, inputs: ptr32, out: int) -> int:
    """Compare the window with the usual (`i` 0) or the other (1) template, and write four inputs.

    Return the likeness, plus `WELL_KNOWN` if this is a well-known beat at its usual size. Dot
    products stay within 26 bits, and by Cauchy-Schwarz their squares within 30.
    """
    template = _TEMPLATE - state[_USUAL] if i else state[_USUAL]
    if not i:
        state[_TEMPLATE - template + _LIKENESS] = 0  # until it is matched too
    a = b = c = d = e = f = g = total = 0
    point = template
    i = _WINDOW
    while i < _WINDOW + _POINTS:
        x = state[point] - _UNIT
        total += x
        a = state[i] * x + a
        b = state[i + 1] * x + b
        c = state[i + 2] * x + c
        d = state[i + 3] * x + d
        e = state[i + 4] * x + e
        f = state[i + 5] * x + f
        g = state[i + 6] * x + g
        point += 1
        i += 1
    total *= _UNIT
    dot = lag = uneven = i = 0
    before = b
    while i < _LAGS:
        if a - total > dot:
            dot = a - total
            lag = i
            uneven = b - before if i < _LAGS - 1 else 0
        before = a
        a = b
        b = c
        c = d
        d = e
        e = f
        f = g
        i += 1
    dot = dot + ((uneven if uneven > 0 else 0 - uneven) >> 3) >> 4  # the top lies between two lags
    energy = 16
    i = _WINDOW + lag
    while i < _WINDOW + lag + _POINTS:
        x = state[i] - _UNIT
        energy += x * x
        i += 1
    likeness = (dot << 7) // (energy >> 4) * dot // (state[template + _ENERGY] + 1)
    state[template + _LIKENESS] = likeness
    state[template + _LAG] = lag
    strength = state[template + _STRENGTH]
    level = level - state[template + _LEVEL] if state[template + _ENERGY] else 0
    inputs[out] = _MID - 64 + likeness
    inputs[out + 1] = _MID + 2 * level
    inputs[out + 2] = _MID - _STRONGEST + 2 * strength
    inputs[out + 3] = _MID + 4 * (lag - 3) * (lag - 3)
    if likeness >= THE_SAME and strength > _STRONGEST // 2 and level * level <= 64:
        return likeness + WELL_KNOWN
    return likeness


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
    state[template + _LEVEL] = old + (level - old + 2 >> 2 if shift else level - old)
    energy = 0
    half = 1 << shift >> 1
    lag += _WINDOW - template
    i = template
    while i < template + _POINTS:
        old = state[i]
        old += state[i + lag] - old + half >> shift
        state[i] = old
        old -= _UNIT
        energy += old * old
        i += 1
    state[template + _ENERGY] = energy >> 4
    return 0

"""The QRS band, its envelope, and the envelope's peaks: the only work done for every sample.

The ECG holds little above 40 Hz, so this stage takes every second sample: a step is 8 ms.
"""

from array import array

from microbeat.viper import const, micropython, ptr16, ptr32

_ECG_MASK = const(1023)
_SAMPLE_MASK = const(0x0FFFFFFF)
_BAND_MASK = const(63)
_BAND_ZERO = const(1 << 17)

_SPACING = const(4)  # the band is a second difference over this many samples: 13 to 35 Hz
_WIDTH = const(7)  # steps in the envelope: 56 ms
_HOLD = const(14)  # steps for which a peak must stay the highest: 112 ms
_KEPT = const(8)  # earlier peaks that make the background: about 2 s

# A peak is found this many samples after its centre.
PEAK_DELAY = const(_SPACING + _WIDTH - 1 + 2 * _HOLD + 2)

# The state. Those without an underscore are the detector's to read and set.
POSITION = const(0)  # the next sample number
DEADLINE = const(1)  # a sample number to stop at
GATE = const(2)  # smaller peaks are passed over; it sinks with each peak
_LEAST_GATE = const(3)
_ENVELOPE = const(4)
_HIGHEST = const(5)  # the peak being held, or 0
_AGE = const(6)  # steps since then
_LOWEST = const(7)  # the valley since the last peak
_NEWEST = const(8)  # index of the last peak in the two rings below
_SIZES = const(9)
_VALLEYS = const(_SIZES + _KEPT)


def peak_state(start: int, least_size: int) -> "array[int]":
    state = array("i", (0 for _ in range(_VALLEYS + _KEPT)))
    state[POSITION] = start
    state[_LEAST_GATE] = least_size
    return state


def band_ring() -> "array[int]":
    """Sample number `n` is at `[n >> 1 & 63]`, plus 2**17."""
    return array("i", (_BAND_ZERO for _ in range(_BAND_MASK + 1)))


@micropython.viper
def next_peak(ecg: ptr16, state: ptr32, band: ptr32, head: int) -> int:
    """Read on to a peak over the gate and return its size, to the deadline (0), or the head (-1).

    The band stays within 18 bits and the envelope within 20.
    """
    at = state[POSITION]
    envelope = state[_ENVELOPE]
    steps = ((head - at + 1) & _SAMPLE_MASK) >> 1
    found = -1
    due = ((state[DEADLINE] - at) & _SAMPLE_MASK) >> 1
    if due <= steps:
        steps = due
        found = 0
    while steps:
        steps -= 1
        centre = at - _SPACING
        new = ecg[centre & _ECG_MASK] * 2 - ecg[at & _ECG_MASK] - ecg[centre - _SPACING & _ECG_MASK]
        centre >>= 1
        band[centre & _BAND_MASK] = new + _BAND_ZERO
        old = band[(centre - _WIDTH) & _BAND_MASK] - _BAND_ZERO
        change = (new if new > 0 else 0 - new) - (old if old > 0 else 0 - old)
        envelope += change
        at += 2
        if envelope > state[_HIGHEST] and change > 0:
            state[_HIGHEST] = envelope
            state[_AGE] = 0
            continue
        if envelope < state[_LOWEST]:
            state[_LOWEST] = envelope
        size = state[_HIGHEST]
        if size:
            state[_AGE] = state[_AGE] + 1
            if state[_AGE] == _HOLD:
                newest = (state[_NEWEST] + 1) & _KEPT - 1
                state[_NEWEST] = newest
                state[_SIZES + newest] = size
                state[_VALLEYS + newest] = state[_LOWEST]
                state[_LOWEST] = size
                state[_HIGHEST] = 0
                gate = state[GATE]
                state[GATE] = gate - (gate >> 3)
                if size > gate and size > state[_LEAST_GATE]:
                    found = size
                    break
    state[POSITION] = at & _SAMPLE_MASK
    state[_ENVELOPE] = envelope
    return found


@micropython.viper
def measure_background(state: ptr32, measures: ptr32, first: int) -> int:
    """Write six measures of the time before the last peak, each within 23 bits, from `first`."""
    newest = state[_NEWEST]
    size = state[_SIZES + newest]
    largest = 0
    smallest = size
    rivals = 0  # the earlier peaks, each counted up to this one's size
    valleys = 0
    back = 1
    while back < _KEPT:
        i = (newest - back) & _KEPT - 1
        earlier = state[_SIZES + i]
        if earlier > largest:
            largest = earlier
        if earlier < smallest:
            smallest = earlier
        rivals += earlier if earlier < size else size
        valleys += state[_VALLEYS + i]
        back += 1
    measures[first] = valleys
    measures[first + 1] = state[_VALLEYS + newest] * _KEPT
    measures[first + 2] = rivals >> 1
    measures[first + 3] = largest
    measures[first + 4] = smallest * _KEPT
    measures[first + 5] = state[_SIZES + ((newest - 1) & _KEPT - 1)] * 2
    return 0

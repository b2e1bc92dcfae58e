"""The QRS band, its envelope, and the envelope's peaks: the only work done for every sample.

The ECG holds little above 40 Hz, so this stage takes every second sample: a step is 8 ms.
"""

from array import array

from microbeat.viper import const, micropython, ptr16, ptr32

_ECG_MASK = const(1023)
_SAMPLE_MASK = const(0x0FFFFFFF)

_SPACING = const(4)  # the band is a second difference over this many samples: 13 to 35 Hz
_WIDTH = const(7)  # steps in the envelope: 56 ms
_HOLD = const(9)  # steps for which a peak must stay the highest: 72 ms
_KEPT = const(8)  # peaks that make the background
_MEMORY = const(600)  # samples after which a peak is no longer part of it

# The state. The detector reads and sets those without an underscore.
POSITION = const(0)  # the next sample number
DEADLINE = const(1)  # a sample number to stop at
CENTRE = const(2)  # the sample number of the last peak
GATE = const(3)  # smaller peaks are passed over; it halves every 512 ms
_GATE_SET = const(4)  # when the last likely beat set it
_LEAST_GATE = const(5)
_BEAT_SIZE = const(6)  # of that beat
_ENVELOPE = const(7)
_HIGHEST = const(8)  # the peak being held, or 0
_AGE = const(9)  # steps since then
_LOWEST = const(10)  # the valley since the last peak
RIVAL = const(11)  # the largest peak between the last likely beat and the last peak
_NEWEST = const(12)  # index of the last peak in these three rings:
_SIZES = const(13)
_VALLEYS = const(21)
_CENTRES = const(29)
_BAND = const(37)  # a ring of 64 steps, plus _BAND_ZERO
_BAND_MASK = const(63)
_BAND_ZERO = const(1 << 17)


def peak_state(start: int, least_size: int) -> "array[int]":
    state = array("i", [0] * _BAND + [_BAND_ZERO] * (_BAND_MASK + 1))
    state[POSITION] = start
    state[DEADLINE] = (start - 2) & _SAMPLE_MASK
    state[_LEAST_GATE] = least_size
    return state


@micropython.viper
def next_peak(state: ptr32, ecg: ptr16, head: int) -> int:
    """Read on to a peak over the gate and return its size, to the deadline (0), or the head (-1).

    The band stays within 18 bits and the envelope within 20.
    """
    at = state[POSITION]
    envelope = state[_ENVELOPE]
    end = at + ((head - at + 1) & _SAMPLE_MASK - 1)
    found = -1
    if (state[DEADLINE] - at) & _SAMPLE_MASK <= end - at:
        end = at + ((state[DEADLINE] - at) & _SAMPLE_MASK)
        found = 0
    while at < end:
        step = at - _SPACING
        new = ecg[step & _ECG_MASK] * 2 - ecg[at & _ECG_MASK] - ecg[(step - _SPACING) & _ECG_MASK]
        step >>= 1
        state[(step & _BAND_MASK) + _BAND] = new + _BAND_ZERO
        old = state[(step - _WIDTH & _BAND_MASK) + _BAND] - _BAND_ZERO
        change = (new if new > 0 else 0 - new) - (old if old > 0 else 0 - old)
        envelope += change
        at += 2
        size = state[_HIGHEST]
        if envelope > size and change > 0:
            state[_HIGHEST] = envelope
            state[_AGE] = _HOLD
            continue
        if envelope < state[_LOWEST]:
            state[_LOWEST] = envelope
        if size:
            state[_AGE] = state[_AGE] - 1
            if not state[_AGE]:
                passed = state[state[_NEWEST] + _SIZES]
                if passed > state[RIVAL] and state[CENTRE] != state[_GATE_SET]:
                    state[RIVAL] = passed
                centre = state[CENTRE] = (at - _SPACING - _WIDTH - 1 - 2 * _HOLD) & _SAMPLE_MASK
                step = state[_NEWEST] = (state[_NEWEST] + 1) & _KEPT - 1
                state[step + _SIZES] = size
                state[step + _VALLEYS] = state[_LOWEST]
                state[step + _CENTRES] = centre
                state[_LOWEST] = size
                state[_HIGHEST] = 0
                step = (centre - state[_GATE_SET] & _SAMPLE_MASK) >> 7
                if size > state[_LEAST_GATE] and (step > 20 or size > state[GATE] >> step):
                    found = size
                    break
    state[POSITION] = at & _SAMPLE_MASK
    state[_ENVELOPE] = envelope
    return found


@micropython.viper
def raise_gate(state: ptr32, size: int) -> int:
    """The last peak is likely a beat: pass over those under a sixth of it and of the one before."""
    state[GATE] = (size if size < state[_BEAT_SIZE] else state[_BEAT_SIZE]) // 6
    state[_BEAT_SIZE] = size
    state[_GATE_SET] = state[CENTRE]
    state[RIVAL] = 0
    return 0


@micropython.viper
def measure_background(state: ptr32, measures: ptr32, first: int) -> int:
    """Write six measures of the 2 s before the last peak, each within 23 bits, from `first`."""
    i = newest = state[_NEWEST]
    size = smallest = state[newest + _SIZES]
    largest = valleys = 0
    rivals = 0  # the earlier peaks, each counted up to this one's size
    while True:
        i = (i - 1) & _KEPT - 1
        age = state[CENTRE] - state[i + _CENTRES] & _SAMPLE_MASK
        if i == newest or age > _MEMORY:
            break
        earlier = state[i + _SIZES]
        if earlier > largest:
            largest = earlier
        if earlier < smallest:
            smallest = earlier
        rivals += earlier if earlier < size else size
        valleys += state[i + _VALLEYS]
    measures[first] = valleys
    measures[first + 1] = state[newest + _VALLEYS] * _KEPT
    measures[first + 2] = rivals >> 1
    measures[first + 3] = largest
    measures[first + 4] = smallest * _KEPT
    measures[first + 5] = (state[RIVAL] if state[RIVAL] < largest else largest) * 2
    return 0

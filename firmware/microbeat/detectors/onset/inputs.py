"""What the network sees: the ECG's slopes and curves, 40 ms to a frame, whatever its gain."""

from array import array

from microbeat.viper import const, micropython, ptr8, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.filters import Signal

NAME = "onset 1"  # change it with anything here, and train again
FRAME = const(10)  # samples
INPUTS = const(20)  # five slopes and five curves where they are positive, then where negative
INPUT_FRAMES = const(16)

_ECG_MASK = const(1023)
_SAMPLE_MASK = const(0x0FFFFFFF)

_POINTS = const(5)  # every second sample: the ECG holds little above 40 Hz
_NEGATIVE = const(2 * _POINTS)
_MEMORY = const(32)  # frames in the mean slope: 1.3 s
_FEWEST = const(4)
_LONGEST_QUIET = const(50)  # frames in a row under half of the mean: more than at 30 bpm
_LEAST_KNEE = const(4)  # counts

_MEAN = const(0)  # state: of a frame's slopes summed, in sixteenths of a count
_AVERAGED = const(1)  # state: how many frames are in that
_QUIET = const(2)  # state
_KNEES = const(3)  # result: one for each frame


@micropython.viper
def _find_knees(ecg: ptr16, at: int, state: ptr32, count: int) -> int:
    """Take `count` frames from `at` into the mean slope, noting 16 times it. Values fit 23 bits."""
    for frame in range(count):
        total = 0
        end = at + FRAME
        while at < end:
            slope = ecg[(at + 1) & _ECG_MASK] - ecg[(at - 1) & _ECG_MASK]
            total += slope if slope > 0 else 0 - slope
            at += 2
        # After a burst, or in a pause, the mean starts again as it does when switched on.
        state[_QUIET] = state[_QUIET] + 1 if 32 * total <= state[_MEAN] else 0
        if state[_QUIET] > _LONGEST_QUIET:
            state[_QUIET] = _LONGEST_QUIET
            state[_AVERAGED] = _FEWEST
        elif state[_AVERAGED] < _MEMORY:
            state[_AVERAGED] = state[_AVERAGED] + 1
        state[_MEAN] = state[_MEAN] + (16 * total - state[_MEAN]) // state[_AVERAGED]
        state[_KNEES + frame] = state[_MEAN] // _POINTS + _LEAST_KNEE
    return 0


@micropython.viper
def _describe(ring: ptr8, at: int, ecg: ptr16, state: ptr32, first: int, count: int) -> int:
    """Write `count` frames from `at` into the ring, from its frame `first`. Values fit 27 bits.

    input = 255 * size / (size + knee), which is linear for small sizes and never overflows.
    """
    last = ecg[(at - 1) & _ECG_MASK] - ecg[(at - 3) & _ECG_MASK]
    for frame in range(count):
        knee = state[_KNEES + frame]
        out = ((first + frame) & (INPUT_FRAMES - 1)) * INPUTS
        end = out + _POINTS
        while out < end:
            slope = ecg[(at + 1) & _ECG_MASK] - ecg[(at - 1) & _ECG_MASK]
            level = 255 * slope // (slope + knee if slope > 0 else slope - knee)
            ring[out] = level if slope > 0 else 0
            ring[out + _NEGATIVE] = 0 if slope > 0 else level
            curve = 2 * (slope - last)
            level = 255 * curve // (curve + knee if curve > 0 else curve - knee)
            ring[out + _POINTS] = level if curve > 0 else 0
            ring[out + (_POINTS + _NEGATIVE)] = 0 if curve > 0 else level
            last = slope
            at += 2
            out += 1
    return 0


class Inputs:
    """Follows a signal, and writes its frames into a ring. Frame 0 begins at its head."""

    def __init__(self, signal: "Signal", ring: ptr8) -> None:
        self.end = signal.head  # the sample number at which the next frame begins
        self._signal = signal
        self._ring = ring
        self._state = array("i", bytes(4 * (_KNEES + INPUT_FRAMES)))

    def write(self, first: int) -> int:
        """Write the frames that have become complete from number `first` on, and count them."""
        signal = self._signal
        at = self.end
        if count := ((signal.head - at) & _SAMPLE_MASK) // FRAME:
            _find_knees(signal.ecg, at, self._state, count)
            _describe(self._ring, at, signal.ecg, self._state, first, count)
            self.end = (at + count * FRAME) & _SAMPLE_MASK
        return count

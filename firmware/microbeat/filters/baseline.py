"""Baseline removal: a one-pole high-pass at 0.5 Hz."""

from array import array

from microbeat.viper import const, micropython, ptr16, ptr32

_ZERO = const(32768)
_FULL_SCALE = const(65535)
_WIDE_MASK = const(255)

_SHIFT = const(10)
_STEP = const(13)  # the pole is at 1 - _STEP / 2**_SHIFT

_LEVEL = const(0)  # state: the running baseline, scaled by 2**_SHIFT
_HELD = const(1)  # state: the last good sample


@micropython.viper
def _high_pass(block: ptr16, count: int, good: bool, wide: ptr16, at: int, state: ptr32) -> int:
    """Filter a block into the ring, saturating. The level stays within 26 bits."""
    level = state[_LEVEL]
    held = state[_HELD]
    i = 0
    while i < count:
        if good:
            held = block[i]
        sample = held - (level >> _SHIFT)
        level += sample * _STEP
        sample += _ZERO
        if sample >> 16:
            sample = 0 if sample < 0 else _FULL_SCALE
        wide[(at + i) & _WIDE_MASK] = sample
        i += 1
    state[_LEVEL] = level
    state[_HELD] = held
    return count


class Baseline:
    """Holds the last good sample through a gap, and takes up the signal again without a step."""

    def __init__(self) -> None:
        self._state = array("i", (_ZERO << _SHIFT, _ZERO))
        self._in_gap = True

    def remove(self, block: ptr16, count: int, good: bool, wide: ptr16, at: int) -> None:
        """Write `count` samples to the ring `wide`, from sample number `at`."""
        if not count:
            return
        state = self._state
        if good and self._in_gap:
            level = state[_LEVEL] + ((block[0] - state[_HELD]) << _SHIFT)
            state[_LEVEL] = min(max(level, 0), _FULL_SCALE << _SHIFT)
        self._in_gap = not good
        _high_pass(block, count, good, wide, at, state)

"""Rate conversion between any two whole rates, with no drift.

Each output is the mean of the input over its own period. That puts zeros on the multiples of the
output rate, which are the frequencies that would fold into the ECG's band.
"""

from array import array

from microbeat.viper import const, micropython, ptr16, ptr32

_ZERO = const(32768)

# Time is in ticks of 1 / (from_hz * to_hz) s, so that both periods are whole.
_INPUT_TICKS = const(0)
_OUTPUT_TICKS = const(1)
_DUE = const(2)  # state: ticks until the next output is complete
_AREA = const(3)  # state: the sum of sample * ticks for that output


@micropython.viper
def _convert(block: ptr16, count: int, out: ptr16, state: ptr32) -> int:
    """Return how many samples were written. For rates up to 16 kHz the area fits 30 bits."""
    period = state[_OUTPUT_TICKS]
    due = state[_DUE]
    area = state[_AREA]
    made = 0
    i = 0
    while i < count:
        sample = block[i]
        left = state[_INPUT_TICKS]
        while left >= due:
            out[made] = (area + sample * due + (period >> 1)) // period
            made += 1
            left -= due
            area = 0
            due = period
        area += sample * left
        due -= left
        i += 1
    state[_DUE] = due
    state[_AREA] = area
    return made


class Converter:
    """Converts unsigned 16-bit blocks into `block`, which has room for `most` samples."""

    def __init__(self, from_hz: int, to_hz: int, most: int) -> None:
        self.block = array("H", (_ZERO for _ in range(most)))
        self._state = array("i", (to_hz, from_hz, from_hz, 0))
        self._in_gap = False

    def convert(self, block: ptr16, count: int, good: bool = True) -> int:
        """Return how many samples `block` gave. Those of a gap (not `good`) only pass time."""
        state = self._state
        if good and self._in_gap:
            state[_AREA] = block[0] * (state[_OUTPUT_TICKS] - state[_DUE])
        self._in_gap = not good
        return _convert(block, count, self.block, state)

"""Reads the network's outputs in order, and stops at each peak of its odds.

The network judges every frame twice: at first with 120 ms of what follows, and again with 640 ms
more. Each time it gives the odds that a beat is within 40 ms, and that beat's place. Odds are
logarithms: 0 is even, and 8 more is twice as likely.
"""

from array import array

from microbeat.viper import const, micropython, ptr8, ptr32

_FRAME = const(10)
_SAMPLE_MASK = const(0x0FFFFFFF)

OUTPUTS = const(4)  # first odds, first place, second odds, second place
OUTPUT_FRAMES = const(32)
OUTPUT_ZERO = const(128)
DOUBLING = const(8)
PLACES_A_SAMPLE = const(4)
FIRST_LAG = const(30)  # samples from the moment that a frame first judges to that frame's end
SECOND_LAG = const(16)  # frames until it is judged again
RIPE = const(25)  # samples that are complete after a peak's place

SURE = const(40)  # a peak this high need not wait for the second judgement,
_SURE_IF_DUE = const(24)  # nor one this high that is not early
_HOPELESS = const(-28)
_RIVALS = const(4)  # a higher frame among the next few is the same beat, or a better one
_FARTHEST = const(32)  # samples from a moment to its place
_FIRST_FREE = const(_FARTHEST + FIRST_LAG + 16)  # the filters make a peak of a sudden start

_CURSOR = const(0)  # state: the first frame of the ring not yet read
_MOMENT = const(1)  # state: the sample number that it judges
_KNOWN = const(2)  # state: how many frames from it on have been looked at
_FREE = const(3)  # state: samples from that moment until a peak may come again, plus `_FARTHEST`
_PLACE = const(4)  # result: the peak's sample number


@micropython.viper
def _next_peak(outputs: ptr8, state: ptr32, stop: int, due: int) -> int:
    """The odds of the next peak that the frames before `stop` settle, or less than `_HOPELESS`.

    Frames are looked at one by one, so that it does not matter how many came at once.
    """
    while True:
        known = state[_KNOWN]
        odds = place = beaten = later = 0
        while later < known and later <= _RIVALS and not beaten:
            at = (state[_CURSOR] + later) * OUTPUTS
            if later + SECOND_LAG < known:
                at += SECOND_LAG * OUTPUTS + 2
            at &= OUTPUT_FRAMES * OUTPUTS - 1
            if later:
                beaten = int(outputs[at] - OUTPUT_ZERO > odds)
            else:
                odds = outputs[at] - OUTPUT_ZERO
                place = (outputs[at + 1] - OUTPUT_ZERO + 2) >> 2
                beaten = int(odds < _HOPELESS or place + _FARTHEST < state[_FREE])
            later += 1
        settled = beaten > 0 or known > SECOND_LAG + 2
        if not settled and FIRST_LAG + (known - 1) * _FRAME - place >= RIPE:
            early = ((state[_MOMENT] + place - due) & _SAMPLE_MASK) > (_SAMPLE_MASK >> 1)
            settled = odds >= (SURE if early else _SURE_IF_DUE)
        if settled:
            state[_PLACE] = (state[_MOMENT] + place) & _SAMPLE_MASK
            state[_CURSOR] = (state[_CURSOR] + 1) & (OUTPUT_FRAMES - 1)
            state[_MOMENT] = (state[_MOMENT] + _FRAME) & _SAMPLE_MASK
            state[_KNOWN] = known - 1
            free = state[_FREE]
            state[_FREE] = free - _FRAME if free > _FRAME else 0
            if not beaten:
                return odds
        elif not ((state[_CURSOR] + known - stop) & (OUTPUT_FRAMES - 1)):
            return _HOPELESS - 1
        else:
            state[_KNOWN] = known + 1
    return 0


class Candidates:
    """The peaks in a ring of outputs whose frame 0 begins at sample number `start`."""

    def __init__(self, outputs: ptr8, start: int) -> None:
        self.odds = 0  # of the last peak
        self._outputs = outputs
        self._state = array(
            "i", (0, (start + _FRAME - FIRST_LAG) & _SAMPLE_MASK, 0, _FIRST_FREE, 0)
        )

    def next_place(self, stop: int, due: int) -> int:
        """The sample number of the next peak before frame `stop`, or -1. Before `due` is early."""
        odds = self.odds = _next_peak(self._outputs, self._state, stop, due)
        return self._state[_PLACE] if odds >= _HOPELESS else -1

    def pass_over(self, samples: int) -> None:
        """Let no peak come within so many samples after the last."""
        state = self._state
        state[_FREE] = (state[_PLACE] + samples + _FARTHEST - state[_MOMENT]) & _SAMPLE_MASK

    def may_be(self, place: int, reach: int, odds: int) -> bool:
        """Whether the first odds near a later place reach `odds`, or are not known yet."""
        state = self._state
        ahead = (place - state[_MOMENT] + _FRAME) & _SAMPLE_MASK
        first = max((ahead - reach - _FRAME // 2) // _FRAME, _RIVALS // 2)
        if first >= state[_KNOWN]:
            return True
        for later in range(first, min((ahead + reach + _FRAME // 2) // _FRAME, state[_KNOWN])):
            at = ((state[_CURSOR] + later) & (OUTPUT_FRAMES - 1)) * OUTPUTS
            if self._outputs[at] - OUTPUT_ZERO >= max(odds, _HOPELESS):
                return True
        return False

"""Adaptive noise cancelling (Widrow et al., 1975), as a front end that wraps another.

A normalised LMS filter learns how a reference shows up in the ECG, and takes that away. It adds no
delay, and leaves clipped samples as they are, so that they are still seen as clipped.
"""

from array import array

from microbeat.filters import ring
from microbeat.frontends import GOOD, Frontend
from microbeat.viper import const, micropython, ptr16, ptr32

_ZERO = const(32768)
_FULL_SCALE = const(65535)
_SHORT_MASK = const(127)
_RAIL = const(1024)  # within 1/64 of either end of the range, a sample is clipped
_NO_WEIGHT = const(1 << 27)  # weights are stored around this, and 1 is 2**24

_TAPS = const(0)  # settings, as `Canceller` takes them
_SPACING = const(1)
_SLOWNESS = const(2)
_FOLLOW = const(3)
_FADE = const(4)
_QUIET = const(5)
_MOST = const(6)
_PEAK = const(7)  # state: the reference's recent peak, times 2**12
_LEVEL = const(8)  # state: the output's baseline, times 2**8


@micropython.viper
def _cancel(
    block: ptr16, i: int, end: int, noise: ptr16, at: int, weights: ptr32, state: ptr32
) -> int:
    """Clean `block[i:end]` in place. With at most 32 taps, every sum and product fits 31 bits."""
    taps = state[_TAPS]
    spacing = state[_SPACING]
    slowness = state[_SLOWNESS] + 3
    while i < end:
        largest = state[_QUIET]
        estimate = 0
        k = 0
        while k < taps:
            value = noise[(at - k * spacing) & _SHORT_MASK] - _ZERO
            estimate += (((weights[k] - _NO_WEIGHT + 2048) >> 12) * value) >> 6
            if value > largest or value + largest < 0:
                largest = value if value > 0 else 0 - value
            k += 1
        faded = state[_PEAK] - (state[_PEAK] >> state[_FADE])
        state[_PEAK] = faded if faded > (largest << 12) else largest << 12
        peak = state[_PEAK] >> 12

        if ((block[i] + _RAIL) & _FULL_SCALE) >= 2 * _RAIL:
            sample = block[i] - ((estimate + 32) >> 6)
            if sample >> 16:
                sample = 0 if sample < 0 else _FULL_SCALE
            block[i] = sample
            error = (sample << 8) - state[_LEVEL]
            state[_LEVEL] = state[_LEVEL] + (error >> state[_FOLLOW])
            share = (error << 4) // peak
            if share > state[_MOST] or share + state[_MOST] < 0:
                share = state[_MOST] if share > 0 else 0 - state[_MOST]
            step = (share << 15) // peak
            k = 0
            while k < taps:
                value = noise[(at - k * spacing) & _SHORT_MASK] - _ZERO
                weight = weights[k] + ((step * value) >> slowness)
                if (weight >> 28) == 0:
                    weights[k] = weight
                k += 1
        i += 1
        at += 1
    return end


@micropython.viper
def _copy(source: ptr16, count: int, out: ptr16) -> int:
    while count:
        count -= 1
        out[count] = source[count]
    return 0


class Canceller(Frontend):
    """A subclass sets these, and turns its reference into a ring of 128 around 32768."""

    taps: int
    spacing: int  # samples between taps
    slowness: int  # a weight moves by error * reference / peak**2 / 2**slowness
    follow: int  # the error is taken from a baseline with a time constant of 2**follow samples
    fade: int  # the peak has a time constant of 2**fade samples
    quiet: int  # and is never less than this many counts
    most: int  # the error counts for at most this many times the peak, which is 8 or fewer

    def __init__(self, frontend: Frontend) -> None:
        self.rate_hz = frontend.rate_hz
        self.counts_per_mv = frontend.counts_per_mv
        self.block = ring(frontend.rate_hz * 256 // 1000 + 1)
        self.reference = frontend.reference
        self._frontend = frontend
        self._weights = array("i", (_NO_WEIGHT for _ in range(self.taps)))
        settings = (self.taps, self.spacing, self.slowness, self.follow, self.fade, self.quiet)
        self._state = array("i", settings + (self.most << 12, 0, _ZERO << 8))
        self._in_gap = True

    def read(self) -> int:
        frontend = self._frontend
        count = frontend.read()
        self.state = frontend.state
        self.reference = frontend.reference
        if count:
            _copy(frontend.block, count, self.block)
            resumes = self._in_gap
            self._in_gap = self.state != GOOD
            if resumes:
                self._state[_LEVEL] = self.block[0] << 8
            self.clean(count, resumes)
        return count

    def waiting_ms(self) -> int:
        return self._frontend.waiting_ms()

    def read_battery_u16(self) -> "int | None":
        return self._frontend.read_battery_u16()

    def close(self) -> None:
        self._frontend.close()

    def clean(self, count: int, resumes: bool) -> None:
        """Deal with `block`, which `resumes` if it is the first or follows a gap."""
        raise NotImplementedError

    def cancel(self, first: int, end: int, noise: ptr16, at: int) -> None:
        """Clean `block[first:end]`, whose reference starts at `noise[at & SHORT_MASK]`."""
        _cancel(self.block, first, end, noise, at, self._weights, self._state)

"""The `onset` detector: peaks of the QRS band's envelope over an adaptive threshold."""

from array import array

from microbeat.detectors import Detector
from microbeat.detectors.locate import Locator
from microbeat.filters import ring
from microbeat.viper import const, micropython, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat
    from microbeat.filters import Signal

_MASK = const(1023)
_SAMPLE_MASK = const(0x0FFFFFFF)
_DELAY = const(14)
_HOLD = const(45)

_AT = const(0)
_SUM = const(1)
_PEAK = const(2)
_AGE = const(3)


@micropython.viper
def _scan(ecg: ptr16, head: int, bands: ptr16, envelope: ptr16, state: ptr32) -> int:
    """Follow the envelope to the head, or until a peak has stood for 180 ms: return its size."""
    at = state[_AT]
    found = 0
    while at != head and found == 0:
        band = 2 * ecg[(at - 5) & _MASK] - ecg[at & _MASK] - ecg[(at - 10) & _MASK] >> 1
        if band < 0:
            band = 0 - band
        total = state[_SUM] + band - bands[(at - 19) & 31]
        state[_SUM] = total
        bands[at & 31] = band
        envelope[(at - _DELAY) & 127] = total >> 5
        state[_AGE] = state[_AGE] + 1
        if total > state[_PEAK]:
            state[_PEAK] = total
            state[_AGE] = 0
        elif state[_AGE] >= _HOLD:
            found = state[_PEAK]
            state[_PEAK] = total
            state[_AGE] = 0
        at = (at + 1) & _SAMPLE_MASK
    state[_AT] = at
    return found


class Onset(Detector):
    def __init__(self, signal: "Signal") -> None:
        super().__init__(signal)
        self._state = array("i", (signal.head, 0, 0, 0))
        self._bands = ring(32, 0)
        self._envelope = ring(128, 0)
        self._locator = Locator(signal.ecg)
        self._level = 0
        self._last = signal.head

    def next_beat(self, beat: "Beat") -> bool:
        signal = self.signal
        while True:
            size = _scan(signal.ecg, signal.head, self._bands, self._envelope, self._state)
            if not size:
                return False
            at = (self._state[_AT] - 1 - _HOLD - _DELAY) & _SAMPLE_MASK
            since = (at - self._last) & _SAMPLE_MASK
            if since > 400:
                self._level -= self._level >> 3
            if size * (2 if since < 90 else 4) > self._level and size > 700 and since > 50:
                self._level += (size - self._level >> 3) if self._level else size
                self._last = at
                self._locator.locate(at, beat)
                return True

    def trace(self) -> "tuple[ptr16, int, int, int]":
        return self._envelope, 127, (self._state[_AT] - _DELAY) & _SAMPLE_MASK, self._level >> 7

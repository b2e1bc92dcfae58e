"""Signal quality: one word a second, and whether the rate can be trusted."""

from array import array

from microbeat.clock import elapsed_ms
from microbeat.frontends import GOOD, LEAD_OFF
from microbeat.viper import const, micropython, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat
    from microbeat.filters import Signal

_WIDE_MASK = const(255)
_ECG_MASK = const(1023)

_RAIL = const(1024)  # within 1/64 of either end of the range, a sample is clipped
_SURVEYED = const(40)  # samples of each second in which hum is measured
_SILENT_MS = const(2900)

_ABOVE = const(0)  # result: the sum of what lies above the ECG's band
_NOT_HUM = const(1)  # result: the same with 50 and 60 Hz taken out
_ACTIVITY = const(2)  # result: the sum of the slopes inside the band


@micropython.viper
def _count_clipped(block: ptr16, count: int) -> int:
    clipped = 0
    while count:
        count -= 1
        if (block[count] + _RAIL) & 0xFFFF < 2 * _RAIL:
            clipped += 1
    return clipped


@micropython.viper
def _survey(wide: ptr16, ecg: ptr16, head: int, result: ptr32) -> int:
    """Measure the samples before `head`. Sums stay within 24 bits."""
    above = 0
    not_hum = 0
    activity = 0
    at = head - _SURVEYED
    older = wide[(at - 2) & _WIDE_MASK] - ecg[(at - 2) & _ECG_MASK]
    old = wide[(at - 1) & _WIDE_MASK] - ecg[(at - 1) & _ECG_MASK]
    while at < head:
        sample = ecg[at & _ECG_MASK]
        new = wide[at & _WIDE_MASK] - sample
        above += new if new > 0 else 0 - new
        rest = new + older - (old * 3 >> 3)  # a zero at 55 Hz leaves a quarter of either mains
        not_hum += rest if rest > 0 else 0 - rest
        sample -= ecg[(at - 4) & _ECG_MASK]
        activity += sample if sample > 0 else 0 - sample
        older = old
        old = new
        at += 1
    result[_ABOVE] = above
    result[_NOT_HUM] = not_hum
    result[_ACTIVITY] = activity
    return 0


class Quality:
    """Watches blocks and beats, and judges each second."""

    def __init__(self, signal: "Signal") -> None:
        self.trusted = True  # whether the recent beats are sure enough to show their rate
        self._signal = signal
        self._survey = array("i", (0, 0, 0))
        self._clipped = 0
        self._lead_off = False
        self._height = 0  # of the last beat, or 0 if that is long ago
        self._beat_ms = 0

    def add_block(self) -> None:
        signal = self._signal
        if signal.state == GOOD:
            self._clipped += _count_clipped(signal.raw, signal.count)
        elif signal.state == LEAD_OFF:
            self._lead_off = True

    def add_beat(self, beat: "Beat") -> None:
        self._height = beat.height
        self._beat_ms = beat.time_ms

    def judge(self, now_ms: int) -> str:
        """The word for the second that ends at `now_ms`."""
        signal = self._signal
        survey = self._survey
        _survey(signal.wide, signal.ecg, signal.head, survey)
        if elapsed_ms(now_ms, self._beat_ms) > _SILENT_MS:
            self._height = 0
        notable = _SURVEYED * (self._height >> 3 or signal.counts_per_mv >> 5 or 64)
        if self._lead_off:
            word = "lead-off"
        elif self._clipped > 1:
            word = "clipped"
        elif survey[_ABOVE] > notable and survey[_ABOVE] > 2 * survey[_NOT_HUM]:
            word = "hum"
        elif self._height:
            word = "good" if self.trusted else "noisy"
        else:
            word = "noisy" if survey[_ACTIVITY] > notable else "no-signal"
        self._clipped = 0
        self._lead_off = False
        return word

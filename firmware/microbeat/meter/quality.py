"""Signal quality: one word a second, and whether the rate can be trusted."""

from microbeat.viper import const, micropython, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat
    from microbeat.filters import Signal

_WIDE_MASK = const(255)
_ECG_MASK = const(1023)

_SURVEYED = const(25)  # samples of each second in which hum is measured
_SILENT_S = const(3)
_MOST_DOUBT = const(21)  # per cent, summed over the recent beats; it halves in about 3 s
_MOST_DOUBT_IF_SURE = const(64)  # one interval can be sure among beats that give no rate
_DOUBT_A_BEAT = const(30)  # no beat adds more, so that a lone one is soon forgotten
_FAST_MS = const(750)  # a shorter interval is a smaller part of the rate, and counts less

_STILL = const(0)
_ACTIVE = const(1)
_HUM = const(2)


@micropython.viper
def _survey(wide: ptr16, ecg: ptr16, head: int, notable: int) -> int:
    """What the samples before `head` hold, where a mean of `notable` counts is enough to matter.

    Sums stay within 24 bits.
    """
    above = 0  # what lies above the ECG's band
    not_hum = 0  # the same with 50 and 60 Hz taken out
    activity = 0  # the slopes inside the band
    at = head - _SURVEYED
    older = wide[(at - 2) & _WIDE_MASK] - ecg[(at - 2) & _ECG_MASK]
    old = wide[(at - 1) & _WIDE_MASK] - ecg[(at - 1) & _ECG_MASK]
    while at < head:
        sample = ecg[at & _ECG_MASK]
        new = wide[at & _WIDE_MASK] - sample
        above += new if new > 0 else 0 - new
        rest = new + older - ((old * 3) >> 3)  # a zero at 55 Hz leaves a quarter of either mains
        not_hum += rest if rest > 0 else 0 - rest
        slope = sample - ecg[(at - 4) & _ECG_MASK]
        activity += slope if slope > 0 else 0 - slope
        older = old
        old = new
        at += 1
    least = notable * _SURVEYED
    if above > least and above > 2 * not_hum:
        return _HUM
    return _ACTIVE if activity + above > least else _STILL


class Quality:
    """Hears of each beat, and judges each second."""

    def __init__(self, signal: "Signal") -> None:
        self.trusted = True  # whether the rate may be shown for the last second judged
        self.lead_off = False  # set when a block of this second was
        self._signal = signal
        self._doubt = 0  # of the recent beats, fading
        self._height = 0  # of the last beat
        self._silent_s = _SILENT_S  # seconds judged since then
        self._buried_s = 0  # and how many of them, after the first, held noise or hum

    def add_beat(self, beat: "Beat") -> None:
        """Take back its rate if the recent beats are in doubt, and in more its `sure` too."""
        self._height = beat.height
        doubt = beat.doubt
        if self._buried_s > 1 and beat.rr_ms:
            doubt = _DOUBT_A_BEAT
            beat.sure = False
        self._silent_s = self._buried_s = 0
        if 0 < beat.rr_ms < _FAST_MS:
            doubt = doubt * beat.rr_ms // _FAST_MS
        doubt = self._doubt = self._doubt + (doubt if doubt < _DOUBT_A_BEAT else _DOUBT_A_BEAT)
        if doubt >= _MOST_DOUBT:
            beat.bpm = 0
        if doubt >= _MOST_DOUBT_IF_SURE:
            beat.sure = False

    def judge(self) -> str:
        """The word for the second that has just ended."""
        signal = self._signal
        silent = self._silent_s >= _SILENT_S
        notable = (0 if silent else self._height >> 3) or signal.counts_per_mv >> 5 or 64
        content = _survey(signal.wide, signal.ecg, signal.head, notable)
        clipped = signal.take_clipped()
        if self._silent_s and content != _STILL and self._buried_s <= 1:
            self._buried_s += 1
        if not silent:
            self._silent_s += 1
        doubt = self._doubt
        self._doubt = doubt * 13 >> 4
        trusted = self.trusted = doubt < _MOST_DOUBT and not self.lead_off
        if self.lead_off:
            self.lead_off = False
            return "lead-off"
        if clipped > 1:
            return "clipped"
        if content == _HUM:
            return "hum"
        if silent:
            return "noisy" if content == _ACTIVE else "no-signal"
        return "good" if trusted else "noisy"

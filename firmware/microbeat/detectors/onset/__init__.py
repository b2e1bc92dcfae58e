"""The `onset` detector. docs/algorithm.md explains it with a figure.

1. Each peak of the QRS band's envelope is a candidate, unless it is tiny beside the last beats.
2. The shape network gives it odds, from its form, the noise before it, its likeness to the wearer's
   own beats and its place in the rhythm so far.
3. A sure candidate is a beat at once, and a hopeless one is dropped.
4. Any other waits for the next sure one, or for 1.7 s. The context network then decides, knowing
   what followed.
5. No beat comes within 192 ms of another. With a known gain, complexes under 0.16 mV count only
   while larger ones have been followed down to them.
"""

from array import array

from microbeat.detectors import Detector
from microbeat.detectors.locate import Locator
from microbeat.detectors.onset import history, network, peaks, shape, templates, weights
from microbeat.viper import const, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat
    from microbeat.filters import Signal

_SAMPLE_MASK = const(0x0FFFFFFF)
_MID = const(1024)

_SURE = const(56)  # log-odds in 16ths: 97 %
_HOPELESS = const(-72)  # 1 %
_WAIT = const(420)  # samples; with the filters and a block, a beat is at most 2 s late
_REFRACTORY = const(48)  # samples
_FOLLOWING = const(1500)  # samples after a beat in which small complexes still count
_GATE = const(6)  # a peak this many times smaller than the last two beats is no candidate

SHAPE_INPUTS = const(43)
CONTEXT_INPUTS = const(33)


class Onset(Detector):
    def __init__(self, signal: "Signal") -> None:
        super().__init__(signal)
        self._peaks = peaks.peak_state(signal.head, signal.counts_per_mv >> 4 or 32)
        self._band = peaks.band_ring()
        self._measures = array("i", (0 for _ in range(shape.MEASURES)))
        self._templates = templates.template_state()
        self._past = history.history_state(signal.head)
        self._values = network.values_for(SHAPE_INPUTS)
        self._locator = Locator(signal.ecg)
        self._least_height = signal.counts_per_mv * 4 // 25
        self._last_size = 0  # of the last likely beat
        self._decided = 0  # the last entry of the history that has been decided
        self._due = 0  # and the last that is to be decided now
        self._doubt = 0  # gathered since the last beat
        self._set_deadline()

    def next_beat(self, beat: "Beat") -> bool:
        while True:
            while self._decided != self._due:
                if self._decide(beat):
                    return True
            signal = self.signal
            size = peaks.next_peak(signal.ecg, self._peaks, self._band, signal.head)
            if size < 0:
                return False
            if size:
                self._weigh(size)
            elif self._decided != self._past[history.NEWEST]:
                self._due = (self._decided + history.ENTRY) & history.ENTRY_MASK
            else:
                self._set_deadline()

    def _weigh(self, size: int) -> None:
        """Give the peak just found its odds, and keep it if it could be a beat."""
        past = self._past
        values = self._values
        measures = self._measures
        centre = (self._peaks[peaks.POSITION] - peaks.PEAK_DELAY) & _SAMPLE_MASK
        height = shape.measure_shape(self.signal.ecg, self._band, centre, measures)
        if height < self._least_height and (
            (centre - past[history.LAST_BEAT]) & _SAMPLE_MASK > _FOLLOWING
        ):
            return
        peaks.measure_background(self._peaks, measures, shape.BACKGROUND)
        level = shape.describe_shape(measures, values, 1)
        templates.cut_window(self._templates, self._band, centre, size)
        likeness = templates.match(self._templates, level, values, 20)
        entry = history.propose(past, centre, level, likeness)
        history.survey(past, entry, -1, values, 28)
        history.describe_rhythm(past, values, 40)
        odds = self._odds(weights.SHAPE, SHAPE_INPUTS, centre)
        if odds < _HOPELESS:
            return
        past[entry + history.ODDS] = _MID + odds
        past[history.NEWEST] = entry
        if odds > 0:
            templates.learn(self._templates, level)
            self._peaks[peaks.GATE] = min(size, self._last_size) // _GATE
            self._last_size = size
        if odds >= _SURE:
            self._due = entry
        else:
            self._set_deadline()

    def _decide(self, beat: "Beat") -> bool:
        """Settle the oldest undecided entry. If it is a beat, fill in `beat` and return True."""
        past = self._past
        entry = self._decided = (self._decided + history.ENTRY) & history.ENTRY_MASK
        self._set_deadline()
        centre = past[entry]
        odds = shape_odds = past[entry + history.ODDS] - _MID
        if (centre - past[history.LAST_BEAT]) & _SAMPLE_MASK < _REFRACTORY:
            past[entry + history.ODDS] = _MID + _HOPELESS
            return False
        if odds < _SURE:
            values = self._values
            span = history.survey(past, entry, -1, values, 6)
            span += history.survey(past, entry, 1, values, 18)
            history.describe_entry(past, entry, span, self._measures[shape.BACKGROUND], values)
            history.describe_rhythm(past, values, 30)
            odds = self._odds(weights.CONTEXT, CONTEXT_INPUTS, centre)
            past[entry + history.ODDS] = _MID + odds
        self._doubt = min(self._doubt + (50 >> abs(odds) // 12), 100)
        if odds <= 0:
            return False
        history.accept(past, entry, shape_odds)
        self._locator.locate(centre, beat)
        beat.doubt = self._doubt
        self._doubt = 0
        return True

    def _odds(self, network_weights: bytes, inputs: int, centre: int) -> int:
        """A network's log-odds, in 16ths, for the peak at `centre`. Training listens in here."""
        return max(-255, min(network.evaluate(network_weights, 0, self._values, inputs) >> 1, 255))

    def _set_deadline(self) -> None:
        """Stop the search when the oldest undecided entry has waited long enough."""
        state = self._peaks
        if self._decided == self._past[history.NEWEST]:
            deadline = state[peaks.POSITION] - 2
        else:
            deadline = self._past[(self._decided + history.ENTRY) & history.ENTRY_MASK] + _WAIT
        state[peaks.DEADLINE] = deadline & _SAMPLE_MASK

    def trace(self) -> "tuple[ptr16, int, int, int]":
        signal = self.signal
        ecg = signal.ecg
        band = array("H", bytes(256))
        for at in range(signal.head - 132, signal.head - 4):
            curve = 2 * ecg[at & 1023] - ecg[(at - 4) & 1023] - ecg[(at + 4) & 1023]
            band[at & 127] = abs(curve) >> 1
        return band, 127, (signal.head - 4) & _SAMPLE_MASK, self._peaks[peaks.GATE] // 7

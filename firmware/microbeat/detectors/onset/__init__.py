"""The `onset` detector. docs/algorithm.md explains it with a figure.

1. Each peak of the QRS band's envelope is a candidate, unless it is tiny beside the last beats.
2. One that looks just like the wearer's beats, comes on time and has no rival is a beat. To any
   other the shape network gives odds, from its form, the noise before it, its likeness to the
   wearer's own beats and its place in the rhythm so far.
3. A sure candidate is a beat at once, and a hopeless one is dropped.
4. Any other waits for the next sure one, 1.5 s at most. The context network then decides, knowing
   what followed.
5. No beat comes within 192 ms of another. With a known gain, complexes under 0.16 mV count only
   while larger ones have been followed down to them.
"""

from array import array

from microbeat.detectors import Detector
from microbeat.detectors.locate import Locator
from microbeat.detectors.onset import history, network, peaks, shape, templates, weights
from microbeat.detectors.onset.history import accept, keep_if_on_time, propose
from microbeat.detectors.onset.peaks import CENTRE, RIVAL, next_peak, raise_gate
from microbeat.detectors.onset.shape import take_logs
from microbeat.detectors.onset.templates import cut_window, learn, match
from microbeat.viper import const, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat
    from microbeat.filters import Signal

_SAMPLE_MASK = const(0x0FFFFFFF)
_MID = const(1024)
_ENTRY = const(4)
_ENTRY_MASK = const(63)
_LIKENESS = const(255)  # the bits of `match`'s result that hold it

_SURE = const(56)  # log-odds, in 16ths: 97 %
_LIKELY = const(5)  # 58 %: over even, because real artefacts look more like beats than made ones
_HOPELESS = const(-72)  # 1 %
_MOST_WAITING = const(13)  # so that the history also holds what came before them
_WAIT = const(380)  # samples; with the filters and a block, a beat is at most 2 s late
_OVERDUE = const(640)  # samples from the last beat; with the same delays, under 2.9 s
_REFRACTORY = const(48)  # samples
_FOLLOWING = const(1500)  # samples after a beat in which small complexes still count

# Where each group of the shape network's inputs starts, after those of `shape`.
_USUAL_INPUTS = const(23)
_OTHER_INPUTS = const(27)
_BEFORE_INPUTS = const(31)
_RHYTHM_INPUTS = const(43)
_TWIN_INPUT = const(47)
SHAPE_INPUTS = const(47)
CONTEXT_INPUTS = const(33)


class Onset(Detector):
    def __init__(self, signal: "Signal") -> None:
        super().__init__(signal)
        self._peaks = peaks.peak_state(signal.head, signal.counts_per_mv >> 4 or 32)
        self._measures = array("i", [0] * shape.MEASURES)
        self._templates = templates.template_state()
        self._past = history.history_state(signal.head)
        self._values = network.values_for(SHAPE_INPUTS)
        self._locate = Locator(signal.ecg).locate
        self._least_height = signal.counts_per_mv * 4 // 25
        self._floor = 0  # the valleys' level at the last peak that was weighed
        self._waiting = 0  # how many of the history's last entries are undecided
        self._due = 0  # and how many of those are to be decided now
        self._doubt = 0  # gathered since the last beat

    def next_beat(self, beat: "Beat") -> bool:
        signal = self.signal
        while True:
            while self._due:
                taken = self._decide(beat)
                self._set_deadline()
                if taken:
                    return True
            size = next_peak(self._peaks, signal.ecg, signal.head)
            if size < 0:
                return False
            if size:
                if self._take_peak(size, beat):
                    return True
            elif self._waiting:
                self._due = 1
            else:
                self._set_deadline()

    def _take_peak(self, size: int, beat: "Beat") -> bool:
        """If the peak just found is a familiar beat, fill in `beat`; else put it to the network."""
        found = self._peaks
        past = self._past
        shapes = self._templates
        values = self._values
        measures = self._measures
        centre = found[CENTRE]
        measures[0] = size
        level = take_logs(measures, values, 0, 1)
        cut_window(shapes, found, centre, size)
        likeness = match(shapes, 0, level, values, _USUAL_INPUTS)
        entry = propose(past, centre, level, likeness & _LIKENESS)
        if likeness > _LIKENESS and 2 * found[RIVAL] < size and keep_if_on_time(past, entry):
            learn(shapes, level)
            raise_gate(found, size)
            accept(past, entry, history.FAMILIAR)
            self._locate(centre, beat)
            beat.doubt = 0
            return True
        odds = self._weigh(entry, level)
        if odds >= _HOPELESS:
            past[entry + history.ODDS] = _MID + odds
            past[history.NEWEST] = entry
            self._waiting += 1
            self._set_deadline()
            self._due = self._waiting if odds >= _SURE else int(self._waiting == _MOST_WAITING)
        if odds > 0:
            learn(shapes, level)
            raise_gate(found, size)
        return False

    def _weigh(self, entry: int, level: int) -> int:
        """The shape network's odds for a proposed entry."""
        past = self._past
        values = self._values
        measures = self._measures
        ecg = self.signal.ecg
        centre = past[entry]
        if (
            shape.measure_shape(ecg, measures, self._peaks, centre) < self._least_height
            and (centre - past[history.LAST_BEAT]) & _SAMPLE_MASK > _FOLLOWING
        ):
            return _HOPELESS - 1
        twin = history.find_twin(past, entry)
        spacing = history.describe_twins(
            past, entry, twin, history.find_twin(past, twin), values, _TWIN_INPUT
        )
        shape.measure_cycle(ecg, measures, centre, spacing)
        peaks.measure_background(self._peaks, measures, shape.BACKGROUND)
        take_logs(measures, values, 1, shape.MEASURES)
        self._floor = measures[shape.BACKGROUND]
        likeness = match(self._templates, 1, level, values, _OTHER_INPUTS) & _LIKENESS
        if likeness > past[entry + history.LIKENESS]:
            past[entry + history.LIKENESS] = likeness
        history.survey(past, entry, -1, values, _BEFORE_INPUTS)
        history.describe_rhythm(past, values, _RHYTHM_INPUTS)
        return network.evaluate(weights.SHAPE, 0, values, SHAPE_INPUTS)

    def _reconsider(self, entry: int) -> int:
        """The context network's odds for an entry that has waited."""
        past = self._past
        values = self._values
        span = history.survey(past, entry, -1, values, 6) + history.survey(
            past, entry, 1, values, 18
        )
        history.describe_entry(past, entry, span, self._floor, values)
        history.describe_rhythm(past, values, 30)
        return network.evaluate(weights.CONTEXT, 0, values, CONTEXT_INPUTS)

    def _decide(self, beat: "Beat") -> bool:
        """Settle the oldest undecided entry. If it is a beat, fill in `beat` and return True."""
        past = self._past
        entry = self._oldest()
        self._waiting -= 1
        self._due -= 1
        centre = past[entry]
        odds = first_odds = past[entry + history.ODDS] - _MID
        if (centre - past[history.LAST_BEAT]) & _SAMPLE_MASK < _REFRACTORY:
            past[entry + history.ODDS] = _MID + _HOPELESS
            return False
        if odds < _SURE:
            odds = self._reconsider(entry)
            past[entry + history.ODDS] = _MID + odds
        # The chance of a wrong decision halves with about every 12 of odds.
        doubt = 50 >> abs(odds) // 12
        if odds < _LIKELY:
            self._doubt = min(self._doubt + doubt, 100)
            return False
        if past[entry + history.LIKENESS] >= templates.THE_SAME:
            doubt >>= 2  # an odd beat that keeps coming back, as in bigeminy, is seldom noise
        beat.doubt = min(self._doubt + doubt, 100)
        self._doubt = 0
        accept(past, entry, first_odds)
        self._locate(centre, beat)
        return True

    def _oldest(self) -> int:
        return (self._past[history.NEWEST] - (self._waiting - 1) * _ENTRY) & _ENTRY_MASK

    def _set_deadline(self) -> None:
        """Stop the search when the oldest undecided entry has waited long enough.

        A slow heart's beat waits less, so that it is announced before the rate runs out.
        """
        if self._waiting:
            centre = self._past[self._oldest()]
            since = (centre - self._past[history.LAST_BEAT]) & _SAMPLE_MASK
            wait = min(_WAIT, _OVERDUE - since) if since <= history.LONGEST_RR else _WAIT
            deadline = centre + wait
        else:
            deadline = self._peaks[peaks.POSITION] - 2
        self._peaks[peaks.DEADLINE] = deadline & _SAMPLE_MASK

    def trace(self) -> "tuple[ptr16, int, int, int]":
        signal = self.signal
        ecg = signal.ecg
        band = array("H", bytes(256))
        for at in range(signal.head - 132, signal.head - 4):
            curve = 2 * ecg[at & 1023] - ecg[(at - 4) & 1023] - ecg[(at + 4) & 1023]
            band[at & 127] = abs(curve) >> 1
        return band, 127, (signal.head - 4) & _SAMPLE_MASK, self._peaks[peaks.GATE] // 7

"""The `onset` detector: a network on the signal itself. docs/algorithm.md explains it.

1. `inputs` turns every 40 ms of the ECG into a frame, for which the network gives odds of a beat.
2. `candidates` finds the peaks of those odds. One in doubt waits until it has been judged again.
3. `expectation` admits a peak in doubt by the rhythm, and by how sure it is that a heart is there.
   `repetition` speaks for a faint one whose shape comes again and again.
4. `Locator` marks the R peak, onset and offset, near the place that the network gave.
"""

from microbeat.detectors import Detector
from microbeat.detectors.locate import Locator
from microbeat.detectors.onset import weights
from microbeat.detectors.onset.candidates import (
    DOUBLING,
    FIRST_LAG,
    OUTPUT_FRAMES,
    RIPE,
    Candidates,
)
from microbeat.detectors.onset.expectation import FADE, Expectation
from microbeat.detectors.onset.inputs import INPUT_FRAMES, NAME, Inputs
from microbeat.detectors.onset.repetition import FAINT, Repetition
from microbeat.network import Network
from microbeat.viper import const, micropython, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat
    from microbeat.filters import Signal

_SAMPLE_MASK = const(0x0FFFFFFF)
_ECG_MASK = const(1023)

# In samples:
_REACH = const(10)  # from a beat's place to its R peak, at most
_REFRACTORY = const(48)  # between two beats: 312 bpm
_SAME_PEAK = const(18)  # between two candidates
_PAUSE = const(750)  # after a beat, from which the next is a first one again
_SURVEYED = const(600)  # before a first beat, for the signal's size

_LEAST_SWING = const(32)  # counts, where the gain is unknown; else a sixth of a mV


@micropython.viper
def _swing(ecg: ptr16, at: int, end: int) -> int:
    """Peak to peak from sample number `at` to `end`, with what the low-pass took given back."""
    high = low = ecg[at & _ECG_MASK]
    while at < end:
        flanks = ecg[(at - 2) & _ECG_MASK] + ecg[(at + 2) & _ECG_MASK]
        sample = (6 * ecg[at & _ECG_MASK] - flanks) >> 2
        high = sample if sample > high else high
        low = sample if sample < low else low
        at += 1
    return high - low


def _chance(odds: int) -> int:
    """Per cent that a thing with these odds is false, but at most 66."""
    odds = max(0, min(odds + DOUBLING, 100))
    return 200 * DOUBLING // (2 * DOUBLING + ((DOUBLING + odds % DOUBLING) << (odds // DOUBLING)))


class Onset(Detector):
    def __init__(self, signal: "Signal") -> None:
        super().__init__(signal)
        network = self.network = Network(weights, NAME, INPUT_FRAMES, OUTPUT_FRAMES)
        self.inputs = Inputs(signal, network.inputs)
        self._candidates = Candidates(network.outputs, signal.head)
        self._expectation = Expectation((signal.head - 2 * FIRST_LAG) & _SAMPLE_MASK)
        self._repetition = Repetition(signal.ecg)
        self._locator = Locator(signal.ecg, _REACH, _REACH, RIPE - _REACH - 1, True)
        self._least_swing = signal.counts_per_mv // 6 or _LEAST_SWING
        self._doubt = 0  # that a beat was passed over since the last

    def next_beat(self, beat: "Beat") -> bool:
        network = self.network
        if count := self.inputs.write(network.frame):
            network.run(count)
        candidates = self._candidates
        while (place := candidates.next_place(network.frame, self._expectation.due)) >= 0:
            odds = self._weigh(place)
            if odds >= 0:
                candidates.pass_over(_REFRACTORY)
                self._locator.locate(place, beat)
                beat.doubt = min(self._doubt + _chance(odds - self._expectation.caution), 100)
                self._doubt = 0
                return True
            candidates.pass_over(_SAME_PEAK)
            self._doubt = min(self._doubt + _chance(-odds), 100)
        return False

    def _weigh(self, place: int) -> int:
        """A peak's final odds. A first beat is also judged by its size, which the network ignores.

        A meter must not count a signal of 0.15 mV or less, unless it has followed it down.
        """
        sudden = False
        since = (place - self._expectation.last) & _SAMPLE_MASK
        if since >= _PAUSE:
            ecg = self.signal.ecg
            swing = _swing(ecg, place - _SURVEYED, place + RIPE - 2)
            if since >= FADE and swing < self._least_swing:
                return -1
            sudden = swing > 4 * _swing(ecg, place - _SURVEYED, place - RIPE)
        candidates = self._candidates
        alike = self._repetition.weigh(place, since) if candidates.odds < FAINT else 0
        return self._expectation.weigh(place, candidates, alike, sudden)

"""Weighs a peak's odds by what the network cannot remember.

It sees about 3 s. Over a longer time a heart proves that it is there, and shows its rhythm. Both
are only evidence: a clear QRS is a beat at any time, so ectopic beats and fibrillation pass.
"""

from microbeat.detectors.onset.candidates import SURE
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.detectors.onset.candidates import Candidates

_SAMPLE_MASK = const(0x0FFFFFFF)

# What is added to the odds:
_UNPROVEN = const(-40)  # with no proof of a heart,
_PROVEN = const(12)  # and with full proof
_DUE = const(22)  # if it is not early, in a steady rhythm
_TOO_EARLY = const(-40)  # if it is early and another peak follows on time, likewise

_CAUTION = const(6)  # odds by which real beats are less sure than made ones
_RIVAL = const(24)  # by which the odds of a peak that follows on time may be lower
_NO_PROOF = const(-8)  # odds above this add to the proof,
_FULL_PROOF = const(280)  # until it reaches this
FADE = const(1600)  # samples after which no proof is left

_LONGEST_RR = const(600)  # samples
_PERIOD = const(256)  # the unit of phase: the usual interval
_LEEWAY = const(48)  # by which a beat may come sooner and not be early
_MOST_ERROR = const(_PERIOD // 4)  # an interval further than this from the usual one counts so
_UNSTEADY = const(128)  # a mean error at which the rhythm would say nothing


class Expectation:
    def __init__(self, start: int) -> None:
        self.last = (start - FADE) & _SAMPLE_MASK  # the place of the last beat
        self.due = self.last  # the place from which the next is not early
        self.caution = 0  # by which the last peak's final odds overstate how sure it is
        self._proof = 6 * _FULL_PROOF  # whoever switches on is likely wearing it
        self._proof_at = start
        self._rr = 200  # the usual interval, in samples
        self._error = _MOST_ERROR

    def weigh(self, place: int, candidates: "Candidates", alike: int, sudden: bool) -> int:
        """The final odds of the last candidate, at sample number `place`. From 0 it is a beat.

        `alike` is what its shape adds. A `sudden` one ends a stillness, as when the electrodes are
        put on, and needs no proof.
        """
        odds = candidates.odds
        rr = self._rr
        since = min((place - self.last) & _SAMPLE_MASK, FADE)
        timing = _DUE if since < FADE else 0
        if since < ((self.due - self.last) & _SAMPLE_MASK):  # a premature beat has a pause after it
            rival = odds < SURE and candidates.may_be(self.last + rr, rr // 7, odds - _RIVAL)
            timing = _TOO_EARLY if rival else 0
        timing = timing * (_UNSTEADY - self._error) // _UNSTEADY
        odds += timing + alike
        self.caution = _CAUTION + timing // 3  # the rhythm admits a beat sooner than it proves one

        proof = self._proof * max(FADE - ((place - self._proof_at) & _SAMPLE_MASK), 0) // FADE
        self._proof = proof + (max(odds - _NO_PROOF, 0) if proof < 2 * _FULL_PROOF else 0)
        self._proof_at = place
        trust = _UNPROVEN + (_PROVEN - _UNPROVEN) * min(proof, _FULL_PROOF) // _FULL_PROOF
        if sudden and odds >= 0:
            odds += _PROVEN
        elif since < FADE or trust < 0:  # a first beat gets no help
            odds += trust

        if odds >= 0:
            self.last = place
            if since < _LONGEST_RR:
                error = max(-_MOST_ERROR, min(_PERIOD * since // rr - _PERIOD, _MOST_ERROR))
                rr = self._rr = rr + (rr * error + 2 * _PERIOD) // (4 * _PERIOD)
                self._error += (abs(error) - self._error + 4) // 8
            self.due = (place + rr - rr * _LEEWAY // _PERIOD) & _SAMPLE_MASK
        return odds

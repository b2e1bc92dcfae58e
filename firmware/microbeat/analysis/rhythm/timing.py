"""What the recent RR intervals say: their mean and SD, and which beats are early or irregular."""

from microbeat.analysis.rhythm.disorder import Disorder
from microbeat.analysis.spread import deviation
from microbeat.meter import LONGEST_RR_MS
from microbeat.viper import const

_PAUSE_MS = const(2000)  # a longer interval is a pause, if it is also 1.5 times the mean
_STALE_S = const(10)  # with no rate and no interval for so long, all is forgotten
_FEWEST = const(6)  # intervals that give a word
_KEPT = const(16)
_COMPARED = const(8)
_FEWEST_IRREGULAR = const(5)  # among fewer, one early beat makes as much disorder


class Timing:
    """The recent intervals. An ordinary one has no unlike beat at either end."""

    def __init__(self) -> None:
        self._forget()

    def _forget(self) -> None:
        self.mean_ms = 0
        self._irregular = False
        self._recent: list[int] = []
        self._ordinary: list[int] = []
        self._nn_ms = 0  # the last ordinary interval, if it was clean,
        self._fall_ms = 0  # and how much shorter than a clean one before it
        self._broken = False  # whether one that was not ordinary has come since
        self._disorder = Disorder()
        self._fresh = False  # whether an interval has come in this second
        self._unknown_s = 0

    def is_pause(self, rr_ms: int) -> bool:
        return self.mean_ms > 0 and rr_ms > max(
            _PAUSE_MS, min(3 * self.mean_ms // 2, LONGEST_RR_MS)
        )

    def add(self, rr_ms: int) -> None:
        """Take any sure interval."""
        if 0 < rr_ms <= LONGEST_RR_MS:
            recent = self._recent
            self._fresh = True
            recent.append(rr_ms)
            del recent[:-_KEPT]
            self.mean_ms = (sum(recent) + len(recent) // 2) // len(recent)

    def sd_ms(self) -> int:
        recent = self._recent
        return deviation(len(recent), sum(recent), sum(rr_ms * rr_ms for rr_ms in recent))

    def word(self, bpm: int, before: str) -> str:
        """The rhythm, from the rate shown and the word before. Call it each second."""
        known = bpm or self._fresh
        self._fresh = False
        self._unknown_s = 0 if known else self._unknown_s + 1
        if self._unknown_s > _STALE_S:
            self._forget()
        if not known or len(self._recent) < _FEWEST:
            return "-"
        if self._disorder.high:
            return "irregular" if self._irregular else "-"
        # The rate must pass a border by 2 bpm, so that the word does not flicker there.
        if self.mean_ms > (1000 if before == "slow" else 1034):
            return "slow"
        return "fast" if self.mean_ms < (600 if before == "fast" else 588) else "normal"

    def judge(
        self, before: str, rr_ms: int, sure: bool, next_ms: int, p_distance: int
    ) -> "tuple[str, int]":
        """The label of a beat of the usual shape, and the clean NN interval that it ends, or 0.

        `before` is the last beat's label, and `next_ms` the interval after this one, or 0.
        """
        if before in ("-", "unlike") or not 0 < rr_ms <= LONGEST_RR_MS:
            self._broken = True
            return "normal", 0
        ordinary = self._ordinary
        last_ms = ordinary[-1] if ordinary else rr_ms
        # Breathing moves the intervals far, but unlike an ectopic or a dropped beat, by steps.
        sudden = before == "premature" or 8 * rr_ms < 7 * (last_ms - self._fall_ms)
        made_up = 5 * rr_ms < 4 * next_ms
        if len(ordinary) > 2:
            latest = sorted(ordinary[-5:])
            usual_ms = latest[len(latest) // 2]
            early = sudden and (4 * rr_ms < 3 * usual_ms or (8 * rr_ms < 7 * usual_ms and made_up))
            clean = 3 * usual_ms <= 4 * rr_ms < 6 * usual_ms or _are_near(rr_ms, self._nn_ms)
        else:  # there is no usual interval yet, so its neighbours must vouch for it
            early = 8 * rr_ms < 7 * last_ms and made_up
            clean = _are_near(rr_ms, last_ms) and _are_near(rr_ms, next_ms)
        if sure:
            self._learn(rr_ms, p_distance)
        self._broken = not sure
        clean = clean and sure and before != "premature" and not (early or self._irregular)
        self._fall_ms = max(self._nn_ms - rr_ms, 0) if clean else 0
        self._nn_ms = rr_ms if clean else 0
        return "premature" if early and not self._irregular else "normal", self._nn_ms

    def _learn(self, rr_ms: int, p_distance: int) -> None:
        ordinary = self._ordinary
        disorder = self._disorder
        if ordinary:
            disorder.add(rr_ms, ordinary, p_distance, self._broken)
            self._irregular = disorder.high and disorder.count >= _FEWEST_IRREGULAR
        ordinary.append(rr_ms)
        del ordinary[:-_COMPARED]


def _are_near(one_ms: int, other_ms: int) -> bool:
    return 5 * abs(one_ms - other_ms) < max(one_ms, other_ms)

"""How much the recent intervals and P waves look like atrial fibrillation."""

from microbeat.viper import const

UNSEEN_P = const(95)  # the P wave's distance to assume where there is no ECG

_MEMORY = const(16)  # intervals over which each measure is averaged
_FULL = const(256)  # of a distance
_STEADY_P = const(66)  # no P wave counts as nearer, so that very uneven intervals are irregular
_IRREGULAR = const(1230)
_REGULAR = const(1130)


class Disorder:
    """Running means of a score, and of the first and second differences of the intervals."""

    def __init__(self) -> None:
        self.count = 0  # of the intervals in the means
        self.high = False
        self._score = self._steps = self._bends = 0  # each times _MEMORY

    def add(self, rr_ms: int, before: "list[int]", p_distance: int, broken: bool) -> None:
        """Take an interval and its P wave's distance from the usual one.

        It is `broken` if it does not directly follow the last of those `before`. The score's
        weights are a logistic fit, rounded.
        """
        step_ms = rr_ms - before[-1]
        bend_ms = step_ms - (before[-1] - before[-2]) if len(before) > 1 else step_ms
        nearest_ms = min(abs(rr_ms - other_ms) for other_ms in before)
        score = (
            4 * _distance(step_ms, rr_ms)
            + 7 * _distance(nearest_ms, rr_ms)  # a pattern, such as bigeminy, repeats its intervals
            + 9 * max(p_distance, _STEADY_P)
            - 3 * _FULL * broken  # intervals around ectopic beats are uneven anyway,
            - min(max(rr_ms, 500), 1100)  # and so are a slow heart's
        )
        count = self.count = min(self.count + 1, _MEMORY)
        self._score += (_MEMORY * score - self._score) // count
        self._steps += (_MEMORY * abs(step_ms) - self._steps) // count
        self._bends += (_MEMORY * abs(bend_ms) - self._bends) // count
        # Random intervals bend 1.7 times as much as they step; a wave of six or more, at most once.
        breathing = 4 * self._bends < 5 * self._steps
        limit = _REGULAR if self.high else _IRREGULAR
        self.high = self._score > _MEMORY * limit and not breathing


def _distance(apart_ms: int, rr_ms: int) -> int:
    """Full at an eighth of the interval."""
    return min(8 * _FULL * abs(apart_ms) // rr_ms, _FULL)

"""One time for a whole session, from a board whose own time wraps and may start again."""

import time
from collections.abc import Callable

from microbeat.clock import SAMPLE_MS, elapsed_ms

_LATEST_BEAT_MS = 4000  # no beat is announced longer than this after its R peak
_SLACK_MS = 10_000  # how long data may wait in buffers on its way here
_LEAST_RESTART_MS = 1000


class Timeline:
    """Follows the board's clock, and bridges a restart with the host's.

    A gap is therefore exact while the board keeps running, and an estimate if it did not.
    """

    def __init__(self, clock_s: Callable[[], float] = time.monotonic) -> None:
        self._clock_s = clock_s
        self._board_ms: int | None = None  # the latest time seen, on the board's clock
        self._latest_ms = 0  # the same on ours
        self._seen_s = 0.0  # and on the host's
        self._ecg_end_ms = 0
        self._interrupted = False

    def interrupt(self) -> None:
        """The link was down, so the board may have restarted unseen."""
        self._interrupted = True

    def place_ecg(self, board_ms: int, samples: int) -> int:
        """The time of a run of samples, which is never before the end of the last run."""
        time_ms = self._place(board_ms, self._ecg_end_ms)
        self._ecg_end_ms = time_ms + samples * SAMPLE_MS
        return time_ms

    def place_beat(self, board_ms: int) -> int:
        return self._place(board_ms, self._latest_ms - _LATEST_BEAT_MS)

    def _place(self, board_ms: int, earliest_ms: int) -> int:
        now_s = self._clock_s()
        if self._board_ms is None:
            time_ms = self._latest_ms = board_ms
        else:
            time_ms = self._latest_ms + elapsed_ms(board_ms, self._board_ms)
            expected_ms = self._latest_ms + round(1000 * (now_s - self._seen_s))
            if self._interrupted:
                earliest_ms = max(earliest_ms, expected_ms - _SLACK_MS)
            if not earliest_ms <= time_ms <= expected_ms + _SLACK_MS:
                time_ms = max(expected_ms, self._ecg_end_ms + _LEAST_RESTART_MS)
                time_ms += (board_ms - time_ms) % SAMPLE_MS
        self._interrupted = False
        if time_ms >= self._latest_ms:
            self._board_ms, self._latest_ms, self._seen_s = board_ms, time_ms, now_s
        return time_ms

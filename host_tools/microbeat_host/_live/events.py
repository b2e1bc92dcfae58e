"""What a source hears from a board, whatever the link, and the interface of those who show it."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event as Flag

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Ecg:
    """Consecutive raw samples at 250 Hz."""

    time_ms: int  # of the first, on the source's `Timeline`
    counts: NDArray[np.int64]  # signed, 16 bits
    counts_per_mv: int  # 0 if the gain is unknown
    detector: str  # the one that the board runs on them


@dataclass(frozen=True)
class Beat:
    time_ms: int  # of the R peak, on the source's `Timeline`


@dataclass(frozen=True)
class Interval:
    """An RR interval that can be trusted. It follows the last one if it starts at its `end_ms`."""

    rr_ms: int
    end_ms: int  # on a clock of the source's that never goes back


@dataclass(frozen=True)
class Rate:
    """The reading that a board or a strap sends about once a second."""

    bpm: int  # 0 if there is no rate
    quality: str
    lost: int  # lines or frames that have not arrived, since the start


@dataclass(frozen=True)
class Figures:
    """What a board says now and then of its rhythm, HRV or battery, in the protocol's words."""

    kind: str
    fields: dict[str, str]


@dataclass(frozen=True)
class Notice:
    """Something to tell the user, such as a lost connection."""

    text: str


Event = Ecg | Beat | Interval | Rate | Figures | Notice
Emit = Callable[[Event], object]
Source = Callable[[Emit, Flag], object]  # emits events until the flag is set, or it has no more


class View:
    """Shows or stores events."""

    def take(self, event: Event) -> None:
        raise NotImplementedError

    def refresh(self) -> bool:
        """Bring the picture up to date. Return False once the user has closed it."""
        return True

    def close(self) -> None:
        """No more events will come."""

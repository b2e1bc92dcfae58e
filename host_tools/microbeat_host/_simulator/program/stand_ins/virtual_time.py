"""MicroPython's `time`, on a clock that moves only while the program sleeps or looks at it."""

import time as _real
from time import gmtime, localtime, mktime  # noqa: F401

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_PERIOD = 1 << 30
_LOOK_US = 20  # what a look at the clock takes, so that a loop that only looks ends too
_MOST_ENDS = 100

now_us = 0
alarms: "dict[object, tuple[int, Callable[[], object]]]" = {}  # by owner: when, and what
_end_us = 0
_ends = 0
_ringing = False


class Ended(SystemExit):
    """The recording is over."""


def end_after(ms: int) -> None:
    global _end_us
    _end_us = now_us + 1000 * ms


def sleep_us(us: int) -> None:
    global now_us, _ringing
    until_us = now_us + max(us, _LOOK_US)
    while alarms and not _ringing:
        owner = min(alarms, key=lambda owner: alarms[owner][0])
        if alarms[owner][0] > min(until_us, _end_us):
            break
        due_us, ring = alarms.pop(owner)
        now_us = max(now_us, due_us)
        _ringing = True
        try:
            ring()
        finally:
            _ringing = False
    now_us = max(now_us, until_us)
    if now_us > _end_us:
        _end()


def _end() -> None:
    """Let the program's `finally` run for a moment, but not a bare `except` go on for ever."""
    global _ends
    _ends += 1
    end_after(1000)
    if _ends > _MOST_ENDS:
        print("\x03")  # which makes the host end this process
    raise Ended


def sleep_ms(ms: int) -> None:
    sleep_us(1000 * ms)


def sleep(seconds: float) -> None:
    sleep_us(round(1e6 * seconds))


def ticks_us() -> int:
    sleep_us(0)
    return now_us % _PERIOD


def ticks_ms() -> int:
    sleep_us(0)
    return now_us // 1000 % _PERIOD


def ticks_add(ticks: int, more: int) -> int:
    return (ticks + more) % _PERIOD


def ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _PERIOD // 2) % _PERIOD - _PERIOD // 2


def time_ns() -> int:
    sleep_us(0)
    return 1000 * now_us


def time() -> int:
    return time_ns() // 10**9


def __getattr__(name: str) -> object:
    """For a library of the host's that is imported late."""
    return getattr(_real, name)

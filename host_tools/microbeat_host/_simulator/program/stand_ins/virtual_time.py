"""MicroPython's `time`, on a clock that moves only while the program sleeps or looks at it."""

import time as _real

import to_host

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_PERIOD = 1 << 30
_LOOK_US = 20  # what a look at the clock takes, so that a short wait that only looks ends
_BUSY_S = 5  # of nothing but looks
_LAST_MS = 1000  # for the program's `finally`

now_us = 0
epoch_s = 0  # the date when `now_us` was 0
alarms: "dict[object, tuple[int, Callable[[], object]]]" = {}  # by owner: when, and what
has_ended = False
at_end: "list[Callable[[], object]]" = []
_end_us = 0
_looks = 0  # since the last sleep
_ringing = False


class Ended(SystemExit):
    """The recording is over."""


def end_after(ms: int) -> None:
    global _end_us
    _end_us = now_us + 1000 * ms


def look() -> None:
    """The program reads the clock or an input."""
    global _looks
    _looks += 1
    if _looks * _LOOK_US > 1_000_000 * _BUSY_S:
        to_host.give_up("busy", _BUSY_S)
    _pass(_LOOK_US)


def sleep_us(us: int) -> None:
    global _looks
    _looks = 0
    to_host.pulse()
    _pass(max(us, _LOOK_US))


def _pass(us: int) -> None:
    global now_us, _ringing
    until_us = now_us + us
    while alarms and not _ringing:
        owner = min(alarms, key=lambda owner: alarms[owner][0])
        if alarms[owner][0] > min(until_us, _end_us):
            break
        due_us, ring = alarms.pop(owner)
        now_us = max(now_us, due_us)
        to_host.pulse()
        _ringing = True
        try:
            ring()
        finally:
            _ringing = False
    now_us = max(now_us, min(until_us, _end_us))
    if until_us > _end_us:
        _end()


def _end() -> None:
    """Let the program's `finally` run for a moment, but not a bare `except` go on for ever."""
    global has_ended
    if has_ended:
        to_host.give_up("stubborn")
    has_ended = True
    to_host.tell("ended")
    for call in at_end:
        call()
    alarms.clear()
    end_after(_LAST_MS)
    raise Ended


def sleep_ms(ms: int) -> None:
    sleep_us(1000 * ms)


def sleep(seconds: float) -> None:
    sleep_us(round(1e6 * seconds))


def ticks_us() -> int:
    look()
    return now_us % _PERIOD


ticks_cpu = ticks_us


def ticks_ms() -> int:
    look()
    return now_us // 1000 % _PERIOD


def ticks_add(ticks: int, more: int) -> int:
    return (ticks + more) % _PERIOD


def ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _PERIOD // 2) % _PERIOD - _PERIOD // 2


def time_ns() -> int:
    look()
    return 10**9 * epoch_s + 1000 * now_us


def time() -> int:
    return time_ns() // 10**9


def gmtime(seconds: "int | None" = None) -> "tuple[int, ...]":
    """As on a board, it has eight fields and no zones."""
    fields = tuple(_real.gmtime(time() if seconds is None else seconds))
    return fields[:8]


localtime = gmtime


def mktime(date: "tuple[int, ...]") -> int:
    year, month = divmod(12 * date[0] + date[1] - 3, 12)  # years that start in March
    days = 365 * year + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 + date[2]
    return 86400 * (days - 719469) + 3600 * date[3] + 60 * date[4] + date[5]


def __getattr__(name: str) -> object:
    """For a library of the host's that is imported late."""
    return getattr(_real, name)

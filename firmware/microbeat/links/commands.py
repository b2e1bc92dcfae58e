"""The commands that a serial port takes, which docs/protocol.md defines."""

from microbeat.clock import SAMPLE_MS
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.links.lines import Lines
    from microbeat.monitor import Monitor

_LONGEST = const(20)


def obey(text: bytes, monitor: "Monitor", lines: "Lines") -> bytes:
    """Carry out each whole line of `text`, and return what to put before the next text."""
    commands = text.replace(b"\r", b"\n").split(b"\n")
    rest = commands.pop()
    for command in commands:
        words = command.lower().split()
        if len(words) == 2 and words[0] == b"date" and len(command) <= _LONGEST:
            if _set_clock(words[1]):
                now_ms = monitor.signal.now * SAMPLE_MS
                lines.send("date", "t:%d date:%s" % (now_ms, words[1].upper().decode()))
            else:
                lines.error("command", "give the date and time as in date 20260131T235959")
            continue
        if len(command) > _LONGEST or not b"".join(words).isalpha():
            continue  # noise, or an echo of the board's own lines
        if words[0] in (b"raw", b"plotter") and words[1:] in ([b"on"], [b"off"]):
            setattr(lines, words[0].decode(), words[1] == b"on")
            monitor.send_status()
        elif words == [b"status"]:
            monitor.send_state()
        else:
            lines.error("command", "use status, raw on, raw off, plotter on or plotter off")
    return rest[: _LONGEST + 1]


def _set_clock(text: bytes) -> bool:
    """Set the board's clock, if `text` is a date and a time such as 20260131t235959."""
    if len(text) != 15 or text[8:9] != b"t" or not (text[:8] + text[9:]).isdigit():
        return False
    year = int(text[:4])
    month, day, hour, minute, second = (int(text[at : at + 2]) for at in (4, 6, 9, 11, 13))
    days = 28 + (year % 4 == 0) if month == 2 else 30 if month in (4, 6, 9, 11) else 31
    if not (2000 <= year < 2100 and 0 < month <= 12 and 0 < day <= days):
        return False
    if hour > 23 or minute > 59 or second > 59:
        return False
    __import__("machine").RTC().datetime((year, month, day, 0, hour, minute, second, 0))
    return True

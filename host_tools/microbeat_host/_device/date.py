"""Tells a board the computer's date and time, for its logs."""

import time
from datetime import datetime

import serial

from microbeat_host._protocol import LineReader

_ANSWER_S = 3
_POLL_S = 0.05


def date_command() -> bytes:
    """For the running firmware."""
    return f"\ndate {datetime.now():%Y%m%dT%H%M%S}\n".encode()


def date_code() -> str:
    """For the REPL."""
    now = datetime.now()
    fields = (now.year, now.month, now.day, now.weekday(), now.hour, now.minute, now.second, 0)
    return f"import machine; machine.RTC().datetime({fields})"


def tell_date(port: serial.Serial) -> None:
    """Wait for the answer too, but not for long: the firmware may not be running."""
    port.write(date_command())
    reader = LineReader()
    deadline = time.monotonic() + _ANSWER_S
    while time.monotonic() < deadline:
        if not (waiting := port.in_waiting):
            time.sleep(_POLL_S)
        elif any(line.kind == "date" for line in reader.feed(port.read(waiting))):
            return

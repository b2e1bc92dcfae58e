"""Tells a board the computer's date and time, for its logs."""

import time
from datetime import datetime

import serial

from microbeat_host._protocol import LineReader

_SILENT_S = 3
_READINGS = 4  # a second apart by the board's clock; the first may be old
_POLL_S = 0.05


def date_command() -> bytes:
    """For the running firmware."""
    return f"\ndate {datetime.now():%Y%m%dT%H%M%S}\n".encode()


def date_code() -> str:
    """For the REPL."""
    now = datetime.now()
    fields = (now.year, now.month, now.day, now.weekday(), now.hour, now.minute, now.second, 0)
    return f"import machine; machine.RTC().datetime({fields})"


def tell_date(port: serial.Serial) -> bool:
    """Wait for the answer too, if the firmware is new enough. Return whether it was heard."""
    port.write(date_command())
    reader = LineReader()
    readings = 0
    deadline = time.monotonic() + _SILENT_S
    while time.monotonic() < deadline and readings < _READINGS:
        if not (waiting := port.in_waiting):
            time.sleep(_POLL_S)
        for line in reader.feed(port.read(waiting)):
            if line.kind == "date":
                return True
            if line.kind == "rate":
                readings += 1
                deadline = time.monotonic() + _SILENT_S
    return readings > 0

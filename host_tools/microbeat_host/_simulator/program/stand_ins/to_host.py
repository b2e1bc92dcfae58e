"""Messages to the host, among the program's own output."""

# mypy: ignore-errors

import json
import sys
from io import StringIO
from time import time

_PULSE_S = 0.2

_write = sys.stdout.write
_pulse_s = 0


def tell(kind: str, what: object = None) -> None:
    _write("\0microbeat " + json.dumps([kind, what]) + "\n")


def give_up(kind: str, what: object = None) -> None:
    """The host ends this process on such a message, which no `except` can prevent."""
    tell(kind, what)
    raise SystemExit


def pulse() -> None:
    """Say that the program is getting on, but not so often that it slows it."""
    global _pulse_s
    if abs(time() - _pulse_s) > _PULSE_S:
        _pulse_s = time()
        tell("alive")


def fail(error: BaseException) -> None:
    text = StringIO()
    sys.print_exception(error, text)
    tell("exception", text.getvalue())

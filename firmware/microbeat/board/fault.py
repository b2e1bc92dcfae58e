"""Says what has stopped the firmware."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.links.serial import Serial

_EVERY_S = 2


class Fault(Exception):
    """Made with the code and the text of an error line."""


def repeat(error: Exception, serial: "Serial") -> None:
    """Send the error for ever, or until the watchdog, if it was started, restarts the board."""
    if not serial.ports:
        serial.open_console()
    lines = serial.lines
    lines.plotter = False
    while True:
        lines.error(*(error.args if isinstance(error, Fault) else ("crash", repr(error))))
        time.sleep(_EVERY_S)

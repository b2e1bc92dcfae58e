"""Finds what is wrong with a board's wires and electrodes, as docs/check.md describes."""

from collections.abc import Callable
from contextlib import closing

from microbeat_host._device.check.diagnosis import Finding, diagnose
from microbeat_host._device.check.heard import Heard, listen, restore_modes
from microbeat_host._device.check.wires import Wires, look
from microbeat_host._device.flash.session import BoardError, NoAnswer, Session, connect
from microbeat_host._device.ports import lasting_name, open_port
from microbeat_host._errors import UserError

_SILENT_S = 5  # a board sends a line every second
_START_S = 120  # enough for an emulated one

# As after a flash, the next start speaks on the console whatever the links.
_SPEAK_UP = "from microbeat.board.watchdog import FLASHED, remember; remember(FLASHED)"


def check(device: str, tell: Callable[[str], object]) -> Finding:
    """A board that shows a rate is only listened to. Any other is stopped, and started again."""
    with closing(Session(open_port(device), lasting_name(device))) as session:
        heard = listen(session, _SILENT_S)
    if heard.has_rate or heard.fault:
        return diagnose(heard, None)
    if not heard.is_silent:
        tell("no heart rate: stopping the board for a moment, to look at its pins")
        return diagnose(heard, _look_and_resume(device, heard, tell))

    tell("the board is silent on this port: restarting it so that it speaks")
    with connect(device, "check") as session:
        try:
            session.run(_SPEAK_UP)
        except BoardError as error:
            raise UserError("microbeat is not on this board: run microbeat flash") from error
        finally:
            session.resume("")
        heard = listen(session, _START_S)
        device = session.device
    if heard.is_silent:
        raise UserError(
            "the board sends no readings, even after a restart: run microbeat flash, "
            "or see that a main.py of your own makes a Sensor and polls it"
        )
    wires = _look_and_resume(device, Heard(), tell)  # which also makes it silent again
    return diagnose(heard, None if heard.has_rate else wires)


def _look_and_resume(device: str, heard: Heard, tell: Callable[[str], object]) -> Wires | None:
    try:
        with connect(device, "check") as session:
            try:
                wires = look(session)
            finally:
                session.resume("")
            restore_modes(session, heard, _START_S)
            return wires
    except NoAnswer:
        tell("this port has no REPL: on the board's own USB port, check can say more")
        return None

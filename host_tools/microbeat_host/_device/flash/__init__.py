"""Puts the firmware on a board, as docs/flashing.md describes."""

from collections.abc import Callable, Mapping
from typing import Any

from microbeat.settings import FILE as SETTINGS
from microbeat_host._device.boards import Board, board_names, check_is_heard, load_board
from microbeat_host._device.build import image
from microbeat_host._device.flash.device import Device, identify
from microbeat_host._device.flash.install import Installer
from microbeat_host._device.flash.keep import merge
from microbeat_host._device.flash.selftest import Passed, self_test
from microbeat_host._device.flash.session import Session
from microbeat_host._errors import UserError

# The next start then speaks on the console, whatever the links. An ESP32's RTC memory, which holds
# the mark, may still have the old program's data.
_MARK_AS_FLASHED = """
import machine
from microbeat.board.watchdog import FLASHED, remember
if hasattr(machine.RTC, "memory"):
    machine.RTC().memory(b"")
remember(FLASHED)
"""


def flash(
    session: Session,
    board: Board | None,
    changes: Mapping[str, Any],
    tell: Callable[[str], object],
    main: str | None = None,
) -> Passed:
    """Install and test the firmware, and restart the board. `tell` hears of the progress.

    `main` is the text of a user's program, in place of main.py.
    """
    try:
        passed = _install(session, board, changes, tell, main)
    except UserError:
        session.restart()  # so that a board that was refused runs its program again
        raise
    session.restart(_MARK_AS_FLASHED)
    return passed


def _install(
    session: Session,
    board: Board | None,
    changes: Mapping[str, Any],
    tell: Callable[[str], object],
    main: str | None = None,
) -> Passed:
    device = identify(session)
    installer = Installer(session, tell)
    board = board or _detect(device, installer.board_settings.get("board"))
    device.check_runs(board)
    settings, fault = merge(board, installer.settings_text, installer.board_settings, changes)
    check_is_heard(settings, device.radio)
    tell(f"{device.machine}, MicroPython {device.version}: flashing it as {board.name}")
    if "ble" in settings["links"] and not device.radio:
        tell("this board has no Bluetooth: add --set links=uart,usb to stop it trying")
    files = image(board, settings, main=main)

    installer.stop(files, main is not None)
    if fault:
        installer.back_up(SETTINGS, fault)
    tell(f"files copied: {installer.copy(files)}")
    passed = self_test(session, settings["rate_hz"], settings["detector"])
    installer.start(files)
    return passed


def _detect(device: Device, earlier: object) -> Board:
    if earlier is None:
        return device.built_in_board()
    if earlier not in board_names():
        raise UserError(f"this board was flashed as {earlier}: pass that file, or another --board")
    return load_board(str(earlier))

"""Reads the settings and makes the parts that they name. It is unloaded once it has run.

A start marks itself as failed, and takes that back once it has run for a while or is stopped on
purpose. So a panic counts as a hang or an exception does.
"""

import json
import sys
from binascii import crc32

import machine

from microbeat import heap, parts
from microbeat.board.watchdog import FAILURES, FLASHED, RELEASED, SAMPLING, SCRATCH4, remember
from microbeat.events import Fault
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microbeat.board import Board
    from microbeat.links.serial import Serial

_STEP_MS = const(8000)  # the watchdog's patience with a step of start-up: about an RP2040's most
_TURN_MS = const(5000)  # and with a turn of the loop

_RECORD_HEAD = const(64)  # bytes, in which the digest of those settings lies

_RP2 = sys.platform == "rp2"
_ARMED = const(0x6AB73121)  # what the Pico SDK leaves in SCRATCH4 when it starts the watchdog


def start(board: "Board") -> None:
    """A bad setting or an absent front end raises `Fault`. Other parts are left out, and named."""
    reason = restart_reason()
    last = remember(0)
    is_safe = (last & FAILURES) == FAILURES
    settings = read_settings(board.serial, is_safe or bool(last & FLASHED))
    mark = (last & FLASHED) | min((last & FAILURES) + 1, FAILURES)
    remember(mark)
    if settings["watchdog"] and not is_safe:
        board.watchdog.start(_STEP_MS)
    try:
        if is_safe or _has_extras(settings):
            parts.load("board", "extras")(board, settings, last, mark).load(load)
        else:
            load(board, settings)
    except Fault:
        board.watchdog.release()  # a restart would not help
        raise
    board.monitor.about += ' board:"%s" restart:%s' % (settings["board"], reason)
    heap.unload(__name__, heap.__name__, parts.__name__)
    heap.start_running()
    remember(mark | SAMPLING)
    if settings["watchdog"]:
        board.watchdog.start(_TURN_MS)


def _has_extras(settings: "dict[str, Any]") -> bool:
    wanted = settings["analysis"] or settings["battery"] or settings["log"]
    return bool(wanted) or "ble" in settings["links"] or settings["power"] == "battery"


def load(board: "Board", settings: "dict[str, Any]") -> bytearray:
    """Make what every board has. Hold the result, the heap's nursery, while loading more."""
    nursery = heap.start_loading()
    name = settings["frontend"]
    if name == "ad8232":
        name += "-dma" if _RP2 else "-timer"
        if (sdn := settings["pins"]["sdn"]) is not None:
            machine.Pin(sdn, machine.Pin.OUT, value=1)
    elif _RP2 and settings["log"]:
        name += "-dma"
    try:
        frontend = board.frontend = parts.load("frontends", name)(settings)
    except (OSError, ValueError) as error:
        text = "%s did not start: %s" % (settings["frontend"], error)
        raise Fault("frontend", text) from None

    from microbeat.monitor import Monitor

    board.monitor = Monitor(settings, frontend, board.serial.lines, resilient=True)
    if (led := settings["pins"]["led"]) is not None:
        from microbeat.links.led import Led

        timer = getattr(frontend, "alarm", None) or machine.Timer(-1 if _RP2 else 0)
        try:
            board.led = Led(led, timer)
            board.monitor.listeners.append(board.led)
        except (TypeError, ValueError):
            raise Fault("settings", "pins.led is %s: use a pin that can drive one" % led) from None
    return nursery


def restart_reason() -> str:
    """Ask before the watchdog is started."""
    cause = machine.reset_cause()
    if _RP2:  # where every restart by software looks like the watchdog's
        scratch = machine.mem32[SCRATCH4]
        if scratch == RELEASED:
            return "soft"
        if cause == machine.WDT_RESET and scratch != _ARMED:
            return "reset"
    elif cause == machine.SOFT_RESET:
        return "soft"
    if cause == machine.WDT_RESET:
        return "watchdog"
    return "power" if cause == machine.PWRON_RESET else "reset"


def read_settings(serial: "Serial", usb: bool) -> "dict[str, Any]":
    """Return the settings, with `serial` opened as they say, and on the console too if `usb`."""
    settings = _as_built()
    try:
        if settings:
            serial.open_uart(settings)
    except (OSError, ValueError):
        settings = None
    if not settings:
        from microbeat.board.validation import read_and_validate

        settings = read_and_validate(serial)
        heap.unload("microbeat.board.validation", "microbeat.settings", "microbeat.pinouts")
    links = settings["links"]
    if usb or "usb" in links or ("uart" in links and not serial.ports):
        serial.open_console()
    return settings


def _as_built() -> "Any":
    """The settings, if they are the very ones that this firmware's build has validated.

    MicroPython never forgets a name, so the validator would cost 1 KiB even once it is unloaded.
    """
    try:
        with open("/settings.json", "rb") as file:
            text = file.read()
        with open("/microbeat/build.json", "rb") as file:
            record = file.read(_RECORD_HEAD)
    except OSError:
        return None
    return json.loads(text) if b'"%d:%08x"' % (len(text), crc32(text)) in record else None

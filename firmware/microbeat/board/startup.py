"""Reads the settings and makes the parts that they name. It is unloaded once it has run.

A start marks itself as failed, and takes that back once it has run for a while or is stopped on
purpose. So a panic counts as a hang or an exception does.
"""

import os
import sys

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

_RP2 = sys.platform == "rp2"
_ARMED = const(0x6AB73121)  # what the Pico SDK leaves in SCRATCH4 when it starts the watchdog


def start(board: "Board") -> None:
    """A bad setting or an absent front end raises `Fault`. Other parts are left out, and named."""
    reason = restart_reason()
    last = remember(0)
    is_safe = (last & FAILURES) == FAILURES
    settings = read_settings(board.serial, is_safe or bool(last & FLASHED))
    heap.unload("microbeat.settings", "microbeat.pinouts")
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
    heap.unload(__name__, heap.__name__)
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
    from microbeat.settings import FILE, VERSION, SettingError, parse, validate

    stored: Any = {"version": VERSION}
    try:
        if FILE in os.listdir("/"):
            with open("/" + FILE, "rb") as file:
                stored = parse(file.read())
        settings = validate(stored, os.uname().machine.split()[-1])
        uart = "uart" in settings["links"]
        if uart and settings["pins"]["tx"] is not None:
            try:
                serial.open_uart(settings)
            except (OSError, ValueError) as error:
                raise SettingError("uart, pins.tx and pins.rx do not agree: %s" % error) from None
    except SettingError as error:
        _open_any_uart(serial, stored)
        serial.open_console()
        raise Fault("settings", str(error)) from None
    if usb or "usb" in settings["links"] or (uart and not serial.ports):
        serial.open_console()
    return settings


def _open_any_uart(serial: "Serial", stored: "Any") -> None:
    """Open the UART that bad settings name if that part is sound, or else a Pico's UART0."""
    from microbeat.settings import BAUDS, defaults

    usual = defaults()
    try:
        own = usual.copy()
        own.update(stored)
        pins = list(stored["pins"].values())  # the default pins are safe only on a Pico
        if own["baud"] not in BAUDS:
            own["baud"] = usual["baud"]
        if own["pins"]["tx"] is not None and pins.count(own["pins"]["tx"]) == 1:
            own["pins"] = {"tx": own["pins"]["tx"], "rx": None}
            serial.open_uart(own)
            return
    except Exception:  # anything may be stored
        pass
    if _RP2:
        serial.open_uart(usual)

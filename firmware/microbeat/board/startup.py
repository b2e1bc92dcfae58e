"""Reads the settings and makes the parts that they name. It is unloaded once it has run."""

import os
import sys

from microbeat import parts
from microbeat.board.fault import Fault
from microbeat.board.watchdog import restart_reason
from microbeat.monitor import Monitor
from microbeat.settings import BAUDS, FILE, VERSION, SettingError, defaults, parse, validate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microbeat.frontends import Frontend
    from microbeat.links.serial import Serial

_RP2 = sys.platform == "rp2"


def read_settings(serial: "Serial") -> "dict[str, Any]":
    """Return the settings, with `serial` opened as they say. A bad one raises `Fault`."""
    stored: Any = {"version": VERSION}
    try:
        if FILE in os.listdir("/"):
            with open("/" + FILE, "rb") as file:
                stored = parse(file.read())
        settings = validate(stored, os.uname().machine.split()[-1])
        _open(serial, settings)
    except SettingError as error:
        _open_any_uart(serial, stored)
        serial.open_console()
        raise Fault("settings", str(error)) from None
    return settings


def make_frontend(settings: "dict[str, Any]") -> "Frontend":
    name = settings["frontend"]
    if name == "ad8232":
        name += "-dma" if _RP2 else "-timer"
    try:
        return parts.load("frontends", name)(settings)
    except (OSError, ValueError) as error:
        text = "%s did not start: %s" % (settings["frontend"], error)
        raise Fault("frontend", text) from None


def make_monitor(settings: "dict[str, Any]", frontend: "Frontend", serial: "Serial") -> Monitor:
    """A monitor with all its listeners, which has sent its first status line."""
    monitor = Monitor(settings, frontend, serial.lines, resilient=True)
    if (led := settings["pins"]["led"]) is not None:
        from microbeat.links.led import Led

        try:
            monitor.listeners.append(Led(led))
        except (TypeError, ValueError):
            raise Fault("settings", "pins.led is %s: use a pin that can drive one" % led) from None
    monitor.about += ' board:"%s" restart:%s' % (settings["board"], restart_reason())
    monitor.send_status()
    if "ble" in settings["links"]:
        from microbeat.links.ble import attach

        attach(monitor, settings, serial.lines, frontend)
    return monitor


def _open(serial: "Serial", settings: "dict[str, Any]") -> None:
    links = settings["links"]
    wired = settings["pins"]["tx"] is not None
    if "uart" in links and wired:
        try:
            serial.open_uart(settings)
        except (OSError, ValueError) as error:
            raise SettingError("uart, pins.tx and pins.rx do not agree: %s" % error) from None
    if "usb" in links or ("uart" in links and not wired):
        serial.open_console()


def _open_any_uart(serial: "Serial", stored: "Any") -> None:
    """Open the UART that bad settings name if that part is sound, or else a Pico's UART0."""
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

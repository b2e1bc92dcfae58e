"""Reads settings that no build has validated, and finds a way to name a bad one."""

import os
import sys

from microbeat.events import Fault
from microbeat.settings import BAUDS, FILE, VERSION, SettingError, defaults, parse, validate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microbeat.links.serial import Serial


def read_and_validate(serial: "Serial") -> "dict[str, Any]":
    """Return the settings, with their UART opened. A bad one raises `Fault`."""
    stored: Any = {"version": VERSION}
    try:
        if FILE in os.listdir("/"):
            with open("/" + FILE, "rb") as file:
                stored = parse(file.read())
        settings = validate(stored, os.uname().machine.split()[-1])
        try:
            serial.open_uart(settings)
        except (OSError, ValueError) as error:
            raise SettingError("uart, pins.tx and pins.rx do not agree: %s" % error) from None
    except SettingError as error:
        _open_any_uart(serial, stored)
        serial.open_console()
        raise Fault("settings", str(error)) from None
    return settings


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
            own["links"] = usual["links"]
            serial.open_uart(own)
            return
    except Exception:  # anything may be stored
        pass
    if sys.platform == "rp2":
        serial.open_uart(usual)

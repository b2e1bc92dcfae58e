"""The settings, which docs/settings.md defines: their defaults, and the one validator.

A board keeps them in /settings.json, and unloads this module once it has read them.
"""

import json
import struct

from microbeat.pinouts import buses, objection, pin_range, plain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

VERSION = 1
FILE = "settings.json"

DETECTORS = (
    "onset",
    "rising-run",
    "hamilton",
    "pan-tompkins",
    "hilbert",
    "wavelet",
    "emd",
    "template",
)
ANALYSES = ("average", "waves", "rhythm", "hrv")
CANCELLERS = ("motion", "mains")
POWERS = ("full", "battery")
LINKS = ("uart", "usb", "ble")
BODY_LOCATIONS = ("other", "chest", "wrist", "finger", "hand", "ear-lobe", "foot")
BAUDS = (9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600)

# For each front end: the pins that it needs, those that it may have, and its sample rates.
FRONTENDS: "dict[str, tuple[tuple[str, ...], tuple[str, ...], Sequence[int]]]" = {
    "ad8232": (("ecg",), ("lo_plus", "lo_minus", "sdn", "motion"), range(125, 501)),
    "max30003": (("sck", "mosi", "miso", "cs"), (), (125, 128, 250, 256, 500, 512)),
}


class SettingError(ValueError):
    """Names a setting, its value, and what it may be."""


def defaults() -> "dict[str, Any]":
    """The settings of a Pico with the common AD8232 breakout."""
    return {
        "version": VERSION,
        "name": "microbeat",
        "board": "pico",
        "frontend": "ad8232",
        "rate_hz": 250,
        "counts_per_mv": 21845,
        "pins": {
            "ecg": 26,
            "lo_plus": 14,
            "lo_minus": 15,
            "sdn": None,
            "motion": None,
            "sck": 18,
            "mosi": 19,
            "miso": 16,
            "cs": 17,
            "led": "LED",
            "tx": 0,
            "rx": 1,
        },
        "spi": 0,
        "uart": 0,
        "baud": 115200,
        "watchdog": True,
        "detector": "onset",
        "cancel": [],
        "analysis": [],
        "links": ["uart", "usb"],
        "raw": False,
        "plotter": False,
        "ble_raw": False,
        "body_location": "chest",
        "battery": None,
        "power": "full",
        "log": False,
    }


def parse(text: "str | bytes") -> "Any":
    """What a settings file holds, not yet validated."""
    try:
        return json.loads(text)
    except ValueError:
        if isinstance(text, bytes):
            return parse(_decode(text))
        raise SettingError("%s is not valid JSON" % FILE) from None


def _decode(data: bytes) -> str:
    """Text in any encoding, with or without a BOM. No valid setting has more than ASCII."""
    kind = "BHI"[min(2, (data[:8].count(b"\0") + 1) // 3)]  # UTF-16 has 3 or 4 zeros in 8 bytes
    order = ">" if data[:1] in (b"\0", b"\xfe") else "<"
    count = len(data) // struct.calcsize(order + kind)
    codes = struct.unpack_from("%s%d%s" % (order, count, kind), data)
    text = "".join(chr(code) if code < 128 else "\ufffd" for code in codes)
    return text[text[:3].count("\ufffd") :]


def validate(stored: "Any", chip: str = "") -> "dict[str, Any]":
    """`stored` with the defaults filled in. Raises `SettingError` for the first bad setting.

    `pins` is taken whole: a pin that it leaves out is not wired. If `chip` is known, as "rp2040"
    or "ESP32-S3" are, the pins must be ones that it has.
    """
    chip = plain(chip)
    settings = defaults()
    roles = list(settings["pins"])
    if isinstance(stored, dict):  # first, because a later version has keys that this one lacks
        _choice("version", stored.get("version"), (VERSION,))
    settings.update(_table(FILE, stored, list(settings)))
    for key in ("name", "board"):
        _word(key, settings[key])
    _choice("frontend", settings["frontend"], list(FRONTENDS))
    for key, allowed in (
        ("rate_hz", FRONTENDS[settings["frontend"]][2]),
        ("counts_per_mv", range(1000001)),
        ("spi", range(4)),
        ("uart", range(3)),
        ("baud", BAUDS),
        ("detector", DETECTORS),
        ("body_location", BODY_LOCATIONS),
        ("power", POWERS),
    ):
        _choice(key, settings[key], allowed)
    for key in ("watchdog", "raw", "plotter", "ble_raw", "log"):
        _choice(key, settings[key], (True, False))
    for key, names in (("cancel", CANCELLERS), ("analysis", ANALYSES), ("links", LINKS)):
        _names(key, settings[key], names)
    pins = _table("pins", settings["pins"], roles)
    settings["pins"] = {role: pins.get(role) for role in roles}
    if pins.get("tx") is not None and "uart" not in stored:
        settings["uart"] = buses(chip)[0]
    if settings["battery"] is not None:
        settings["battery"] = _battery(settings["battery"], chip)
    _wiring(settings, chip)
    return settings


def _bad(key: str, value: "Any", wanted: str) -> SettingError:
    return SettingError("%s is %s: use %s" % (key, json.dumps(value)[:40], wanted))


def _choice(key: str, value: "Any", allowed: "Sequence[Any]") -> None:
    if isinstance(allowed, range):
        if type(value) is not int or not allowed[0] <= value <= allowed[-1]:
            raise _bad(key, value, "a whole number from %d to %d" % (allowed[0], allowed[-1]))
    elif type(value) is not type(allowed[0]) or value not in allowed:
        raise _bad(key, value, " or ".join(json.dumps(each).strip('"') for each in allowed))


def _word(key: str, value: "Any") -> None:
    if not (
        isinstance(value, str)
        and 0 < len(value) <= 24
        and all(" " <= letter <= "~" and letter != '"' for letter in value)
    ):
        raise _bad(key, value, "1 to 24 ASCII characters, none a double quote")


def _names(key: str, value: "Any", allowed: "Sequence[str]") -> None:
    if not isinstance(value, list) or any(
        name not in allowed or value.count(name) > 1 for name in value
    ):
        raise _bad(key, value, "a list with each of %s at most once" % ", ".join(allowed))


def _table(key: str, value: "Any", allowed: "Sequence[str]") -> "dict[str, Any]":
    if not isinstance(value, dict):
        raise _bad(key, value, "a table of names and values")
    for name in value:
        if name not in allowed:
            raise SettingError("%s has an unknown key, %s: correct or remove it" % (key, name))
    return value


def _battery(stored: "Any", chip: str) -> "dict[str, Any]":
    """By default one LiPo cell, behind two equal resistors or a Pico's own divider on GP29."""
    battery: dict[str, Any] = {"pin": None, "divider": 2, "empty_mv": 3300, "full_mv": 4200}
    _table("battery", stored, list(battery))
    if stored.get("pin") == 29 and chip.startswith("rp2"):
        battery["divider"] = 3
    battery.update(stored)
    if battery["pin"] is None:
        raise _bad("battery.pin", None, "an ADC pin, or set battery itself to null")
    divider = battery["divider"]
    if type(divider) not in (int, float) or not 1 <= divider <= 20:
        raise _bad("battery.divider", divider, "a number from 1 to 20")
    full_mv = 30000 if "full_mv" in stored else battery["full_mv"]
    _choice("battery.empty_mv", battery["empty_mv"], range(full_mv))
    _choice("battery.full_mv", battery["full_mv"], range(battery["empty_mv"] + 1, 30001))
    return battery


def _wiring(settings: "dict[str, Any]", chip: str) -> None:
    """Each pin in use must exist, suit its job, and have no other."""
    pins = settings["pins"]
    needed, optional, _ = FRONTENDS[settings["frontend"]]
    if "motion" in settings["cancel"]:
        if "motion" not in optional:
            raise _bad("cancel", "motion", "it with the ad8232 front end only")
        if pins["motion"] is None:
            raise _bad("pins.motion", None, "the accelerometer's pin, or take motion out of cancel")
    optional += ("led", "tx", "rx") if "uart" in settings["links"] else ("led",)
    used = [
        ("pins." + role, role, pins[role])
        for role in sorted(pins)
        if role in needed or (role in optional and pins[role] is not None)
    ]
    if settings["battery"]:
        used.append(("battery.pin", "battery", settings["battery"]["pin"]))
    for bus, role in (("uart", "tx"), ("spi", "sck")):
        if settings[bus] not in buses(chip) and any(role == each for _, each, _ in used):
            free = " or ".join(map(str, buses(chip)))
            raise _bad(bus, settings[bus], "%s, as this chip has no other that is free" % free)
    taken: dict[int, str] = {}
    for key, role, pin in used:
        if key == "pins.led" and pin == "LED":
            continue
        _choice(key, pin, pin_range(chip, role))
        if pin in taken:
            raise _bad(key, pin, "a pin that %s does not have" % taken[pin])
        if wanted := objection(chip, role, pin, settings):
            raise _bad(key, pin, wanted)
        taken[pin] = key

"""Looks at an AD8232's wires from the REPL, where the running firmware cannot."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from microbeat.pinouts import pin_range, plain
from microbeat.settings import FILE, FRONTENDS, VERSION, SettingError, parse, validate
from microbeat_host._device.flash.session import Session

_AGENT = Path(__file__).with_name("agent.py")
_RESTING = (0.3, 0.75)  # of the ADC's range: where an amplifier's output lies, on average
_MOST_ADC_PINS = 10  # more, and the chip is unknown
_PICO_SUPPLY_PIN = 29


@dataclass(frozen=True)
class Wires:
    ecg_pin: int
    ecg_floats: bool  # never so on an ESP32's pins 34 to 39, which have no pull resistors
    ecg_rests: bool
    found_pin: int | None  # another that looks like OUTPUT
    leads_high: tuple[str, ...]  # of "lo_plus" and "lo_minus"
    leads_floating: tuple[str, ...]


def look(session: Session) -> Wires | None:
    """None if the front end is no AD8232."""
    session.run(_AGENT.read_text() + "import os")
    chip = plain(session.call("sys.implementation._machine.split")[-1])
    has_file = FILE in session.call("os.listdir", "/")
    try:
        settings = validate(parse(session.read("/" + FILE)) if has_file else {"version": VERSION})
    except SettingError:
        return None
    if settings["frontend"] != "ad8232":
        return None
    pins = settings["pins"]
    if pins["sdn"] is not None:
        session.call("switch_on", pins["sdn"])

    def rests(pin: int) -> bool:
        return bool(_RESTING[0] < session.call("level", pin) < _RESTING[1])

    leads = [role for role in ("lo_plus", "lo_minus") if pins[role] is not None]
    high = tuple(role for role in leads if session.call("is_high", pins[role]))
    floating = tuple(role for role in leads if session.call("floats", pins[role]))
    ecg_rests = rests(pins["ecg"])
    ecg_floats = session.call("floats", pins["ecg"])
    found = None
    # With an electrode off, OUTPUT may be at a rail, on the right pin or a wrong one.
    if ecg_floats or not (ecg_rests or high):
        resting = {pin: rests(pin) for pin in _spare_pins(chip, settings)}
        driven = [pin for pin in resting if not session.call("floats", pin)]
        may_be_railed = ecg_floats and high and chip.startswith("rp")
        found = next((pin for pin in driven if resting[pin] or may_be_railed), None)
    return Wires(pins["ecg"], ecg_floats, ecg_rests, found, high, floating)


def _spare_pins(chip: str, settings: dict[str, Any]) -> list[int]:
    """The ADC's pins that have no other job."""
    needed, optional, _ = FRONTENDS["ad8232"]
    taken = [settings["pins"][role] for role in (*needed, *optional, "led", "tx", "rx")]
    taken += [settings["battery"] and settings["battery"]["pin"], _PICO_SUPPLY_PIN]
    analog = pin_range(chip, "ecg")
    return [pin for pin in analog if pin not in taken] if len(analog) <= _MOST_ADC_PINS else []

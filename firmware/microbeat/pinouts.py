"""Which of a chip's pins and buses can do which job."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

# For each chip: its highest pin, the pins of the ADC that works beside the radio, the pins that it
# lacks or that serve its flash, and those that are only inputs.
_CHIPS: "dict[str, tuple[int, Sequence[int], Sequence[int], Sequence[int]]]" = {
    "rp2040": (29, range(26, 30), (), ()),
    "rp2350": (29, range(26, 30), (), ()),
    "esp32": (39, range(32, 40), (6, 7, 8, 11, 24, 28, 29, 30, 31), range(34, 40)),
    "esp32s3": (48, range(1, 11), range(22, 33), ()),
    "esp32c3": (21, range(5), range(14, 18), ()),
}
_ANY_CHIP = (63, range(64), (), ())

_ANALOG = ("ecg", "motion", "battery")
_OUTPUTS = ("led", "sdn", "tx", "sck", "mosi", "cs")
_RP2 = ("rp2040", "rp2350")
_RP2_RADIO = (23, 24, 25, 29)
# On an RP2, a pin's lowest two bits fix its job on a bus, and the higher ones which bus that is.
_RP2_UART = {"tx": 0, "rx": 1}
_RP2_SPI = {"miso": 0, "sck": 2, "mosi": 3}


def plain(chip: str) -> str:
    """A chip's name as these tables have it: "ESP32-S3" is "esp32s3"."""
    return chip.lower().replace("-", "")


def buses(chip: str) -> "Sequence[int]":
    """The free UARTs and SPI buses. An ESP32's first ones serve its console and its flash."""
    if chip.startswith("esp32"):
        return (1,) if chip == "esp32c3" else (1, 2)
    return (0, 1) if chip in _RP2 else range(4)


def pin_range(chip: str, role: str) -> "Sequence[int]":
    """The numbers that a pin with this role may have."""
    highest, analog, _, _ = _CHIPS.get(chip, _ANY_CHIP)
    return analog if role in _ANALOG else range(highest + 1)


def objection(chip: str, role: str, pin: int, settings: "dict[str, Any]") -> str:
    """What to use instead, if a pin in that range still cannot have the role."""
    _, _, reserved, inputs = _CHIPS.get(chip, _ANY_CHIP)
    if pin in reserved:
        return "a pin that the chip has, and that its flash does not need"
    if role in _OUTPUTS and pin in inputs:
        return "a pin that can be an output"
    if chip in _RP2:
        if "ble" in settings["links"] and pin in _RP2_RADIO:
            return "a pin that the radio does not need"
        if role in _RP2_UART:
            job = pin & (1 if chip == "rp2350" else 3)
            if job != _RP2_UART[role] or (pin + 4) >> 3 & 1 != settings["uart"]:
                return "a pin that is %s of uart %d, or the other uart" % (role, settings["uart"])
        if role in _RP2_SPI and (pin & 3 != _RP2_SPI[role] or pin >> 3 & 1 != settings["spi"]):
            return "a pin that is %s of spi %d, or the other spi" % (role, settings["spi"])
    return ""

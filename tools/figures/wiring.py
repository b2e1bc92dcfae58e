"""Draws the guide's two wiring diagrams, with the pins that the board files name."""

from collections.abc import Callable, Iterator
from pathlib import Path

from microbeat_host._device.boards import load_board

IMAGES = Path(__file__).parents[2] / "docs" / "images"
BATTERY_PINS = {"pico-w": 28, "esp32": 35}

_STYLE = """text { font: 14px Inter, system-ui, sans-serif; fill: #1d232a; text-anchor: middle }
.white { fill: #fff } .bold { font-weight: 600; font-size: 16px } .faint { fill: #5d6670 }
.start { text-anchor: start } .end { text-anchor: end }
path { fill: none; stroke-width: 3; stroke-linecap: round; stroke-linejoin: round }"""
_RED, _BLACK, _BLUE, _AMBER, _GREY = "#cf2440", "#1d232a", "#1d4ed8", "#c77700", "#8a929b"
# The GPIO on each pin of a Pico's header, from pin 1.
_HEADER = "0 1 - 2 3 4 5 - 6 7 8 9 - 10 11 12 13 - 14 15 16 17 - 18 19 20 21 - 22 - 26 27 - 28"


def drawing(board: str) -> str:
    is_pico = board.startswith("pico")
    pins = load_board(board).settings["pins"]
    gpio: Callable[[int], str] = _pico_pin if is_pico else "GPIO {}".format
    wires = [
        ("GND", "AGND (33)" if is_pico else "GND", _BLACK),
        ("3.3V", "3V3 (36)" if is_pico else "3V3", _RED),
        ("OUTPUT", gpio(pins["ecg"]), _BLUE),
        ("LO-", gpio(pins["lo_minus"]), _AMBER),
        ("LO+", gpio(pins["lo_plus"]), _AMBER),
    ]
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 940 330" width="940">',
        f"<style>{_STYLE}</style>",
        _box(0, 0, 940, 330, "#fff"),
        _box(330, 20, 220, 290, "#1c6b45" if is_pico else "#2b3138"),
        _text(440, 48, "Pico W" if is_pico else "ESP32", "white bold"),
        *_breakout(wires),
        *_battery(is_pico, gpio(BATTERY_PINS[board])),
        "</svg>\n",
    ]
    return "\n".join(parts)


def _pico_pin(gpio: int) -> str:
    return f"GP{gpio} ({_HEADER.split().index(str(gpio)) + 1})"


def _breakout(wires: list[tuple[str, str, str]]) -> Iterator[str]:
    for y, name in ((130, "RA"), (180, "LA"), (230, "RL")):
        yield _wire(f"M50 {y}C85 {y} 75 180 110 180", _GREY)
        yield f'<circle cx="40" cy="{y}" r="19" fill="#e8ebee" stroke="{_GREY}"/>'
        yield _text(40, y + 5, name)
    yield _text(48, 275, "electrodes", "faint")
    yield _box(110, 20, 130, 290, "#b3263a")
    yield _text(175, 48, "AD8232", "white bold")
    for row, (name, pin, colour) in enumerate(wires):
        y = 85 + 40 * row
        yield _wire(f"M240 {y}H330", colour)
        yield _text(230, y + 5, name, "white end")
        yield _text(340, y + 5, pin, "white start")
    yield _text(230, 290, "SDN", "white end")
    yield _text(250, 290, "left open", "faint start")


def _battery(is_pico: bool, gauge_pin: str) -> Iterator[str]:
    supply, ground = ("VSYS (39)", "GND (38)") if is_pico else ("3V3", "GND")
    for y, name in ((85, supply), (185, gauge_pin), (285, ground)):
        yield _text(540, y + 5, name, "white end")
    yield _wire("M550 85H775M815 85H880V140M775 85l37 -18M730 85V135", _RED)
    yield _wire("M550 285H880V230M730 235V285", _BLACK)
    yield _wire("M550 185H730M730 135V235", _BLUE)
    yield _text(795, 52, "switch", "faint")
    for y in (85, 185, 285):
        yield f'<circle cx="730" cy="{y}" r="5" fill="{_BLACK}"/>'
    for y in (115, 215):
        yield _box(721, y, 18, 40, "#d9bf8f", 4)
        yield _text(747, y + 25, "100 kΩ", "faint start")
    if is_pico:
        yield _box(610, 74, 56, 22, _BLACK, 4)
        yield _box(617, 74, 7, 22, "#d5d9de", 0)
        yield _text(638, 44, "Schottky diode,", "faint")
        yield _text(638, 62, "band to the Pico", "faint")
    else:
        # Its ground passes over the gauge's wire.
        yield _wire("M638 100V175a10 10 0 0 1 0 20V285", _BLACK)
        yield f'<circle cx="638" cy="285" r="5" fill="{_BLACK}"/>'
        yield _box(593, 70, 90, 30, _BLACK, 4)
        yield _text(599, 90, "out", "white start")
        yield _text(677, 90, "in", "white end")
        yield _text(638, 58, "3.3 V regulator", "faint")
    yield _box(840, 140, 80, 90, "#d5d9de")
    for y, words in ((158, "+"), (182, "LiPo"), (199, "3.7 V"), (223, "−")):
        yield _text(880, y, words)


def _box(x: int, y: int, width: int, height: int, colour: str, radius: int = 10) -> str:
    return (
        f'<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="{radius}" fill="{colour}"/>'
    )


def _text(x: int, y: int, words: str, style: str = "") -> str:
    return f'<text x="{x}" y="{y}" class="{style}">{words}</text>'


def _wire(path: str, colour: str) -> str:
    return f'<path d="{path}" stroke="{colour}"/>'


if __name__ == "__main__":
    for name in BATTERY_PINS:
        (IMAGES / f"wiring-{name}.svg").write_text(drawing(name), encoding="utf-8")

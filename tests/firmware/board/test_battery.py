"""The battery's gauge, the slow clock and sleep, on the ESP32 stand-in."""

import numpy as np
import pytest

from microbeat_host._bench.signals import clean

pytestmark = pytest.mark.micropython

PINS = {"ecg": 34, "lo_plus": 32, "sdn": 4, "led": 2, "tx": 17}
WORN = {"power": "battery", "pins": PINS, "links": ["uart", "usb", "ble"]}
OFF = {"high": {"32": [8, 150]}, "radio": "works", "end_s": 162}

# In place of the real log, to show what it is told.
LOG = """
from microbeat.events import Listener
class Log(Listener):
    def __init__(self, monitor, lines, stages):
        self.lines = lines
    def on_second(self, reading):
        self.lines.send("written", "t:%d" % reading.time_ms)
    def close(self):
        self.lines.send("closed", "t:0")
"""


@pytest.fixture
def watched_log(folder):
    (folder / "microbeat/links/log").mkdir(exist_ok=True)
    (folder / "microbeat/links/log/__init__.py").write_text(LOG)


def times_s(board, where, what):
    return [ms / 1000 for ms, at, noted in board.end["log"] if (at, noted) == (where, what)]


def states(board):
    return [(line.fields["state"], line.number("t") // 1000) for line in board.lines("power")]


def first_rate_s(board, from_s):
    rates = board.lines("rate", from_s=from_s)
    return next(line.number("t") for line in rates if line.number("bpm")) / 1000


def clock_errors_ms(board):
    """How long after its own time each rate line was sent."""
    sent = [(ms, text) for ms, at, text in board.end["log"] if at == "uart" and " rate " in text]
    return [ms - int(text.split("t:")[1].split()[0]) for ms, text in sent]


def test_a_board_that_is_off_the_body_sleeps_and_gives_a_rate_soon_after_it_is_back(
    run, watched_log
):
    board = run(WORN | {"log": True}, **OFF)
    assert states(board) == [("asleep", 128), ("awake", 150)]
    assert board.noted("clock") == [80_000_000, 160_000_000]
    assert board.noted("radio") == ["on", "off", "on", "off"]
    assert board.end["slept_ms"] > 0.95 * 22_000
    assert first_rate_s(board, 150) <= 155
    assert len(board.lines("closed")) == 2
    assert not (board.lines("error") or board.lines("lost") or board.noted("restart"))

    on_s, off_s = (np.array(times_s(board, "pin 4", level)) for level in (1, 0))
    assert np.all(off_s[1:] - on_s[1:-3] < 0.06) and len(off_s) > 20
    assert not [s for s in times_s(board, "pin 2", 1) if 129 < s < 150]

    assert [line.number("t") for line in board.lines("rate")] == list(range(1000, 162_000, 1000))
    errors_ms = clock_errors_ms(board)
    assert 0 <= min(errors_ms[-5:]) <= max(errors_ms[-5:]) <= max(errors_ms[:5]) + 110
    assert next(line for line in board.lines("beat", from_s=150)).number("rr") is None


def test_a_computer_that_sends_keeps_it_awake(run):
    assert not states(run(WORN, **OFF | {"typed": [[100, "\n"]], "end_s": 140}))


def test_at_full_power_it_neither_sleeps_nor_loads_that_code(run):
    board = run({"pins": PINS}, "import sys; print(*sys.modules)", **OFF | {"end_s": 135})
    assert not states(board) and not board.noted("clock") and board.noted("pin 4") == [1]
    assert not {b"power", b"battery", b"log", b"sensor"} & set(
        board.printed[0].replace(b".", b" ").split()
    )


def test_a_max30003_sleeps_and_wakes_too(run):
    pins = {"sck": 18, "mosi": 23, "miso": 19, "cs": 21}
    input_uv = np.resize((clean().volts[:2500].repeat(4) - 1.65) / 1100e-6, 140_000)
    board = run(
        {"power": "battery", "frontend": "max30003", "spi": 2, "pins": pins},
        input_uv=input_uv.astype(int).tolist(),
        lead_off=[2, 128],
        end_s=138,
    )
    assert states(board) == [("asleep", 122), ("awake", 128)]
    assert first_rate_s(board, 128) <= 134 and not board.lines("lost")


def test_a_low_battery_is_announced_and_closes_the_log_until_it_is_charged(run, watched_log):
    dip, low, rested, charged = [[30, 1600], [32, 1800]], [60, 1660], [90, 1700], [120, 2000]
    board = run(
        {"battery": {"pin": 35}, "log": True},
        pin_mv=[[0, 1875], *dip, low, rested, charged],
        typed=[[80, "status\n"]],
        end_s=130,
    )
    assert board.lines("battery")[0].fields == {"t": "1000", "mv": "3750", "percent": "50"}
    assert [line.fields["code"] for line in board.lines("error", from_s=60)] == ["battery"] * 2
    assert len(board.lines("error")) == len(board.lines("closed")) == 2
    written_s = {line.number("t") // 1000 for line in board.lines("written")}
    assert written_s >= {*range(1, 64), *range(125, 130)} and not written_s & {*range(65, 124)}


def test_a_board_on_usb_with_no_cell_is_not_low(run):
    assert not run({"battery": {"pin": 35}}, pin_mv=[[0, 30]]).lines("error")

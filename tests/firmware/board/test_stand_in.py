"""What the emulated Pico cannot show, or not quickly: `board.run` on stand-ins for an ESP32."""

import gc
import json
import os
import sys
from importlib import import_module
from types import SimpleNamespace
from unittest.mock import MagicMock, mock_open, patch

import pytest

import microbeat
from microbeat.frontends import BLOCKS_PER_S
from microbeat_host._bench.probe import Loop
from microbeat_host._bench.signals import counts, ecg_volts
from microbeat_host._protocol import LineReader

PINS = {"ecg": 34, "tx": 17, "rx": 16}


class Board(Loop):
    """Is its own front end and clock. Ctrl-C comes at `end_s`, and `fault` at two seconds."""

    def __init__(self):
        super().__init__(counts(ecg_volts()), 21845)
        self.now_ms = 0
        self.end_s = 10
        self.fault = None
        self.refusal = None  # what making the front end raises
        self.closed = False
        self.console_ms = 0  # what a write to the console takes
        self.console = bytearray()
        self.uart = []  # when, and what
        self.machine = MagicMock(PWRON_RESET=1, WDT_RESET=3, SOFT_RESET=5)
        self.machine.reset_cause.return_value = 1
        self.machine.UART.return_value = SimpleNamespace(
            any=lambda: 0, write=lambda line: self.uart.append((self.now_ms, line))
        )

    def read(self):
        self.sleep(1 / BLOCKS_PER_S)
        if self.fault and self.now_ms >= 2000:
            raise self.fault
        return super().read()

    def close(self):
        self.closed = True

    def sleep(self, seconds):
        self.now_ms += round(1000 * seconds)
        if self.now_ms > 1000 * self.end_s:
            raise KeyboardInterrupt

    def write_console(self, line, at, count):
        self.now_ms += self.console_ms
        self.console += line[at : at + count]

    def run(self, text=None, **changes):
        """Run with a settings file, and return the lines on the UART."""
        text = text or json.dumps({"version": 1, "uart": 1, "pins": PINS} | changes)
        timer = SimpleNamespace(Ad8232Timer=MagicMock(return_value=self, side_effect=self.refusal))
        modules = {"machine": self.machine, "micropython": MagicMock()}
        modules["microbeat.frontends.ad8232_timer"] = timer
        uname = SimpleNamespace(machine="Generic ESP32 module with ESP32")
        with (
            patch.dict(sys.modules, modules),
            patch.dict(vars(microbeat)),
            patch.dict(vars(import_module("microbeat.links"))),
            patch.object(os, "uname", lambda: uname, create=True),
            patch.multiple(gc, create=True, threshold=MagicMock(), mem_free=lambda: 0),
        ):
            board = import_module("microbeat.board")
            clock = SimpleNamespace(
                ticks_ms=lambda: self.now_ms, ticks_diff=lambda a, b: a - b, sleep=self.sleep
            )
            import_module("microbeat.board.fault").time = clock
            vars(import_module("microbeat.board.startup")).update(
                os=SimpleNamespace(listdir=lambda _: ["settings.json"], uname=os.uname),
                open=mock_open(read_data=text),
            )
            polls = [MagicMock(ipoll=lambda _: []), MagicMock(ipoll=lambda _: [True])]
            stdout = SimpleNamespace(buffer=SimpleNamespace(write=self.write_console))
            vars(import_module("microbeat.links.serial")).update(
                time=clock,
                select=MagicMock(poll=MagicMock(side_effect=polls)),
                sys=SimpleNamespace(stdin=None, stdout=stdout),
            )
            board.run()
        return list(LineReader().feed(b"".join(line for _, line in self.uart)))


@pytest.fixture
def board():
    return Board()


def timeouts_ms(board):
    return [call.kwargs["timeout"] for call in board.machine.WDT.call_args_list]


def test_ctrl_c_stops_sampling_and_gives_the_watchdog_a_week(board):
    board.run()
    assert board.closed
    assert timeouts_ms(board) == [5000, 7 * 86_400_000]
    assert board.machine.WDT.return_value.feed.call_count > 15


def test_the_watchdog_can_be_left_off(board):
    assert board.run(watchdog=False)
    assert timeouts_ms(board) == []


@pytest.mark.parametrize(
    ("cause", "reason"), [(1, "power"), (2, "reset"), (3, "watchdog"), (5, "soft")]
)
def test_the_status_gives_the_reason_for_the_restart(board, cause, reason):
    board.machine.reset_cause.return_value = cause
    assert board.run()[0].fields["restart"] == reason


def test_a_slow_uart_drops_the_ecg_and_never_overfills(board):
    kinds = [line.kind for line in board.run(baud=9600, raw=True)]
    assert kinds.count("rate") == 10
    assert kinds.count("beat") >= 11
    assert 10 < kinds.count("ecg") < 40
    queued = then_ms = 0
    for now_ms, line in board.uart:
        queued = max(0, queued - 0.96 * (now_ms - then_ms)) + len(line)
        then_ms = now_ms
        assert queued <= board.machine.UART.call_args.kwargs["txbuf"]


def test_a_console_that_waits_is_left_alone_for_a_while(board):
    board.console_ms = 500
    board.end_s = 20
    assert [line.kind for line in board.run()].count("rate") == 19
    assert len(board.console) == 16


def test_without_pins_the_uart_is_the_console(board):
    assert board.run(pins={"ecg": 34}, links=["uart"]) == []
    assert board.console.count(b" rate ") == 10


def test_a_crash_is_named_and_the_watchdog_is_left_to_restart_the_board(board):
    board.fault = OSError(5)
    errors = [line.fields for line in board.run(plotter=True) if line.kind == "error"]
    assert errors == [{"code": "crash", "text": "OSError(5)"}] * 5
    assert board.machine.WDT.return_value.feed.call_count == 3 + 1  # before it, and at Ctrl-C


def test_a_front_end_that_is_absent_is_named_with_no_watchdog(board):
    board.refusal = OSError("no answer")
    assert board.run()[-1].fields == {"code": "frontend", "text": "ad8232 did not start: no answer"}
    assert timeouts_ms(board) == []


def test_a_bad_setting_is_named_on_the_uart_that_the_settings_give(board):
    assert board.run(detector="magic", baud=9600)[0].fields["text"].startswith("detector is")
    board.machine.UART.assert_called_once_with(1, 9600, txbuf=560, tx=17)
    assert timeouts_ms(board) == []


@pytest.mark.parametrize("text", ["{", "[]", '{"version": 1, "pins": {"ecg": 34, "tx": 34}}'])
def test_settings_that_give_no_safe_uart_are_named_on_the_console(board, text):
    assert board.run(text) == []
    assert next(LineReader().feed(bytes(board.console))).fields["code"] == "settings"

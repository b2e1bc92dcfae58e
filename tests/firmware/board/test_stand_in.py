"""What the emulators cannot show, or not quickly: main.py on the ESP32 stand-in."""

import re

import pytest

from microbeat.settings import ANALYSES
from tests.support.logs import read_logs

pytestmark = pytest.mark.micropython

WIRED = {"ecg": 34, "tx": 17, "rx": 16}
RADIO = {"links": ["uart", "ble"]}
WEEK_MS = 7 * 86_400_000


def errors(board, **where):
    return [(line.fields["code"], line.fields["text"]) for line in board.lines("error", **where)]


def statuses(board, key):
    return [line.fields.get(key) for line in board.lines("status") if line.sequence == 0]


def test_ctrl_c_stops_sampling_gives_the_watchdog_a_week_and_is_no_failure(run):
    board = run()
    assert len(board.lines("rate")) == 10
    assert board.noted("watchdog") == [8000, 5000, WEEK_MS]
    assert (board.end["sampling"], board.end["rtc"], board.noted("restart")) == (False, "", [])


def test_the_watchdog_can_be_left_off(run):
    board = run({"watchdog": False})
    assert board.lines("rate") and board.noted("watchdog") == []


@pytest.mark.parametrize(
    ("cause", "reason"), [(1, "power"), (2, "reset"), (3, "watchdog"), (5, "soft")]
)
def test_the_status_gives_the_reason_for_the_restart(run, cause, reason):
    assert statuses(run(cause=cause, end_s=1), "restart") == [reason]


def test_what_only_starts_the_firmware_is_unloaded(run):
    [modules] = run(RADIO, "import sys; print(*sys.modules)", radio="works", end_s=1).printed
    assert b"monitor" in modules and not re.search(b"startup|extras|heap|settings|pinouts", modules)


def test_a_tx_pin_alone_gives_a_uart(run):
    board = run({"pins": {"ecg": 34, "tx": 17}, "links": ["uart"]})
    assert len(board.lines("rate", "uart")) == 10
    assert board.lines() == []


def test_a_slow_uart_drops_the_ecg_and_never_overfills(run):
    board = run({"pins": WIRED, "baud": 9600, "raw": True})
    kinds = [line.kind for line in board.lines(port="uart")]
    assert kinds.count("rate") == 10 and "error" not in kinds
    assert kinds.count("beat") >= 10
    assert 20 < kinds.count("ecg") < 80


def test_a_usb_port_that_was_closed_is_heard_as_soon_as_it_opens(run):
    board = run(closed=[2.5, 4.5])
    assert [line.number("t") // 1000 for line in board.lines("rate")] == [1, 2, *range(5, 11)]


def test_a_usb_port_that_is_not_read_is_left_alone_until_it_sends(run):
    board = run({"pins": WIRED}, unread=[2.5, 4.5], typed=[[7.2, "\n"]])
    assert len(board.lines("rate", "uart")) == 10
    assert [line.number("t") // 1000 for line in board.lines("rate")] == [1, 2, 8, 9, 10]


def test_a_timer_that_stays_stopped_is_named_and_the_watchdog_restarts_the_board(run):
    board = run({"plotter": True}, timer_dies=[2], end_s=12)
    assert errors(board)[0] == ("frontend", "timer 0 has stopped: no other code may use it")
    assert board.noted("restart") == [3]


def test_a_front_end_that_is_absent_is_named_with_no_restart(run):
    pins = {"sck": 18, "mosi": 23, "miso": 19, "cs": 21}
    board = run({"frontend": "max30003", "spi": 2, "pins": pins}, unpowered=[0, 99], end_s=19)
    assert len(errors(board)) == 10 and board.noted("restart") == []
    assert errors(board)[0][1].startswith("max30003 did not start: no answer")


def test_a_bad_setting_is_named_on_the_uart_that_the_settings_give(run):
    board = run({"detector": "magic", "pins": WIRED, "uart": 1})
    assert errors(board, port="uart")[0][1].startswith("detector is")
    assert board.noted("watchdog") == []


@pytest.mark.parametrize(
    "text",
    [
        "{",
        "[]",
        '{"version": 1, "pins": {"ecg": 34, "tx": 34}}',
        '{"version": 1, "pins": {"ecg": 34, "tx": 17}, "uart": 0}',
    ],
)
def test_settings_that_give_no_safe_uart_are_named_on_the_console(run, text):
    board = run(text)
    assert errors(board)[0][0] == "settings" and board.noted("uart") == []


def test_the_radio_starts_once_and_before_the_heap_has_grown(run):
    board = run(RADIO | {"analysis": ANALYSES}, radio="works")
    assert (board.noted("radio"), board.noted("restart"), errors(board)) == (["on", "off"], [], [])
    assert board.lines("label") and statuses(board, "without") == [None]


@pytest.mark.parametrize(
    ("job", "text"), [({}, "has no Bluetooth"), ({"radio": "refuses"}, "did not start")]
)
def test_a_board_whose_only_link_fails_says_so_on_the_console_and_when_asked(run, job, text):
    board = run({"links": ["ble"]}, typed=[[5, "status\n"]], **job)
    first, again = errors(board)
    assert first == again and first[0] == "ble" and text in first[1]
    assert statuses(board, "without") == ["ble"] and len(board.lines("rate")) == 10


@pytest.mark.parametrize(
    ("module", "text"),
    [
        ("x = bytearray(1 << 28)", "analysis waves does not fit in the memory"),
        ("raise KeyError", "analysis waves did not start: KeyError()"),
    ],
)
def test_an_analysis_that_cannot_load_is_named_and_the_others_run(run, folder, module, text):
    (folder / "microbeat/analysis/waves/__init__.py").write_text(module)
    board = run({"analysis": ANALYSES})
    assert errors(board) == [("stopped", text)] and statuses(board, "without") == ["waves"]
    assert board.lines("match") and board.lines("label")


@pytest.mark.parametrize(("radio", "cause"), [("panics", 2), ("hangs", 3)])
def test_after_three_failed_starts_the_radio_and_the_analyses_are_left_out(run, radio, cause):
    board = run({"links": ["ble"], "analysis": ["hrv"], "plotter": True}, radio=radio, end_s=30)
    assert board.noted("restart") == [cause] * 3
    assert statuses(board, "without") == ["ble,hrv"]
    [(code, text)] = errors(board)
    assert code == "safe" and "the last while starting Bluetooth" in text
    assert {line.kind for line in board.lines()} == {"status", "error", "beat", "rate"}


def test_an_exception_while_loading_counts_and_the_safe_start_stays_to_name_it(run, folder):
    (folder / "microbeat/pipeline.py").write_text("raise MemoryError")
    board = run(end_s=60)
    assert board.noted("restart") == [3] * 3
    assert set(errors(board)) == {("crash", "MemoryError()")} and errors(board, from_s=57)


def test_the_count_clears_itself_after_half_a_minute_of_sampling(run):
    """Two failures, a start that lasts, three more, and a safe start that lasts."""
    board = run({"analysis": ["hrv"]}, timer_dies=[2, 12, 55, 65, 75, 85, 130], end_s=140)
    assert statuses(board, "without") == [None] * 6 + ["hrv", None]
    assert "the last while sampling" in dict(errors(board))["safe"]


def test_another_programs_rtc_memory_is_left_alone(run):
    board = run(rtc="mine", end_s=35)
    assert bytes.fromhex(board.end["rtc"]) == b"mine" and not errors(board)


def test_the_samples_that_a_write_costs_are_counted_in_the_log(run, folder):
    board = run({"log": True}, stalls=[[24.3, 400]], end_s=30)
    [log], [gap] = read_logs(folder / "log"), board.lines("lost")
    assert sum(second.lost for second in log.seconds) == gap.number("samples") > 90
    assert [(beat.time_ms, beat.rr_ms or None) for beat in log.beats] == [
        (line.number("t"), line.number("rr")) for line in board.lines("beat")
    ]
    assert (log.endings, statuses(board, "log")) == (("closed",), ["on"])


def test_with_the_log_off_none_of_it_is_loaded_or_written(run, folder):
    [modules] = run({"analysis": ["rhythm"]}, "import sys; print(*sys.modules)", end_s=1).printed
    assert b"rhythm" in modules and b"log" not in modules and not (folder / "log").exists()


def test_an_analysis_that_fits_only_once_is_left_out(run, folder):
    (folder / "microbeat/analysis/waves/__init__.py").write_text(
        "made = []\nclass Waves:\n def __init__(self, stages):\n"
        "  made.append(0)\n  if len(made) > 1: raise MemoryError"
    )
    board = run({"analysis": ["average", "waves"]})
    assert statuses(board, "without") == ["waves"] and board.lines("match")


def test_a_safe_start_keeps_the_full_clock(run):
    board = run(RADIO | {"power": "battery"}, radio="panics", end_s=5)
    assert statuses(board, "without") == ["ble,power"]
    assert board.noted("clock") == [80_000_000] * 3

"""A program with the firmware inside it, on the ESP32 stand-in."""

import json

import pytest

pytestmark = pytest.mark.micropython

POLLED = """
import json, time
from microbeat.sensor import Sensor
sensor = Sensor()
while True:
    before = time.ticks_ms()
    for beat in sensor.poll():
        print(json.dumps(list(beat) + [sensor.bpm, sensor.quality]))
    assert time.ticks_ms() - before < 10
    %s
    time.sleep_ms(20)
"""
FIELDS = ("t", "onset", "offset", "rr", "rate", "sure")


def beats(board):
    return [[line.number(key) or 0 for key in FIELDS] for line in board.lines("beat")]


def test_a_program_gets_the_beats_that_the_stock_firmware_sends_and_the_links_still_work(run):
    links = {"links": ["usb", "ble"]}
    board = run(links, main=POLLED % "", radio="works", typed=[[3, "raw on\n"]])
    polled = [json.loads(line) for line in board.printed]
    assert [beat[:6] for beat in polled] == beats(board) == beats(run(links, radio="works"))
    assert polled[-1][6:] == [pytest.approx(72, abs=3), "good"]
    assert board.lines("ecg") and board.noted("radio") == ["on"] and not board.lines("error")


def test_a_slow_program_is_told_and_gets_no_wrong_interval(run):
    board = run(main=POLLED % "if 4000 < before < 4030: time.sleep(7)", end_s=19)
    [error], [gap] = board.lines("error"), board.lines("lost")
    assert error.fields["code"] == "slow" and "took 70" in error.fields["text"]
    assert 4 * gap.number("samples") == pytest.approx(6550, abs=150)
    steady = {beat[0]: beat[3] for beat in beats(run(end_s=19))}
    given = [beat for beat in beats(board) if beat[3]]
    assert len(given) > 10 and not board.noted("restart")
    for time_ms, _, _, rr_ms, *_ in given:
        assert rr_ms == pytest.approx(steady[min(steady, key=lambda t: abs(t - time_ms))], abs=4)


def test_a_program_that_raises_is_left_at_the_repl_and_is_no_failed_start(run):
    board = run(main=POLLED % "1 / (before < 2000)", may_raise=True, end_s=30)
    assert "ZeroDivisionError" in board.noted("raised")[0]
    assert (board.noted("restart"), board.end["rtc"]) == ([], "")


def test_with_closes_it_and_names_the_exception_on_the_links(run):
    main = "from microbeat.sensor import Sensor\nwith Sensor() as s: s.poll(); {}['zone']"
    board = run(main=main, may_raise=True)
    assert board.lines("error")[0].fields == {"code": "program", "text": "KeyError('zone',)"}
    assert not board.end["sampling"]


def test_a_new_sensor_closes_the_last(run):
    main = "from microbeat.sensor import Sensor\nold = Sensor(); old.poll(); Sensor(); old.poll()"
    board = run(main=main, may_raise=True)
    assert "is closed" in board.noted("raised")[0] and not board.end["sampling"]


@pytest.mark.parametrize(
    ("settings", "job", "text"),
    [
        ({"detector": "magic"}, {}, "settings: detector is"),
        ({}, {"timer_dies": [2]}, "frontend: timer 0 has stopped"),
    ],
)
def test_a_fault_of_the_firmware_is_raised_and_sent(run, settings, job, text):
    board = run(settings, main=POLLED % "", may_raise=True, **job)
    assert board.noted("raised")[0].startswith(f"RuntimeError('{text}")
    assert board.lines("error")[0].fields["code"] == text.partition(":")[0]
    assert not board.noted("restart")


def test_a_program_has_its_turn_each_second_of_a_sleep(run):
    main = POLLED.replace("assert", "if before > 125000: print(before) #") % ""
    settings = {"power": "battery", "pins": {"ecg": 34, "lo_plus": 32}}
    board = run(settings, main=main, high={"32": [0, 999]}, end_s=135)
    assert len(board.printed) in range(9, 12) and board.end["slept_ms"] > 13_000
    assert not board.lines("error")

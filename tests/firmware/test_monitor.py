"""The main loop: status, gaps, commands, listeners that fail, and the wrap of its clock."""

import re
import sys
from unittest.mock import MagicMock

import numpy as np
import pytest

from microbeat.clock import TIME_MASK
from microbeat.events import Listener
from microbeat.links.commands import obey
from microbeat.links.lines import Lines
from microbeat.monitor import Monitor
from microbeat.settings import defaults
from microbeat_host._bench.probe import Loop, run
from microbeat_host._bench.signals import clean, counts
from microbeat_host._protocol import parse_line
from microbeat_host._recordings import from_array
from microbeat_host._simulator import Options, Simulation
from microbeat_host._synth import synthesize


class Rig:
    """A monitor on a steady 72 bpm."""

    def __init__(self, resilient=False, **changes):
        self.sent = []
        self.lines = Lines(self.sent.append)
        self.frontend = Loop(counts(clean().volts), 21845)
        self.monitor = Monitor(defaults() | changes, self.frontend, self.lines, 0, resilient)

    def fields(self, kind):
        return [line.fields for line in map(parse_line, self.sent) if line.kind == kind]

    def type(self, *pieces):
        typed = b""
        for piece in pieces:
            typed = obey(typed + piece, self.monitor, self.lines)
        return typed


def failing(event):
    return type("Faulty", (Listener,), {event: lambda self, _: 1 // 0})()


@pytest.fixture(scope="module")
def with_a_gap():
    signal = synthesize(25, 72).signal_mv
    signal[3010:3210] = np.nan
    return from_array(signal, 250)


def test_a_late_reader_learns_the_name_and_gain_within_ten_seconds():
    rig = Rig(name="chest strap")
    run(rig.monitor, 21)
    statuses = [(s["t"], s["name"], s["counts_per_mv"]) for s in rig.fields("status")]
    assert statuses == [("10000", "chest strap", "21845"), ("20000", "chest strap", "21845")]


def test_a_gap_is_reported_once_counted_and_spanned_by_no_interval(with_a_gap):
    lines = list(Simulation(with_a_gap).lines())
    assert [line.fields for _, line in lines if line.kind == "lost"] == [
        {"t": "12040", "samples": "200"}
    ]
    assert [line.number("lost") for _, line in lines if line.kind == "status"] == [0, 0, 200]
    after = [line for time_ms, line in lines if line.kind == "beat" and time_ms > 12040]
    assert after[0].number("rr") is None
    assert after[1].number("rr") == pytest.approx(833, abs=40)


@pytest.mark.parametrize(
    "runtime", ["cpython", pytest.param("micropython", marks=pytest.mark.micropython)]
)
@pytest.mark.parametrize("start", [2**28 - 3100, 2**30 - 1500, 2**31 - 5000])
def test_the_counters_wrap_changes_nothing_but_the_times(with_a_gap, start, runtime):
    def lines(start):
        options = Options(runtime=runtime, start=start, settings={"raw": True})
        for time_ms, line in Simulation(with_a_gap, options).lines():
            assert line.number("t") == (time_ms + 4 * start) & TIME_MASK
            yield time_ms, line.kind, line.fields | {"t": ""}

    assert list(lines(start)) == list(lines(0))


def test_raw_lines_hold_every_sample():
    rig = Rig(raw=True)
    run(rig.monitor, 2)
    assert [int(line["t"]) for line in rig.fields("ecg")] == list(range(0, 2000, 200))
    sent = [int(count) + 32768 for line in rig.fields("ecg") for count in line["counts"].split(",")]
    assert sent == [sample for block in rig.frontend.blocks[:10] for sample in block]


def test_a_plotter_gets_only_named_numbers():
    rig = Rig(plotter=True)
    run(rig.monitor, 10)
    points = [re.fullmatch(rb"ecg:(-?\d+),bpm:(\d+),beat:(0|50)\r\n", text) for text in rig.sent]
    ecg, bpm, beat = np.array([point.groups() for point in points], dtype=int).T
    assert len(ecg) == 625
    assert 80 < ecg.max() < 110
    assert bpm[-1] == pytest.approx(72, abs=2)
    assert 11 <= np.count_nonzero(beat) <= 12


def test_the_date_sets_the_boards_clock_if_there_is_such_a_day(monkeypatch):
    monkeypatch.setitem(sys.modules, "machine", machine := MagicMock())
    rig = Rig()
    rig.type(b"date 20280229T23", b"5907\r\n")
    for bad in b"20270229T000000 20261301T000000 20260431T000000 20260101T240000 today".split():
        rig.type(b"date %s\n" % bad)
    machine.RTC().datetime.assert_called_once_with((2028, 2, 29, 0, 23, 59, 7, 0))
    assert rig.fields("date") == [{"t": "0", "date": "20280229T235907"}]
    assert [error["code"] for error in rig.fields("error")] == ["command"] * 5


def test_commands_come_in_any_pieces_and_each_brings_a_status():
    rig = Rig()
    assert rig.type(b"sta", b"tus\r", b"\n RAW  on\nraw o", b"ff\r") == b""
    assert [status["raw"] for status in rig.fields("status")] == ["off", "on", "off"]
    rig.type(b"plotter on\nstatus\n")
    assert rig.lines.plotter
    rig.type(b"plotter off\n")
    assert len(rig.sent) == 4


def test_a_wrong_word_gets_help_but_noise_and_echoes_get_nothing():
    rig = Rig()
    rig.type(b"raw\n")
    assert "raw on" in rig.fields("error")[0]["text"]
    noise = np.random.default_rng(0).integers(0, 256, (50, 64), np.uint8)
    rig.type(
        rig.sent[0], b"\n\n\xff\x00\n", *map(bytes, noise), b"\nxxxxxxxxxxxxxxxxxxxxx raw on\n"
    )
    assert len(rig.type(*[b"x" * 64] * 50)) < 32
    assert not rig.fields("status")
    assert len(rig.sent) <= 3  # noise can spell a letter between two line ends


@pytest.mark.parametrize("event", ["on_block", "on_beat", "on_second"])
def test_a_listener_that_raises_is_dropped_and_the_rate_goes_on(event):
    rig = Rig(resilient=True, analysis=["average"])
    rig.monitor.listeners.insert(1, failing(event))
    run(rig.monitor, 6)
    [error] = rig.fields("error")
    assert error["code"] == "stopped"
    assert error["text"].startswith("Faulty: ZeroDivisionError")
    assert int(rig.fields("rate")[-1]["bpm"]) == pytest.approx(72, abs=2)
    assert len(rig.fields("match")) > 4
    rig.type(b"status\n")
    assert rig.fields("error") == [error, error]  # for a listener that has come late


def test_the_simulator_hides_no_fault():
    rig = Rig()
    rig.monitor.listeners.append(failing("on_block"))
    with pytest.raises(ZeroDivisionError):
        rig.monitor.step()

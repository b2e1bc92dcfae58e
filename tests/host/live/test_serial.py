"""`microbeat monitor` on a real pseudo-terminal, fed by the simulator."""

import os
import re
import signal
import sys
import time
from datetime import datetime, timedelta
from unittest.mock import MagicMock

import numpy as np
import pytest
import wfdb

from microbeat_host._cli import main
from microbeat_host._recordings import from_array, open_recording
from microbeat_host._simulator.detection import run_detection
from microbeat_host._synth import synthesize
from tests.support.pty_board import PtyBoard, microbeat, read_until

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="no pseudo-terminals here")


@pytest.fixture
def board(tmp_path):
    board = PtyBoard(tmp_path / "port", from_array(synthesize(40, bpm_sd=3).signal_mv, 250))
    yield board
    board.unplug()


def run(board, process, seconds):
    """Run the board, and return what the monitor shows of it."""
    shown = []
    for _ in range(seconds):
        board.run(1)
        shown.append(dict(re.findall(r"([a-z]+):(\S+)", process.stdout.readline())))
    return shown


def catch_up(board, process):
    board.lines.error("test", "caught up")
    return "".join(read_until(process.stderr, "the board says: caught up"))


def sent_mv(board):
    return (next(board.simulation.adc.chunks()) - 32768) / 1000


def test_a_board_that_logs_is_told_the_date(board, monkeypatch):
    monkeypatch.setitem(sys.modules, "machine", machine := MagicMock())
    board._monitor.about += " log:on"
    with microbeat("monitor", "--port", board.port):
        board.obey_until(lambda: machine.RTC().datetime.called)
    year, month, day, _, *time_of_day, _ = machine.RTC().datetime.call_args.args[0]
    assert datetime.now() - datetime(year, month, day, *time_of_day) < timedelta(minutes=5)


def test_it_shows_rate_intervals_quality_and_lost_lines(board):
    found = run_detection(board.simulation)
    beats = []

    def damage(line):
        if b" beat " in line:
            beats.append(line)
            if len(beats) == 5:
                return line.replace(b"rr:", b"rr:1")
            if len(beats) == 8:
                return line[:20]  # the next line follows with no break
        return b"\xff\x00boot noise\r\n" + line

    board.damage = damage
    board.lines.plotter = True
    with microbeat("monitor", "--port", board.port) as process:
        board.obey_until(lambda: not board.lines.plotter)
        shown = run(board, process, 12)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
        assert "Traceback" not in process.stderr.read()
    assert [line["bpm"] for line in shown] == [str(bpm or "-") for bpm in found.second_bpm[:12]]
    assert [line["quality"] for line in shown] == found.second_quality[:12]
    intervals = [int(rr) for line in shown for rr in line["rr"].split(",") if rr != "-"]
    assert intervals == np.delete(found.rr_ms[: len(beats)], [0, 4, 7]).tolist()
    assert (shown[0]["lost"], shown[-1]["lost"]) == ("0", "2")
    assert not board.lines.raw


@pytest.mark.parametrize(
    ("name", "ending"),
    [("walk", signal.SIGINT), ("walk.hea", signal.SIGKILL), ("walk.csv", signal.SIGKILL)],
    ids=["wfdb-interrupted", "wfdb-killed", "csv-killed"],
)
def test_what_arrived_is_on_disk_with_its_gaps(board, tmp_path, name, ending):
    board.damage = lambda line: line.replace(b"ecg t:2000 ", b"ecg t:2001 ")
    with microbeat("monitor", "--port", board.port, "--record", tmp_path / name) as process:
        board.obey_until(lambda: board.lines.raw)
        run(board, process, 8)
        catch_up(board, process)
        board.unplug()
        read_until(process.stderr, "is gone")
        board.run(3)
        board.lines.raw = False  # so that it shows when the monitor is back
        board.plug()
        board.obey_until(lambda: board.lines.raw)
        run(board, process, 8)
        catch_up(board, process)
        process.send_signal(ending)
        process.wait()
    if ending == signal.SIGINT:
        assert process.returncode == 0
        board.obey_until(lambda: not board.lines.raw)

    expected = sent_mv(board)[: 19 * 250]
    expected[500:550] = expected[8 * 250 : 11 * 250] = np.nan
    np.testing.assert_allclose(open_recording(tmp_path / name).samples(), expected, atol=1e-9)

    found = run_detection(board.simulation)
    reported_s = found.beats.reported / 250
    heard = (reported_s <= 8) | ((reported_s > 11) & (reported_s <= 19))
    if name.endswith(".csv"):
        beats = np.flatnonzero(np.loadtxt(tmp_path / name, delimiter=",", skiprows=2, usecols=2))
    else:
        beats = wfdb.rdann(str(tmp_path / "walk"), "qrs").sample
    assert beats == pytest.approx(found.beats.sample[heard], abs=1)
    assert np.loadtxt(tmp_path / "walk.rr.txt").tolist() == found.rr_ms[heard][1:].tolist()


def test_a_restart_is_a_gap_and_the_board_is_asked_again(board, tmp_path):
    with microbeat("monitor", "--port", board.port, "--record", tmp_path / "walk") as process:
        for _ in range(2):
            board.boot()
            board.obey_until(lambda: board.lines.raw)
            shown = run(board, process, 4)
        catch_up(board, process)
        process.terminate()
        assert process.wait() == 0
        assert "RR intervals in" in process.stderr.read()
    samples = open_recording(tmp_path / "walk").samples()
    assert shown[-1]["lost"] == "0"
    assert len(samples) >= 9 * 250
    assert np.isnan(samples[1000:-1000]).all()
    assert samples[:1000].tolist() == samples[-1000:].tolist() == sent_mv(board)[:1000].tolist()


def test_a_restart_whose_status_is_lost_in_its_noise_still_records(board, tmp_path):
    with microbeat("monitor", "--port", board.port, "--record", tmp_path / "walk") as process:
        board.obey_until(lambda: board.lines.raw)
        run(board, process, 3)
        board.boot()
        for _ in range(8):  # never silent, and over before the next status is due
            run(board, process, 1)
            until_s = time.monotonic() + 0.6
            board.obey_until(lambda until_s=until_s: board.lines.raw or time.monotonic() > until_s)
        assert board.lines.raw


def test_a_board_that_is_starting_is_not_flooded(board, monkeypatch):
    sent = []
    monkeypatch.setattr(
        "microbeat_host._live.serial_source._send", lambda _, text: sent.append(text)
    )
    main(["monitor", "--port", str(board.port), "--duration", "1.5"])
    assert len(sent) == 1


def test_a_silent_port_is_reported(board, capsys, monkeypatch):
    monkeypatch.setattr("microbeat_host._live.serial_source._SILENT_S", 0)
    assert main(["monitor", "--port", str(board.port), "--duration", "1"]) == 2
    assert capsys.readouterr().err.count("no board speaks") == 1


def test_a_missing_port_is_an_error_that_costs_no_recording(tmp_path, capsys):
    old = tmp_path / "walk.csv"
    old.write_text("old")
    arguments = ["monitor", "--port", str(tmp_path / "port"), "--record", str(old), "--overwrite"]
    assert main(arguments) == 2
    (error,) = capsys.readouterr().err.splitlines()
    assert str(tmp_path / "port") in error
    assert old.read_text() == "old"


def test_it_shows_rhythm_hrv_and_battery(tmp_path):
    recording = from_array(synthesize(62, bpm_sd=3).signal_mv, 250)
    board = PtyBoard(tmp_path / "port", recording, analysis=["rhythm", "hrv"], plotter=True)
    with microbeat("monitor", "--port", board.port) as process:
        board.obey_until(lambda: not board.lines.plotter)
        board.run(61)
        board.lines.send("battery", "t:61000 mv:3900 percent:67")
        shown = "".join(read_until(process.stdout, "  battery  mv:3900  percent:67\n"))
    board.unplug()
    assert re.search(r"\d  rhythm:normal  mean:8\d\d  sd:\d+\n", shown)
    assert re.search(r"\d  hrv  minutes:1  count:\d+  sdnn:\d+  rmssd:\d+", shown)

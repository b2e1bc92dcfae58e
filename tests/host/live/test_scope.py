"""The scope: what it draws, and the whole command in a real window."""

import os
import shutil
import subprocess
import sys
import time
from importlib.util import find_spec

import numpy as np
import pytest

from microbeat.settings import DETECTORS
from microbeat_host._live.lines import LineDecoder
from microbeat_host._live.scope.traces import FEATURE, FILTERED, RAW, THRESHOLD, Traces
from microbeat_host._recordings import from_array
from microbeat_host._simulator import Options, Simulation
from microbeat_host._synth import synthesize
from tests.support.data import ROOT
from tests.support.pty_board import TIMEOUT_S, microbeat


def traces_of(signal_mv, **options):
    traces = Traces()
    decoder = LineDecoder(traces.take)
    simulation = Simulation(from_array(signal_mv, 250), Options(settings={"raw": True}, **options))
    for text in simulation.uart(flush=False):
        decoder.feed(text)
    return traces


@pytest.mark.parametrize("detector", DETECTORS)
def test_each_beat_sits_on_a_peak_and_crosses_the_threshold(detector):
    traces = traces_of(synthesize(14).signal_mv, detector=detector, start=2**28 - 2500)
    rows = traces.rows
    beats = [column for column in traces.beats if 50 < column < 1700]
    assert len(beats) >= 7
    for column in beats:
        near = slice(column - 50, column + 50)
        assert abs(rows[RAW, near].argmax() - 50) <= 2
        assert abs(rows[FILTERED, near].argmax() - 50) <= 2
        assert (rows[FEATURE, near] >= rows[THRESHOLD, near]).any()
    assert np.mean(rows[FEATURE, :1700] > rows[THRESHOLD, :1700]) < 0.5


def test_a_gap_is_left_blank():
    signal_mv = synthesize(10).signal_mv
    signal_mv[1000:1500] = np.nan
    rows = traces_of(signal_mv).rows
    assert np.isnan(rows[:, 500:1000]).all()
    assert np.isfinite(rows[:, :500]).all()
    assert np.isfinite(rows[:, 1000:1700]).all()


def test_the_rate_goes_when_the_readings_stop(monkeypatch):
    traces = traces_of(synthesize(6).signal_mv)
    later_s = time.monotonic() + 4
    assert traces.rate.bpm == pytest.approx(72, abs=3)
    monkeypatch.setattr(time, "monotonic", lambda: later_s)
    assert traces.rate is None


@pytest.fixture
def display():
    """An X server of our own."""
    if not (shutil.which("Xvfb") and find_spec("_tkinter")):
        pytest.skip("a real window needs Xvfb and Python's Tk")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1100x800x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def test_simulate_plot_in_a_real_window(display, tmp_path):
    from PIL import Image

    shot = tmp_path / "screen.png"
    done = subprocess.run(
        [sys.executable, ROOT / "tests/support/scope_user.py", shot, "simulate", "--plot"],
        env={**os.environ, "DISPLAY": display, "MPLBACKEND": "TkAgg"},
        capture_output=True,
        text=True,
        timeout=TIMEOUT_S,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "bpm:7" in done.stdout
    red, _, blue = np.moveaxis(np.asarray(Image.open(shot).convert("RGB"), int), 2, 0)
    is_blue, is_orange = blue - red > 80, red - blue > 120
    filtered, detector = np.s_[260:410, 100:1000], np.s_[430:540, 100:1000]
    assert is_blue[filtered].sum() > 500
    assert is_blue[detector].sum() > 500
    assert is_orange[detector].sum() > 100  # the threshold
    marks = np.diff(is_orange[filtered].any(axis=0).astype(int)) == 1
    assert 4 <= marks.sum() <= 10


def test_no_display_is_a_one_line_error():
    with microbeat("simulate", "--to", "5", "--plot", MPLBACKEND="agg") as process:
        _, error = process.communicate()
    assert process.returncode == 2
    assert error.splitlines() == [
        "microbeat: --plot cannot open a window: it needs a display, and Python with Tk or Qt"
    ]

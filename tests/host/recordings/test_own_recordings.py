"""microbeat's own recordings and UART logs. The files in frozen/ must open for ever: keep them."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

from microbeat.clock import SAMPLE_MS, TIME_MASK
from microbeat_host._errors import UserError
from microbeat_host._live.events import Ecg
from microbeat_host._live.recorder import Recorder
from microbeat_host._recordings import from_array, open_recording
from microbeat_host._simulator import Options, Simulation
from tests.support.recordings import (
    FS,
    MV,
    UV,
    N,
    assert_same_signal,
    clean_beats,
    detection,
    save,
    write_wfdb,
)

FROZEN = Path(__file__).with_name("frozen")


@pytest.mark.parametrize(
    ("name", "unit", "size"),
    [
        ("v1.csv", "mV", 1.7),
        ("v1_counts.csv", "", 1700),
        ("v1_record", "mV", 1.7),
        ("v1_counts_record", "", 1700),
        ("v1.log", "mV", 1.7),
    ],
)
def test_version_1(name, unit, size):
    recording = open_recording(FROZEN / name)
    samples = recording.samples()
    assert (recording.fs, recording.unit, len(samples)) == (250, unit, 400)
    assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(200, 250))
    assert (samples[:200].argmax(), 250 + samples[250:].argmax()) == (103, 309)
    assert np.nanmax(samples) - np.nanmin(samples) == pytest.approx(size)


@pytest.mark.parametrize("name", ["walk.csv", "walk"])
def test_todays_recorder_with_a_long_gap(name, tmp_path):
    recorder = Recorder(tmp_path / name)
    recorder.take(Ecg(500, UV[:1000], 1000, "onset"))
    recorder.take(Ecg(500 + 4000 * SAMPLE_MS, UV[1000:], 1000, "onset"))
    recorder.close()
    true = np.r_[MV[:1000], [np.nan] * 3000, MV[1000:]]
    np.testing.assert_allclose(open_recording(tmp_path / name).samples(), true)


def test_newer_wfdb_recording_is_refused(tmp_path):
    header = write_wfdb(tmp_path).with_suffix(".hea")
    header.write_text(header.read_text() + "# microbeat recording 2\n")
    with pytest.raises(UserError, match="update microbeat"):
        open_recording(header)


@cache
def log(raw=True, start=0):
    options = Options(settings={"raw": raw}, start=start)
    return tuple(b"".join(Simulation(from_array(MV, FS), options).uart(False)).splitlines(True))


def ecg_lines():
    return [i for i, line in enumerate(log()) if b" ecg " in line]


def line_length():
    return len(N) // len(ecg_lines())


CAPTURES = {
    "as sent": lambda: b"".join(log()),
    "by PowerShell": lambda: b"".join(log()).decode().encode("utf-16"),
    "with a terminal's stamps": lambda: b"".join(b"12:01:02.345 -> " + line for line in log()),
    "after garbage": lambda: b"\xff\0\xfeMicroPython v1.25\r\n>>> 12 *F" + b"".join(log()),
    "across the clock's wrap": lambda: b"".join(log(start=(TIME_MASK + 1) // SAMPLE_MS - 1000)),
    "with each line twice": lambda: b"".join(2 * line for line in log()),
}


@pytest.mark.parametrize("name", CAPTURES)
def test_log_gives_the_clean_beats(name, tmp_path):
    recording = open_recording(save(tmp_path, CAPTURES[name](), "uart.log"))
    assert (recording.fs, recording.unit, recording.notes) == (FS, "mV", ())
    assert_same_signal(recording.samples(), UV)
    np.testing.assert_allclose(detection(recording).beats.sample, clean_beats(), atol=1)


def test_later_status_lines_do_not_disturb_the_samples(tmp_path):
    simulation = Simulation(from_array(np.tile(MV, 3), FS), Options(settings={"raw": True}))
    content = b"".join(simulation.uart(flush=False))
    assert content.count(b" status ") > 1
    assert_same_signal(open_recording(save(tmp_path, content)).samples(), np.tile(UV, 3))


def test_lost_and_damaged_lines_are_gaps(tmp_path):
    lines = list(log())
    lines[ecg_lines()[10]] = b""
    lines[ecg_lines()[30]] = lines[ecg_lines()[30]].replace(b",", b",1", 1)
    recording = open_recording(save(tmp_path, b"".join(lines)))
    lost = np.isin(N // line_length(), [10, 30])
    assert_same_signal(recording.samples(), np.where(lost, np.nan, UV))
    assert recording.notes == ("2 gaps in time",)


def test_log_with_no_status_line_has_no_unit(tmp_path):
    recording = open_recording(save(tmp_path, b"".join(log()[i] for i in ecg_lines()[4:])))
    assert not recording.calibrated
    assert_same_signal(recording.samples(), UV[4 * line_length() :])


@pytest.mark.parametrize("status_lost", [False, True])
def test_restart_is_a_gap(status_lost, tmp_path):
    recording = open_recording(save(tmp_path, b"".join(log() + log()[status_lost:])))
    assert_same_signal(recording.samples(), np.r_[UV, [np.nan] * FS, UV])
    assert "1 restart" in recording.notes[0]


def test_log_with_no_samples_says_how_to_get_them(tmp_path):
    with pytest.raises(UserError, match=r"no samples.*raw on"):
        open_recording(save(tmp_path, b"".join(log(raw=False))))

"""The waves, on signals whose waves are known and on the cardiologists' records."""

import numpy as np
import pytest

from microbeat.analysis import average, waves
from microbeat.analysis.average import match as average_match
from microbeat.analysis.waves import frames as waves_frames
from microbeat.analysis.waves import window as waves_window
from microbeat.clock import SAMPLE_MASK
from microbeat_host._analysis.waves import POINTS, find_waves
from microbeat_host._recordings import from_array
from microbeat_host._scoring.waves import open_marked, score_recording
from microbeat_host._scoring.waves_counts import pool
from microbeat_host._simulator import Options, Simulation
from microbeat_host._synth import synthesize
from tests.support.checked import checked_kernels
from tests.support.data import DATA
from tests.support.waves import FS, USUAL, VENTRICULAR, bells, sent, without
from tools.figures.accuracy import RUNTIME
from tools.train.corpus import unseen_records


def points(signal, fs=FS, **options):
    options = Options(settings={"analysis": ["waves"]}, **options)
    return find_waves(Simulation(from_array(signal, fs), options))


def from_r_ms(found, point, fs=FS):
    return (found[point] - found["r"]) * 1000 / fs


@pytest.fixture(scope="module")
def rough():
    """Noise, ectopic beats, a pause and a gap."""
    rr_s = [0.8, 0.8, 0.5, 1.1, 0.3, 0.3, 3.5, 0.8] * 2
    signal = bells([USUAL, USUAL, VENTRICULAR, USUAL] * 4, rr_s, noise_mv=0.04)[0]
    signal[2300:2420] = np.nan
    return signal


def test_every_peak_of_every_beat_is_found():
    signal, peaks = bells([USUAL] * 8)
    found = points(signal)
    assert found["r"] == pytest.approx(peaks, abs=1)
    for point, wave in (("p_peak", "p"), ("q", "q"), ("s", "s"), ("t_peak", "t")):
        assert from_r_ms(found, point) == pytest.approx(1000 * USUAL[wave][0], abs=14), point
    for point, wave, side in (("p_on", "p", -1), ("p_off", "p", 1), ("t_off", "t", 1)):
        edge_ms = 1000 * (USUAL[wave][0] + side * 2.3 * USUAL[wave][1])
        assert from_r_ms(found, point) == pytest.approx(edge_ms, abs=22), point


def test_the_intervals_follow_from_the_points():
    first, *others = sent(bells([USUAL] * 5, 0.64)[0], "waves", "waves")
    assert first.number("qtc") is None
    for line in others:
        value = line.number
        assert value("pr") == value("qrs_on") - value("p_on")
        assert value("qrs") == value("qrs_off") - value("qrs_on")
        assert value("qt") == value("t_off") - value("qrs_on")
        assert value("qtc") == pytest.approx(value("qt") / 0.8, abs=2)


@pytest.mark.parametrize("bpm", [40, 72, 140, 170])
def test_at_any_rate(bpm):
    ecg = synthesize(12 * 60 / bpm, bpm, 360)
    found = {point: samples[1:-1] for point, samples in points(ecg.signal_mv, 360).items()}
    rr_ms = 60000 / bpm
    for point, degrees in (("p_peak", -70), ("t_peak", 100)):
        wanted_ms = degrees / 360 * rr_ms * (bpm / 60) ** 0.25
        blur_ms = max(20, rr_ms / 60)  # the model's waves widen with the interval
        assert from_r_ms(found, point, 360) == pytest.approx(wanted_ms, abs=blur_ms), point


@pytest.mark.parametrize(("gain", "board"), [(-1, None), (0.25, None), (4, None), (1, "pico")])
def test_on_an_inverted_lead_and_at_any_gain(gain, board):
    signal = bells([USUAL] * 6)[0]
    usual, other = points(signal), points(gain * signal, board=board)
    for point in POINTS:
        slack = (2 if point == "t_on" else 1) * (6 if board else 2)
        assert other[point] == pytest.approx(usual[point], abs=slack), point


@pytest.mark.parametrize(
    ("wave", "absent"),
    [("p", {"p_on", "p_peak", "p_off"}), ("q", {"q"}), ("t", {"t_on", "t_peak", "t_off"})],
)
def test_an_absent_wave_is_reported_absent(wave, absent):
    found = points(bells([without(wave)] * 8)[0])
    for point in POINTS:
        assert (np.isnan(found[point]) == (point in absent)).all(), point


@pytest.mark.parametrize("odd", [8, 9, 10])
def test_a_ventricular_beat_does_not_borrow_its_neighbours_waves(odd):
    shapes = [VENTRICULAR if i == odd else USUAL for i in range(13)]
    found = points(bells(shapes)[0])
    assert np.flatnonzero(np.isnan(found["p_peak"])).tolist() == [odd]
    wide = (found["qrs_off"] - found["qrs_on"]) * 4 > 125
    assert np.flatnonzero(wide).tolist() == [odd]


def test_a_wave_cut_by_a_gap_or_an_end_is_absent():
    signal, peaks = bells([USUAL] * 8)
    peaks = peaks.round().astype(int)
    signal[peaks[3] + 70 : peaks[4] - 45] = np.nan
    found = points(signal[peaks[0] - 45 : peaks[7] + 70])
    assert np.flatnonzero(np.isnan(found["p_peak"])).tolist() == [0, 4]
    assert np.flatnonzero(np.isnan(found["t_peak"])).tolist() == [3, 7]


def test_the_points_are_in_order_whatever_the_signal(rough):
    noise = np.random.default_rng(2).normal(0, 0.15, len(rough))
    for signal in (rough, rough + noise):
        rows = np.column_stack(list(points(signal).values()))
        assert len(rows) > 5
        for row in rows:
            assert (np.diff(row[np.isfinite(row)]) >= 0).all(), row


@pytest.mark.parametrize("analysis", ["waves", "average"])
@pytest.mark.parametrize(
    "options",
    [
        {"block": 7},
        {"block": 64},
        {"start": SAMPLE_MASK + 1 - 1024},
        pytest.param({"runtime": "micropython"}, marks=pytest.mark.micropython),
    ],
    ids=str,
)
def test_blocks_wrap_and_runtime_change_nothing(rough, analysis, options):
    def fields(**options):
        lines = sent(rough, analysis, "waves" if analysis == "waves" else "match", **options)
        return [line.fields | {"t": None} for line in lines]

    usual = fields()
    assert len(usual) == len(sent(rough, analysis, "beat")) > 10
    assert fields(**options) == usual


def test_kernels_keep_vipers_rules_at_full_scale():
    signal = bells([USUAL] * 3 + [VENTRICULAR], 0.5)[0] * 1.4
    signal[300:305] = 9, -9, 9, 9, -9
    options = Options(board="pico", settings={"analysis": ["average", "waves"]})
    with checked_kernels([average, average_match, waves, waves_frames, waves_window]) as ran:
        list(Simulation(from_array(signal, FS), options).lines())
    assert ran >= {
        "describe",
        "signed_size",
        "likeliest",
        "_find_dip",
        "_find_lag",
        "_take",
        "_add",
    }


def scored(records, **cut):
    tallies = []
    for record in records:
        recording, annotator = open_marked(record.with_suffix(""), **cut)
        options = Options(runtime=RUNTIME)
        tallies.append(score_recording(recording, record.with_suffix(""), annotator, options))
    return pool(filter(None, tallies)).measures()


# One person is 8 points of qtdb and 5 of ludb, and retraining can turn a whole record.
@pytest.mark.parametrize(
    ("database", "cut", "floors"),
    [
        pytest.param(name, cut, floors, marks=pytest.mark.database(name), id=name)
        for name, cut, floors in (
            ("qtdb", {"from_s": 585, "to_s": 690}, (88, 82, 85, 91, 91, 65, 81)),
            ("ludb", {}, (94, 95, 95, 94, 95, 90, 87)),
        )
    ],
)
def test_the_cardiologists_marks_are_hit(database, cut, floors):
    measures = scored(unseen_records(DATA, database), **cut)
    names = ("p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off")
    for point, floor in zip(names, floors, strict=True):
        assert measures["points"][point]["hit_percent"] >= floor, point
    assert measures["false_p_percent"] < 12
    assert measures["false_t_percent"] < 12


@pytest.mark.database("mitdb", "cpsc2021")
def test_fibrillation_has_no_p_wave():
    measures = scored(unseen_records(DATA, "mitdb", "cpsc2021"), to_s=300)
    assert measures["fibrillation_beats"] > 1000
    assert measures["fibrillation_no_p_percent"] >= 90

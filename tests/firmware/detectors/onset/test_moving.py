"""Hearts that are hard to see: small, in noise, among footsteps, or switched on in motion."""

import numpy as np
import pytest
from scipy import signal

from microbeat_host._recordings import open_recording
from microbeat_host._scoring.matching import pair
from microbeat_host._scoring.reference import read_reference
from microbeat_host._simulator import Simulation
from microbeat_host._simulator.detection import run_detection
from tests.support.data import DATA
from tests.support.hearts import NO_MISTAKES, mistakes, run

FS = 250
DURATION_S = 30
TIMES = np.arange(DURATION_S * FS) / FS


def bumps(at_s, width_s):
    return np.exp(-(((TIMES[:, None] - at_s) / width_s) ** 2) / 2).sum(axis=1)


def narrow(beat_s):
    """A QRS of height 1, with P and T waves."""
    qrs = bumps(beat_s, 0.01) - 0.3 * bumps(beat_s + 0.028, 0.009)
    return qrs + 0.1 * bumps(beat_s - 0.16, 0.022) + 0.2 * bumps(beat_s + 0.25, 0.045)


def wide(beat_s):
    return bumps(beat_s, 0.03) - 0.45 * bumps(beat_s + 0.2, 0.06)


def noise(rms_mv, band_hz, seed):
    sections = signal.butter(2, band_hz, "bandpass", fs=FS, output="sos")
    samples = signal.sosfilt(sections, np.random.default_rng(seed).normal(size=len(TIMES)))
    return samples * rms_mv / samples.std()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("bpm", [50, 75, 150])
def test_a_small_qrs_in_muscle_noise(bpm, seed):
    beat_s = np.arange(0.5, DURATION_S - 0.3, 60 / bpm)
    found = run(0.28 * bumps(beat_s, 0.012) + noise(0.06, (15, 100), seed), FS)
    assert mistakes(found, beat_s, DURATION_S) == NO_MISTAKES
    assert found.second_bpm[5:] == pytest.approx(bpm, abs=1)


@pytest.mark.parametrize("size_mv", [0.2, 0.3, -0.25])
def test_small_wide_beats(size_mv):
    beat_s = np.arange(0.5, DURATION_S - 0.3, 0.85)
    found = run(size_mv * wide(beat_s) + noise(0.01, (1, 100), 0), FS)
    assert mistakes(found, beat_s, DURATION_S, excused=[(0, 2)]) == NO_MISTAKES


@pytest.mark.parametrize(("bpm", "width_s"), [(40, 0.035), (75, 0.035), (130, 0.03)])
def test_broad_smooth_beats_are_followed_once_they_have_repeated(bpm, width_s):
    beat_s = np.arange(0.5, DURATION_S - 0.3, 60 / bpm)
    qrs = bumps(beat_s, width_s) - 0.8 * bumps(beat_s + 2 * width_s, width_s)
    found = run(0.6 * (qrs + 0.3 * bumps(beat_s + 0.3, 0.06)) + noise(0.01, (1, 100), 0), FS)
    assert mistakes(found, beat_s, DURATION_S, excused=[(0, beat_s[7])]) == NO_MISTAKES


@pytest.mark.parametrize("hz", [3, 4.2, 5, 6.5, 9])
def test_a_tremor_repeats_too_but_gives_no_rate(hz):
    found = run(0.5 * np.sin(2 * np.pi * hz * TIMES) + noise(0.01, (1, 100), 0), FS)
    assert not found.second_bpm.any()
    assert not (found.time_s > 2).any()


@pytest.mark.parametrize("small_mv", [0.18, 0.4])
@pytest.mark.parametrize("large_mv", [2.3, -2.3])
@pytest.mark.parametrize("coupling_s", [0.45, 0.6])
def test_small_normal_beats_between_large_ventricular_ones(small_mv, large_mv, coupling_s):
    normal_s = np.arange(0.5, DURATION_S - 1, 1.5)
    mv = small_mv * narrow(normal_s) + large_mv * wide(normal_s + coupling_s)
    found = run(mv + noise(0.008, (1, 100), 0), FS)
    beat_s = np.sort(np.r_[normal_s, normal_s + coupling_s])
    assert mistakes(found, beat_s, DURATION_S) == NO_MISTAKES


@pytest.mark.parametrize("step_s", [0.37, 0.52, 0.61])
@pytest.mark.parametrize("dip_s", [0.035, 0.05])
def test_the_mark_stays_on_the_qrs_among_footsteps(step_s, dip_s):
    beat_s = np.arange(0.5, DURATION_S - 0.3, 0.66)
    steps = bumps(np.arange(0.2, DURATION_S, step_s), dip_s)
    found = run(0.45 * (narrow(beat_s) - steps) + noise(0.008, (1, 100), 0), FS)
    assert mistakes(found, beat_s, DURATION_S) == NO_MISTAKES
    assert np.sqrt(np.mean(np.diff(found.rr_ms[1:]) ** 2)) < 5


@pytest.mark.database("nstdb")
@pytest.mark.parametrize("start_s", np.linspace(318, 330, 18).round(1))
def test_switched_on_in_motion_it_finds_half_of_the_beats(start_s):
    record = DATA / "nstdb" / "118e00"
    recording = open_recording(record, 0, None, start_s, start_s + 15)
    found = run_detection(Simulation(recording)).beats.sample
    marks = read_reference(record).sample
    marks = marks[(marks >= recording.first) & (marks < recording.stop)]
    assert len(pair(marks, found, 0.15 * recording.fs)[0]) >= len(marks) / 2

"""Which RR intervals are sure."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from microbeat.events import Beat
from microbeat.filters import ZERO, Signal
from microbeat.meter.sure import Judge
from microbeat.settings import DETECTORS
from microbeat_host import Beats, detect
from microbeat_host._recordings import open_recording
from microbeat_host._scoring.reference import read_reference
from tests.support.data import DATA
from tests.support.rhythms import DEEP, FS, NORMAL, WIDE, ecg

R_AND_S = [(0, 0.01, 1), (0.036, 0.01, -1)]


def judged(marks_ms, doubts=(0, 0), shapes=(R_AND_S, R_AND_S)):
    """Whether the interval between complexes at 1 and 2 s is sure, if they are marked so."""
    signal = Signal()
    for at, sample_mv in enumerate(ecg([1, 1], dict(enumerate(shapes)))[0]):
        signal.ecg[at] = ZERO + round(1000 * sample_mv)
    judge, beat = Judge(signal), Beat()
    for time_ms, beat.doubt in zip(marks_ms, doubts, strict=True):
        beat.rr_ms, beat.time_ms = time_ms - beat.time_ms, time_ms
        sure = judge.is_sure(beat)
    return sure


@pytest.mark.parametrize(
    ("marks_ms", "sure"),
    [((1000, 2000), True), ((1036, 2036), True), ((1000, 2036), False), ((1036, 2000), False)],
)
def test_both_marks_must_be_on_the_same_point(marks_ms, sure):
    assert judged(marks_ms) == sure


@pytest.mark.parametrize("doubts", [(60, 0), (0, 60)])
def test_both_beats_must_be_sure(doubts):
    assert not judged((1000, 2000), doubts)


@pytest.mark.parametrize(("second", "sure"), [(NORMAL, True), (WIDE, False)])
def test_a_little_doubt_is_outweighed_by_a_like_complex(second, sure):
    assert judged((1000, 2000), (0, 10), (NORMAL, second)) == sure


@pytest.mark.parametrize("shapes", [(NORMAL, DEEP), (DEEP, NORMAL), (NORMAL, WIDE), (WIDE, DEEP)])
def test_another_shape_is_no_other_point(shapes):
    assert judged((1000, 2000), shapes=shapes)


@pytest.mark.parametrize("detector", ["onset", "pan-tompkins"])
def test_ectopic_beats_are_sure_and_a_gap_is_not(detector):
    rr_s = np.full(30, 0.8)
    rr_s[[10, 11, 15, 16, 20, 21]] = 0.5, 1.1, 0.5, 1.1, 0.55, 0.9
    signal_mv, beat_s = ecg(rr_s, {10: WIDE, 15: DEEP})
    signal_mv[round((beat_s[25] + 0.4) * FS) :][:10] = np.nan
    beats = detect(signal_mv, FS, detector)
    assert np.flatnonzero(~beats.sure).tolist() == [0, 26]
    assert np.flatnonzero(np.isnan(beats.rr_ms)).tolist() == [0, 26]
    assert beats.rr_ms[beats.sure] == pytest.approx(1000 * rr_s[beats.sure], abs=8)
    assert np.isnan(beats.bpm[0]) and beats.bpm[8] == 75


@pytest.mark.database("mitdb")
@pytest.mark.parametrize("name", ["113", "220"])
def test_what_a_gap_leaves_of_a_beat_starts_no_sure_interval(name):
    recording = open_recording(DATA / "mitdb" / name, 0, None, 0, 900)
    signal_mv, fs = recording.samples().copy(), round(recording.fs)
    marks = read_reference(DATA / "mitdb" / name).sample
    for step, mark in enumerate(marks[10:850:7]):  # gaps end all over the first 330 ms
        signal_mv[mark + step - 2 * fs : mark + step] = np.nan
    beats = detect(signal_mv, fs)
    starts = beats.sample[:-1][beats.sure[1:]]
    assert len(starts) > 300
    assert np.abs(starts[:, None] - marks).min(axis=1).max() < 0.05 * fs


@pytest.mark.parametrize("detector", DETECTORS)
def test_every_detector_is_sure_of_a_clean_ecg_and_not_of_noise(detector):
    signal_mv, _ = ecg([0.8] * 40)
    noise = np.convolve(np.random.default_rng(0).normal(0, 1.5, 16 * FS), np.ones(5) / 5, "same")
    signal_mv[16 * FS : 32 * FS] += noise
    beats = detect(signal_mv, FS, detector)
    assert beats.sure[beats.sample < 15 * FS].sum() >= 16
    assert beats.rr_ms[beats.sure] == pytest.approx(800, abs=50)


def test_beats_is_still_built_from_four_fields_and_unpacks_into_them():
    beats = detect(ecg([0.8] * 5)[0], FS)
    sample, onset, offset, reported = astuple(beats)
    for built in (Beats(sample, onset, offset, reported), replace(beats, sample=sample + 1)):
        assert len(built) == len(built.sure) == 5
        assert np.isnan(built.rr_ms).all() and not built.sure.any()
    assert Beats(**vars(beats)).sure.tolist() == beats.sure.tolist()

"""Floors on the people whom the shipped weights were not trained on.

Each lies under the measured figure by about the spread between trainings.
"""

import pytest

from microbeat_host._scoring.score import pool
from tests.support.data import DATA
from tools.figures.accuracy import (
    Case,
    Effort,
    beats_in_noise,
    onset_errors_ms,
    onsets_hit,
    quality_by_grade,
    score_unseen,
)

pytestmark = pytest.mark.micropython

ONE_CORE = Effort(jobs=1)

# F1; sure intervals that are right, and marked ones given; seconds with a rate, and right ones.
FLOORS = {
    Case("mitdb"): (99.9, 99.7, 97, 98, 99.5),
    Case("mitdb", board="pico"): (99.9, 99.7, 96, 98, 99.5),
    Case("mitdb", 1): (99.2, 99, 85, 90, 99),
    Case("nstdb"): (93.3, 99, 79, 77, 98.8),
    Case("svdb"): (99.85, 99, 90, 93, 99),
    Case("qtdb"): (99.9, 99.5, 97, 98, 99.5),
    Case("cpsc2021"): (99, 98, 90, 90, 97),
    Case("wrist"): (98.7, 97, 95, 97, 90),
    Case("cpsc2019"): (95, 95, 60, 52, 90),
}


@pytest.mark.parametrize(
    "case",
    [pytest.param(case, marks=pytest.mark.database(case.database)) for case in FLOORS],
    ids=str,
)
def test_beats_intervals_rate_and_latency(case):
    scores = score_unseen(DATA, case, ONE_CORE)
    score = pool(scores)
    figures = score.f1, score.sure_agreement, score.sure_given
    figures += score.rate_shown, score.rate_agreement
    assert all(map(float.__ge__, figures, map(float, FLOORS[case]))), figures
    assert min(each.sensitivity for each in scores) >= 40, "it went silent on a record"
    assert score.median_latency_ms <= (350 if case.database == "cpsc2019" else 310)
    assert score.worst_latency_ms <= 2000


@pytest.mark.database("nstdb")
def test_recorded_noise_alone_gives_few_beats_and_hardly_a_sure_interval():
    found = beats_in_noise(DATA / "nstdb", ONE_CORE)
    assert found["bw"].beats + found["ma"].beats <= 40
    assert found["em"].beats <= 900
    assert max(each.sure for each in found.values()) <= 10
    assert max(each.rate_shown for each in found.values()) <= 0.5


@pytest.mark.database("ludb")
def test_qrs_onsets():
    assert onsets_hit(onset_errors_ms(DATA / "ludb", ONE_CORE)) >= 97


@pytest.mark.database("motion")
def test_quality_falls_with_the_grade_of_artefact():
    counts = quality_by_grade(DATA / "motion", ONE_CORE)
    good = [seconds["good"] / seconds.total() for seconds in counts.values()]
    assert good == sorted(good, reverse=True)
    assert good[0] > 0.99
    assert good[-1] < 0.5

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from wfdb.processing import compare_annotations

from microbeat_host._scoring.matching import pair
from microbeat_host._scoring.reference import read_reference
from tests.support.data import DATA

WINDOW = 54  # 150 ms at 360 Hz


def pairs(reference, detected):
    true, found = pair(np.array(reference), np.array(detected), WINDOW)
    return list(zip(true.tolist(), found.tolist(), strict=True))


@pytest.mark.parametrize(
    ("reference", "detected", "expected"),
    [
        ([], [], []),
        ([100], [], []),
        ([], [100], []),
        ([100], [154], [(0, 0)]),
        ([100], [155], []),
        ([100], [60, 105], [(0, 1)]),
        ([100, 170], [145], [(1, 0)]),
        ([100, 170], [145, 175], [(0, 0), (1, 1)]),
    ],
)
def test_the_nearer_partner_wins_unless_it_has_a_better_one(reference, detected, expected):
    assert pairs(reference, detected) == expected


SERIES = st.lists(st.integers(0, 2000), unique=True, max_size=30).map(sorted)


@given(SERIES, SERIES)
def test_pairs_are_near_and_in_order_and_share_no_beat(reference, detected):
    found = pairs(reference, detected)
    assert all(abs(reference[i] - detected[j]) <= WINDOW for i, j in found)
    assert (np.diff(np.reshape(found, (-1, 2)), axis=0) > 0).all()


def spoil(reference, jitter, extra, seed):
    rng = np.random.default_rng(seed)
    kept = reference[rng.random(len(reference)) > 0.1]
    false = rng.integers(0, reference[-1], int(extra * len(reference)))
    return np.unique(np.r_[kept + rng.normal(0, jitter, len(kept)).astype(int), false])


def assert_same_counts_as_wfdb(reference, detected):
    theirs = compare_annotations(reference, detected, WINDOW + 1)  # its window excludes the edge
    tp = len(pairs(reference, detected))
    assert (tp, len(detected) - tp, len(reference) - tp) == (theirs.tp, theirs.fp, theirs.fn)


@pytest.mark.parametrize(("jitter", "extra"), [(3, 0.02), (25, 0.3), (40, 1)])
def test_counts_equal_wfdbs(jitter, extra):
    reference = np.cumsum(np.random.default_rng(0).integers(120, 500, 1000))
    assert_same_counts_as_wfdb(reference, spoil(reference, jitter, extra, seed=1))


@pytest.mark.database("mitdb")
@pytest.mark.parametrize("record", ["100", "203", "215"])
def test_counts_equal_wfdbs_on_real_rhythms(record):
    reference = read_reference(DATA / "mitdb" / record).sample
    assert_same_counts_as_wfdb(reference, spoil(reference, 15, 0.3, seed=2))

"""`score --rhythm`: its arithmetic, and floors on real records."""

import json

import numpy as np
import pytest

from microbeat_host._cli import main
from microbeat_host._recordings import from_array
from microbeat_host._scoring.reference import Reference
from microbeat_host._scoring.rhythm_counts import compare, measures, read_rhythms
from tests.support.data import DATA
from tools.train.corpus import unseen_records


def score(capsys, *paths):
    options = ["--rhythm", "--json", "--runtime", "micropython", "--jobs", "1"]
    assert main(["score", *options, *map(str, paths)]) == 0
    return json.loads(capsys.readouterr().out)["total"]


def test_misses_false_flags_fusion_flutter_and_poor_signal_are_counted_by_the_rules():
    symbols = np.array(list("VVVVNFAANV"))
    reference = Reference(np.arange(1, 11) * 100, symbols, flutter=[(1100, 1300)])
    labels = {1: "unlike", 2: "unlike", 3: "unknown", 5: "unlike", 6: "unlike", 7: "premature"}
    labels |= {8: "normal", 8.5: "unlike", 9: "premature", 10: "unlike", 12: "unlike"}
    summary = {
        "beats": {"time_s": list(labels), "label": list(labels.values())},
        "episodes": [
            {"rhythm": "normal", "start_s": 0},
            {"rhythm": "unknown", "start_s": 2},
            {"rhythm": "irregular", "start_s": 3},
            {"rhythm": "normal", "start_s": 9},
        ],
    }
    rhythms = [(200, "AFIB"), (600, "N")]
    found = measures(compare(from_array(np.zeros(1900), 100), reference, rhythms, summary))
    assert found == pytest.approx(
        {
            "ventricular_beats": 5,
            "ventricular_false": 2,
            "ventricular_sensitivity": 100 * 3 / 5,
            "ventricular_predictivity": 100 * 3 / 5,
            "ventricular_strict_predictivity": 100 * 3 / 6,
            "premature_beats": 2,
            "premature_sensitivity": 50,
            "premature_predictivity": 50,
            "fibrillation_s": 4,
            "fibrillation_sensitivity": 75,
            "fibrillation_specificity": 100 * 9 / 12,
            "unknown_percent": 100 / 16,
        },
        rel=0.01,
    )


@pytest.mark.database
def test_rhythm_annotations_are_read_in_both_databases():
    assert read_rhythms(DATA / "mitdb" / "100") == [(18, "N")]
    assert [name for _, name in read_rhythms(DATA / "cpsc2021" / "data_8_2")] == ["AFIB", "N"]


@pytest.mark.database("mitdb", "cpsc2021")
@pytest.mark.micropython
def test_floors_on_people_held_out(capsys):
    total = score(capsys, *unseen_records(DATA, "mitdb", "cpsc2021"))
    assert total["ventricular_sensitivity"] >= 97
    assert total["ventricular_predictivity"] >= 91
    assert total["fibrillation_sensitivity"] >= 94
    assert total["fibrillation_specificity"] >= 95

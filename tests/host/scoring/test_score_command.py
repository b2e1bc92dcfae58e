import json
import shutil

import numpy as np
import pytest
import wfdb

from microbeat.settings import DETECTORS
from microbeat_host._cli import main
from microbeat_host._scoring.batch import run_batch
from microbeat_host._scoring.records import find_records
from microbeat_host._synth import files, from_beats


@pytest.fixture
def folder(tmp_path):
    """Records `a` and `b`, each with a beat at 1, 2 ... 11 s."""
    for name in "ab":
        files.save(from_beats(np.arange(1.0, 12), 12, 250), tmp_path / name, "a test")
    return tmp_path


@pytest.fixture
def score(capsys):
    def run(*arguments):
        return main(["score", "--jobs", "1", *map(str, arguments)]), *capsys.readouterr()

    return run


def onset(out):
    return json.loads(out)["detectors"]["onset"]


def annotate(folder, extension, beat_s):
    samples = np.array(beat_s) * 250
    wfdb.wrann("a", extension, samples, ["N"] * len(samples), write_dir=str(folder))


def test_the_table_has_a_row_a_record_and_the_total(folder, score):
    status, out, _ = score(folder, "--jobs", 2)
    rows = [line.split() for line in out.splitlines()]
    assert status == 0
    assert rows[0][:7] == ["record", "TP", "FP", "FN", "Se", "+P", "F1"]
    assert [row[:4] for row in rows[2:]] == [
        ["a", "11", "0", "0"],
        ["b", "11", "0", "0"],
        ["total", "22", "0", "0"],
    ]


def test_min_f1_sets_the_status(folder, score):
    annotate(folder, "few", range(1, 10))  # F1 is 18 / 20
    assert score(folder / "a", "--annotator", "few", "--min-f1", 90)[0] == 0
    status, _, err = score(folder / "a", "--annotator", "few", "--min-f1", 90.01)
    assert status == 1
    assert "F1 90.000, below 90.01" in err


@pytest.mark.parametrize(
    ("options", "tp"), [(["--skip", 5.5], 6), (["--from", 2.4, "--to", 9.7], 7)]
)
def test_only_the_chosen_stretch_is_scored(folder, score, options, tp):
    total = onset(score(folder / "a.hea", "--json", *options)[1])["total"]
    assert (total["tp"], total["fp"], total["fn"]) == (tp, 0, 0)


def test_a_record_without_annotations_is_passed_over(folder, score):
    (folder / "b.atr").unlink()
    status, out, err = score(folder, "--json")
    assert (status, list(onset(out)["records"])) == (0, ["a"])
    assert "passed over b" in err


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("file", "content"),
    [("a.hea", b"\xff\x00"), ("a.dat", b""), ("a.atr", b"not marks"), ("a.atr", b"\0\0")],
)
def test_one_bad_record_does_not_lose_the_others(folder, score, file, content, jobs):
    (folder / file).write_bytes(content)
    status, out, err = score(folder, "--json", "--jobs", jobs, "--min-f1", 50)
    assert status == 2
    assert (list(onset(out)["failed"]), onset(out)["total"]["tp"]) == (["a"], 11)
    assert "1 of 2 records" in err


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (["--annotator", "qrs"], "found no WFDB record with a .qrs file"),
        (["--skip"], "after --skip 300"),
        (["--min-f1", 0.99], "write 99"),
        (["--waves", "--detector", "all"], "does not go with"),
        (["--board", "abacus"], "no board 'abacus'"),
    ],
)
def test_mistakes_get_advice(folder, score, options, advice):
    status, out, err = score(folder, *options)
    assert (status, out) == (2, "")
    assert err.count(advice) == (2 if options == ["--skip"] else 1)


def test_records_are_found_once_and_below_a_folder_but_not_in_hidden_ones(folder):
    for name in ("deeper", ".partial"):
        (folder / name).mkdir()
        for file in folder.glob("a.*"):
            shutil.copy(file, folder / name)
    found = find_records([folder / "b.dat", folder, folder / "a.atr"])
    assert found == [folder / "b", folder / "a", folder / "deeper" / "a"]


def test_records_of_one_name_are_told_apart(folder, score):
    files.save(from_beats(np.arange(1.0, 12), 12, 250), folder / "more" / "a", "a test")
    assert len(onset(score(folder, "--json")[1])["records"]) == 3


def test_an_unforeseen_error_fails_only_its_record(tmp_path):
    records = [tmp_path / "0", tmp_path / "4"]
    results, failures = run_batch(lambda record: 8 / int(record.name), records, jobs=1)
    assert results == {records[1]: 2}
    assert failures == {records[0]: "ZeroDivisionError: division by zero"}


def test_all_detectors_are_compared(folder, score):
    status, out, err = score(folder / "a", "--detector", "all")
    rows = [line.split() for line in out.splitlines()]
    assert (status, err.count("250 Hz")) == (0, 1)
    assert {"Se", "+P", "F1", "Acc", "Sp", "rate", "latency", "CPU"} <= set(rows[0])
    assert [row[0] for row in rows[2:]] == list(DETECTORS)

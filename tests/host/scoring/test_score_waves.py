"""`score --waves`."""

import json

import numpy as np
import pytest
import wfdb

from microbeat_host._cli import main
from microbeat_host._scoring.waves_counts import Tally
from microbeat_host._scoring.waves_reference import read_waves
from tests.support.waves import FS, USUAL, bells, without

NAN = np.nan


def write(folder, name, leads, marks):
    """`marks` has, for each extension, (sample, symbol) or (sample, symbol, note)."""
    signals = np.column_stack(list(leads.values()))
    count = len(leads)
    wfdb.wrsamp(
        name, FS, ["mV"] * count, list(leads), signals, fmt=["16"] * count, write_dir=folder
    )
    for extension, rows in marks.items():
        samples, symbols, notes = zip(*((*row, "")[:3] for row in rows), strict=True)
        wfdb.wrann(
            name, "tmp", np.array(samples), list(symbols), aux_note=list(notes), write_dir=folder
        )
        (folder / f"{name}.tmp").rename(folder / f"{name}.{extension}")


def marked(peaks):
    offsets = (
        (-55, "("),
        (-42, "p"),
        (-30, ")"),
        (-13, "("),
        (0, "N"),
        (13, ")"),
        (65, "t"),
        (91, ")"),
    )
    return [(round(peak) + offset, symbol) for peak in peaks for offset, symbol in offsets]


def score(capsys, *arguments):
    status = main(["score", "--waves", "--jobs", "1", *map(str, arguments)])
    return status, *capsys.readouterr()


def test_a_bracket_belongs_to_the_wave_beside_it(tmp_path):
    rows = [*marked([100]), (200, "("), (210, "u"), (220, ")")]
    write(tmp_path, "a", {"ii": np.arange(300.0)}, {"q1c": rows})
    marks = read_waves(tmp_path / "a", "q1c")
    np.testing.assert_equal(
        marks, {"p": [[45, 58, 70]], "qrs": [[87, 100, 113]], "t": [[NAN, 165, 191]]}
    )


def test_hits_errors_and_false_waves():
    beats = np.array([1000.0, 2000, 3000, 4000, 5000])
    marks = {
        "p": beats[[1, 2, 4], None] + [-200, -150, -100],
        "qrs": beats[:, None] + [-40, 0, 40],
        "t": beats[:4, None] + [NAN, 250, 350],
    }
    offsets = {"p_on": -200, "p_peak": -150, "p_off": -100, "qrs_on": -40, "r": 0, "qrs_off": 40}
    offsets |= {"t_on": 150, "t_peak": 250, "t_off": np.array([390, 309, 350, NAN, 350])}
    tally = Tally()
    tally.add_marks(marks, {point: beats + offset for point, offset in offsets.items()}, 1000)
    measures = tally.measures()
    assert measures["points"]["t_off"] == pytest.approx(
        {"marks": 4, "hit_percent": 50, "mean_ms": -0.33, "sd_ms": 40.5}
    )
    assert measures["points"]["t_on"]["hit_percent"] is None
    assert measures["points"]["p_on"]["hit_percent"] == 100
    # The first P and the last T lie outside the marking. The fourth P is false.
    assert (measures["false_p_percent"], measures["false_t_percent"]) == (25, 0)


def test_each_kind_of_record_finds_its_own_marks(capsys, tmp_path):
    signal, peaks = bells([USUAL] * 6)
    no_p = bells([without("p")] * 6)[0]
    write(tmp_path, "leads", {"i": no_p, "ii": signal}, {"i": marked(peaks), "ii": marked(peaks)})
    write(tmp_path, "qt", {"ECG1": signal, "ECG2": no_p}, {"q1c": marked(peaks[2:])})
    beats = [(round(peak), "N") for peak in peaks]
    write(tmp_path, "af", {"ECG": no_p}, {"atr": [*beats[:2], (400, "+", "(AFIB"), *beats[2:]]})
    write(tmp_path, "sinus", {"ECG": signal}, {"atr": beats})

    records = json.loads(score(capsys, tmp_path, "--json")[1])["records"]
    assert list(records) == ["af", "leads", "qt"]
    assert records["af"]["fibrillation_beats"] == 4
    assert records["af"]["fibrillation_no_p_percent"] == 100
    for name, count in (("leads", 6), ("qt", 4)):
        p_peak = records[name]["points"]["p_peak"]
        assert (p_peak["marks"], p_peak["hit_percent"]) == (count, 100)

    lines = score(capsys, tmp_path / "leads", "--channel", "i")[1].splitlines()
    assert lines[0].split()[:4] == ["hit", "%", "p_on", "p_peak"]
    assert lines[1].split()[:5] == ["leads", "0.0", "0.0", "0.0", "100.0"]

    status, _, err = score(capsys, tmp_path / "sinus")
    assert status == 2
    assert "neither waves nor fibrillation" in err

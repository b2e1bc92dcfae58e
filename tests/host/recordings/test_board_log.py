"""Reading a board's logs: the frozen format, damage, and `analyze` on one log or a folder."""

import io
import json
import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from microbeat.analysis import Stages
from microbeat.links.log import Log, files
from microbeat.links.log.records import SIGNATURE
from microbeat_host._analysis import run_analysis
from microbeat_host._analysis.wearing import from_log
from microbeat_host._cli import main
from microbeat_host._recordings import from_array
from microbeat_host._recordings.formats.board_log import _record, decode
from microbeat_host._simulator import Options, Simulation
from tests.support.logs import NEVER_SET, logging_to, read_logs
from tests.support.waves import FS, USUAL, VENTRICULAR, bells
from tests.support.wearer import heart

FROZEN = Path(__file__).with_name("frozen") / "v1.mbl"
EVENING = datetime(2026, 3, 6, 21, 40, 10)


def wear(folder, seconds, date=EVENING, **options):
    with logging_to(folder, date=date, **options) as wearer:
        wearer.run(seconds)
        wearer.log.close()
    return max(folder.iterdir())


def analyze(capsys, *arguments):
    assert main(["analyze", "--json", *map(str, arguments)]) == 0
    return json.loads(capsys.readouterr().out)


def refusal(capsys, *arguments):
    assert main([*map(str, arguments)]) == 2
    return capsys.readouterr().err


def test_the_firmware_writes_version_1_and_the_host_reads_it(tmp_path):
    """The file is frozen. A new version gets its own, and this one must still open."""
    labels = ("normal", "normal", "normal", "premature", "normal", "unlike", "-")
    true = [(500 + 810 * i + i * i % 97, i % 7 != 6, labels[i % 7]) for i in range(600)]
    with logging_to(tmp_path, iter(true), EVENING) as wearer:
        wearer.run(100, word="irregular")
        wearer.lose(40)
        wearer.run(200)
        wearer.run(120, "lead-off")
    assert (tmp_path / "00001.mbl").read_bytes() == FROZEN.read_bytes()
    log = decode(FROZEN.read_bytes(), "v1")
    assert (log.start, log.endings, log.notes) == (EVENING, ("taken-off",), ())
    assert [(beat.time_ms, beat.label) for beat in log.beats] == [one[::2] for one in true[:370]]
    assert log.beats[1] == (1311, 811, True, "normal", True)
    assert [log.seconds[at] for at in (0, 100, 419)] == [
        ("good", "irregular", 0),
        ("good", "normal", 40),
        ("lead-off", "-", 0),
    ]


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    content = wear(tmp_path_factory.mktemp("log"), 900).read_bytes()
    return content, decode(content, "")


@pytest.mark.parametrize("harm", ["flip", "drop", "insert", "blank"])
def test_damage_is_noted_costs_minutes_and_makes_up_no_beat(sound, harm):
    content, whole = sound
    rng = np.random.default_rng(0)
    for at in rng.integers(len(SIGNATURE) + 1, len(content), 60):
        piece = {
            "flip": bytes([content[at] ^ 1 << at % 8]),
            "drop": b"",
            "insert": rng.bytes(300),
            "blank": b"\xff" * 40,
        }[harm]
        log = decode(content[:at] + piece + content[at + 1 :], "")
        assert "damaged" in log.notes[0]
        assert log.start in (EVENING, None)
        assert set(log.beats) - set(whole.beats) <= {one for one in log.beats if not one.rr_ms}
        assert {beat.time_ms for beat in log.beats} <= {beat.time_ms for beat in whole.beats}
        assert len(whole.beats) - len(log.beats) < 300 * 1.25 + 5
        missing_s = sum(second.quality == "unknown" for second in log.seconds)
        assert (f" {missing_s} s are missing" in log.notes[0]) == (missing_s > 0)
        is_short = len(log.seconds) < len(whole.seconds)
        assert (f"all after {len(log.seconds)} s is missing" in log.notes[0]) == is_short
        assert log.is_end_lost == is_short
        assert ("no beat is missing" in log.notes[0]) == (log.beats == whole.beats)


def flipped(content, at):
    return content[:at] + bytes([content[at] ^ 4]) + content[at:][1:]


@pytest.mark.parametrize(
    ("harm", "loss", "ending"),
    [
        (lambda log: flipped(log, 300), "216 s are missing (72 to 288 s)", "ended when taken off"),
        (lambda log: flipped(log, -45), "after 288 s is missing (about 120 s", "its end is lost"),
        (lambda log: log[:300], "after 72 s is missing (how much is not known)", "its end is lost"),
        (lambda log: log + b"junk", "4 of its bytes cannot be read, and no beat", "when taken off"),
    ],
)
def test_analyze_says_what_damage_cost_and_blames_no_power_cut(
    harm, loss, ending, tmp_path, capsys
):
    (tmp_path / "x.mbl").write_bytes(harm(FROZEN.read_bytes()))
    for path in (tmp_path / "x.mbl", tmp_path):
        assert main(["analyze", str(path)]) == 0
        printed = capsys.readouterr()
        assert loss in printed.err and ending in printed.out and "power" not in printed.out


def test_a_log_that_lacks_its_first_records_whole_is_noted():
    content = FROZEN.read_bytes()
    at = len(SIGNATURE) + 1
    second = _record(content, _record(content, _record(content, at)[1])[1])[1]
    [note] = decode(content[:at] + content[second:], "").notes
    assert "records are gone, and 288 s are missing (0 to 288 s)" in note


def test_a_log_cut_short_anywhere_gives_what_came_before(sound):
    content, whole = sound
    for size in range(100, len(content), 7):
        log = decode(content[:size], "")
        assert log.beats == whole.beats[: len(log.beats)] and log.endings == ("cut",)
        assert len(log.beats) > len(whole.beats) * size / len(content) - 75


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda content: b"", "it is empty"),
        (lambda content: content[:3], "cut short"),
        (lambda content: content[:6], "cut short"),
        (lambda content: content[:30], "cut short"),
        (lambda content: content[:6] + b"\x02" + content[7:], "version 2 log: update"),
        (lambda content: content * 2, "two logs"),
        (lambda content: content.decode("latin-1").encode(), "saved as text"),
    ],
)
def test_what_cannot_be_read_is_named(sound, change, cause, tmp_path, capsys):
    (tmp_path / "x.mbl").write_bytes(change(sound[0]))
    assert re.search(f"x.mbl: .*{cause}", refusal(capsys, "analyze", tmp_path / "x.mbl"))


@pytest.mark.parametrize("analysis", [["rhythm"], []])
def test_the_log_of_an_ecg_gives_the_figures_that_the_ecg_does(tmp_path, monkeypatch, analysis):
    beats = ([USUAL] * 24 + [VENTRICULAR]) * 3 if analysis else [USUAL] * 75
    recording = from_array(bells(beats, noise_mv=0.02)[0], FS)
    monkeypatch.setattr(files, "FOLDER", tmp_path.as_posix())
    monitor = Simulation(recording).boot(lambda line: None)
    lines = monitor.listeners[0]
    stages = Stages(analysis, monitor.signal, lines)
    monitor.listeners += [*stages.running, Log(monitor, lines, stages)]
    while monitor.step():
        pass
    monitor.listeners[-1].close()
    [log] = read_logs(tmp_path)
    logged, direct = from_log(log, to_s=recording.duration_s), run_analysis(recording, Options())
    assert logged.rhythm["beats"] == direct.rhythm["beats"]
    assert logged.rhythm["counts"]["unlike"] == 3 * len(analysis)
    assert logged.rhythm["hrv"] | {"percent": 0} == direct.rhythm["hrv"] | {"percent": 0}
    assert logged.second_quality == direct.second_quality[: len(logged.second_quality)]
    assert logged.rhythm["rhythm"] == direct.rhythm["rhythm"] == "normal"


def test_a_folder_is_one_night_by_the_clock(tmp_path, capsys):
    wear(tmp_path, 1800, EVENING + timedelta(hours=2), beats=heart(1, 1200, 70), labelled=False)
    wear(tmp_path, 3600)
    found = analyze(capsys, tmp_path)
    assert found["log"] == {
        "start": "2026-03-06T21:40:10",
        "worn_s": 5400,
        "lost_samples": 0,
        "labelled": True,
        "endings": ["closed", "closed"],
    }
    hours = found["hours"]
    assert [(hour["start_s"], hour["worn_s"]) for hour in hours] == [
        (0, 1200),
        (1200, 2400),
        (4800, 1200),
        (8400, 600),
    ]
    assert [hour["bpm"]["mean"] for hour in hours] == pytest.approx([75, 75, 50, 50], abs=1)
    beats = found["beats"]
    for hour in hours:
        inside = [hour["start_s"] <= time_s < hour["end_s"] for time_s in beats["time_s"]]
        nn_ms = np.array(beats["nn_ms"], float)[inside]
        assert hour["rmssd_ms"] == pytest.approx(np.nanmean(np.diff(nn_ms) ** 2) ** 0.5, abs=1)
    [(word, slow)] = found["episode_totals"].items()
    assert (word, slow["count"], slow["total_s"]) == ("slow", 1, pytest.approx(1790, abs=20))
    part = analyze(capsys, tmp_path, "--from", 7200, "--to", 7800)
    assert (part["log"]["worn_s"], part["rhythm"]) == (600, "slow")


def test_logs_with_no_date_go_end_to_end_and_those_that_overlap_are_refused(tmp_path, capsys):
    wear(tmp_path, 100)
    wear(tmp_path, 100, NEVER_SET)
    (tmp_path / "empty.mbl").touch()
    assert main(["analyze", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert "00002.mbl has no date" in printed.err and "empty.mbl: it is empty" in printed.err
    assert "no date, 2 wearings" in printed.out and "3 min 20 s of 3 min 21 s" in printed.out
    (tmp_path / "00002.mbl").unlink()
    wear(tmp_path, 110)
    assert "00001.mbl and 00002.mbl overlap" in refusal(capsys, "analyze", tmp_path)


def test_copies_of_a_log_count_once(tmp_path, capsys):
    content = FROZEN.read_bytes()
    for name, size in (("a.mbl", 700), ("b.mbl", None), ("b copy.MBL", None)):
        (tmp_path / name).write_bytes(content[:size])
    assert main(["analyze", "--json", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["beats"] == analyze(capsys, FROZEN)["beats"]
    assert "left out a.mbl: it is a copy of the start of b.mbl" in printed.err
    assert "left out b copy.MBL: it is a copy of b.mbl" in printed.err


def test_a_folder_with_no_log_and_several_logs_are_explained(tmp_path, capsys):
    assert "none of its files is named *.mbl" in refusal(capsys, "analyze", tmp_path)
    (tmp_path / "a.mbl").touch()
    assert "a.mbl: it is empty" in refusal(capsys, "analyze", tmp_path)
    for extra, has_hint in (("b.mbl", True), ("--jsn", False)):
        with pytest.raises(SystemExit, match="2"):
            main(["analyze", "a.mbl", extra])
        assert ("name their folder" in capsys.readouterr().err) == has_hint


def test_a_log_is_known_by_its_content_and_only_analyze_takes_it(tmp_path, capsys, monkeypatch):
    path = tmp_path / "night.txt"
    path.write_bytes(FROZEN.read_bytes())
    assert analyze(capsys, path, "--csv", tmp_path / "beats.csv")["beat_count"] == 370
    assert len((tmp_path / "beats.csv").read_text().splitlines()) == 371
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(FROZEN.read_bytes())))
    assert analyze(capsys, "-")["log"]["lost_samples"] == 40
    assert "night.txt: it is a board's log" in refusal(capsys, "detect", path)
    assert "outside its 420 s" in refusal(capsys, "analyze", path, "--from", 500)
    assert analyze(capsys, path, "--from", 350)["beat_count"] == 0

"""Lists of RR intervals: how they are told from an ECG, and which of them are set aside."""

import json

import numpy as np
import pytest

from microbeat_host._cli import main
from microbeat_host._errors import UserError
from microbeat_host._recordings import open_recording
from microbeat_host._recordings.intervals import NoSignalError
from tests.support.recordings import FORMS, MS, PULSE, UV, N, clock, commas, microvolts, rows, save

BEAT = np.arange(300)
RR = np.rint(850 + 40 * np.sin(1.3 * BEAT) + np.random.default_rng(0).normal(0, 15, 300)).astype(
    int
)
END = np.cumsum(RR)

LISTS = {
    "ms": rows("{}", RR),
    "seconds": rows("{}", RR / 1000),
    "decimal commas": commas(rows("{}", RR / 1000)),
    "one line": ",".join(map(str, RR)),
    "a title": "Morning reading\n" + rows("{}", RR),
    "a unit": "ms\n" + rows("{}", RR),
    "a header": "RR (s)\n" + rows("{}", RR / 1000),
    "labels": rows("RR: {} HR: 70", RR),
    "numbered": rows("{},{}", BEAT, RR),
    "times in seconds": rows("{}\t{}", END / 1000, RR / 1000),
    "times in ms": rows("{},{}", END + 5000, RR),
    "times of starts": rows("{},{}", (END - RR) / 1000, RR),
    "times and rates": rows("{},{},{}", END, 60000 // RR, RR),
    "times of arrival": "Phone timestamp;RR-interval [ms]\n"
    + rows("{};{}", clock("%Y-%m-%dT%H:%M:%S.%f", END // 1000 * 1000), RR),
    "Unix times": "timestamp,hr,rr,since start\n"
    + rows("{},70,{},{}", 1_740_000_000_000 + END // 990 * 990, RR, END),
    "monitor's": "# microbeat intervals 1\ntime_s,rr_ms\n" + rows("{:.3f},{}", END / 1000, RR),
}


def intervals(folder, text, name="list.txt", **options):
    with pytest.raises(NoSignalError) as caught:
        open_recording(save(folder, text, name), **options)
    return caught.value.intervals


@pytest.mark.parametrize("name", LISTS)
def test_list_gives_its_intervals(name, tmp_path):
    found = intervals(tmp_path, LISTS[name])
    np.testing.assert_allclose(found.rr_ms, RR)
    np.testing.assert_allclose(found.time_s, END / 1000)
    assert found.sure.all() and not found.notes


@pytest.mark.parametrize(
    ("name", "lost", "slack_s"), [("monitor's", 1, 0.001), ("times of arrival", 9, 1)]
)
def test_times_show_where_intervals_are_missing(name, lost, slack_s, tmp_path):
    lines = LISTS[name].splitlines(keepends=True)
    found = intervals(tmp_path, "".join(lines[:-200] + lines[-200 + lost :]))
    kept = np.delete(BEAT, range(100, 100 + lost))
    np.testing.assert_allclose(found.time_s, END[kept] / 1000, atol=slack_s)


def test_intervals_that_cannot_be_right_are_set_aside_and_an_early_beat_is_not(tmp_path):
    written = RR.astype(object)
    written[[0, 20, 40, 41, 60, 80, 100]] = 1700, 0, 300, 550, 30_000, "NaN", 120
    written[[150, 151]] = 560, 1140
    written[200:240] = [500, 1150] * 20
    found = intervals(tmp_path, rows("{}", written))
    assert np.flatnonzero(~found.sure).tolist()[:8] == [0, 20, 40, 41, 60, 80, 99, 100]
    assert found.sure[102:].all()
    assert "of 300 intervals cannot be right" in found.notes[0]


def test_from_and_to_cut_a_list(tmp_path):
    found = intervals(tmp_path, LISTS["ms"], from_s=60, to_s=120)
    assert found.rr_ms.tolist() == RR[(END - RR >= 60_000) & (END <= 120_000)].tolist()


@pytest.mark.parametrize("fs", [100, 125, 250, 500, 1000, 4000])
@pytest.mark.parametrize("hum_uv", [0, 600])
@pytest.mark.parametrize(("level", "gain"), [(512, 0.2), (2048, 0.4), (1.65, 0.0005)])
def test_ecg_with_the_values_of_intervals_is_no_list(fs, hum_uv, level, gain, tmp_path):
    signal = microvolts(fs, 5)
    signal = level + gain * (signal + hum_uv * np.sin(2 * np.pi * 60 * np.arange(len(signal)) / fs))
    path = save(tmp_path, rows("{:.4g}", signal))
    with pytest.raises(UserError, match="no sample rate: pass --fs"):
        open_recording(path)


@pytest.mark.parametrize("seed", range(3))
def test_ecg_buried_in_motion_is_no_list(seed, tmp_path):
    shaking = np.convolve(np.random.default_rng(seed).normal(0, 60, len(UV)), np.hanning(8), "same")
    signal = np.rint(1500 + 0.2 * UV + shaking + 600 * np.sin(N / 90))
    with pytest.raises(UserError, match="no sample rate: pass --fs"):
        open_recording(save(tmp_path, rows("{}", signal)))


@pytest.mark.parametrize("beats_a_breath", [7, 10, 14])
def test_long_list_of_deep_breathing_is_a_list(beats_a_breath, tmp_path):
    rr_ms = np.rint(900 + 150 * np.sin(2 * np.pi * np.arange(1200) / beats_a_breath))
    assert intervals(tmp_path, rows("{}", rr_ms)).rr_ms.tolist() == rr_ms.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "ms,signal,rr\n" + rows("{},{},{}", MS, UV, RR[N // 208]),
        "ms,signal,rr\n" + rows("{},{},{}", MS, UV, np.where(N % 208, "", "832")),
        "ecg\n" + rows("{}", RR),
        "# fs = 250\n" + rows("{}", RR),
        rows("{},{}", MS[:300], RR),
        rows("{}", PULSE),
        "512\n" * 2000,
    ],
    ids=["held", "sparse", "named", "a rate", "a clock", "a pulse wave", "flat"],
)
def test_samples_are_no_list(text, tmp_path):
    assert "RR" not in "".join(open_recording(save(tmp_path, text), fs=250).notes)


def test_fs_makes_samples_only_of_a_list_that_has_no_name(tmp_path):
    assert "RR intervals" in open_recording(save(tmp_path, LISTS["ms"]), fs=250).notes[-1]
    assert intervals(tmp_path, LISTS["a header"], fs=250).named
    assert intervals(tmp_path, LISTS["ms"], "walk.rr.txt", fs=250).named


@pytest.mark.parametrize("command", ["detect", "simulate"])
def test_other_commands_say_what_it_is(command, tmp_path, capsys):
    assert main([command, str(save(tmp_path, LISTS["ms"]))]) == 2
    assert "ecg.csv: it is a list of RR intervals" in capsys.readouterr().err


def analyze(capsys, *arguments):
    assert main(["analyze", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_analyze_gives_the_figures_of_the_intervals_that_can_be_right(tmp_path, capsys):
    missed = np.r_[RR[:100], RR[100] + RR[101], RR[102:]]
    path, page = save(tmp_path, rows("{}", missed)), tmp_path / "page.html"
    figures = analyze(capsys, path, "--html", page)
    steps = np.r_[np.diff(RR[:100]), np.diff(RR[102:])]
    assert figures["rr"]["count"] == 298
    assert figures["bpm"]["mean"] == pytest.approx(60000 / RR.mean(), abs=0.1)
    assert figures["hrv"]["sdnn_ms"] == pytest.approx(RR.std(), abs=1)
    assert figures["hrv"]["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(steps**2)), abs=1)
    assert "1 of 299 intervals cannot be right" in page.read_text()


def test_analyze_reads_what_detect_wrote(tmp_path, capsys):
    ecg, beats = save(tmp_path, FORMS["plain"].content), tmp_path / "beats.csv"
    assert main(["detect", str(ecg), "-o", str(beats)]) == 0
    of_ecg, of_beats = (analyze(capsys, path)["rr"] for path in (ecg, beats))
    assert (of_beats["count"], of_beats["mean_ms"]) == (of_ecg["count"], of_ecg["mean_ms"])


def test_our_own_list_of_a_paced_heart_is_read(tmp_path, capsys):
    rr_ms = np.where(np.arange(90) % 30, 800, 804)
    rows = "".join(
        f"{end / 1000:.3f},{each}\n" for end, each in zip(rr_ms.cumsum(), rr_ms, strict=True)
    )
    (tmp_path / "a.rr.csv").write_text("# microbeat intervals 1\ntime_s,rr_ms\n" + rows)
    assert main(["analyze", str(tmp_path / "a.rr.csv")]) == 0
    assert "mean 75 bpm" in capsys.readouterr().out

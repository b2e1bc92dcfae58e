"""A summary's figures are right, or else unknown and explained."""

import json

import numpy as np
import pytest

from microbeat_host._analysis import run_analysis
from microbeat_host._analysis.export import everything, overview, table
from microbeat_host._analysis.pulse import from_intervals
from microbeat_host._analysis.summary import summary
from microbeat_host._cli import main
from microbeat_host._recordings import from_array, open_recording
from microbeat_host._report import page
from microbeat_host._simulator import Options
from microbeat_host._synth import from_beats, synthesize
from tests.support.data import DATA
from tests.support.rhythms import FS, ecg


def figures_of(signal_mv, fs=FS):
    return overview(run_analysis(from_array(signal_mv, fs), Options()))


def swaying_ms(count):
    return 850 + 20 * np.sin(np.arange(count) * 1.3)


def rmssd(rr_ms):
    return np.sqrt(np.mean(np.diff(rr_ms) ** 2))


@pytest.mark.parametrize("at", [0, 1, 2, 3, 20])
@pytest.mark.parametrize("odd_ms", [[520, 1180], [600, 900], [700, 1000], [1700]])
def test_an_early_or_dropped_beat_spoils_no_hrv_wherever_it_comes(at, odd_ms):
    usual_ms = swaying_ms(60)
    hrv = from_intervals("", np.insert(usual_ms, at, odd_ms)).rhythm["hrv"]
    assert hrv["sdnn_ms"] == pytest.approx(usual_ms.std(), abs=1.5)
    assert hrv["rmssd_ms"] == pytest.approx(rmssd(usual_ms), abs=1.5)


@pytest.mark.parametrize("odd_ms", [[520, 1180], [1700], [520, 520, 1500]])
def test_nor_at_the_start_of_an_ecg(odd_ms):
    usual_ms = swaying_ms(30)
    figures = figures_of(ecg(np.insert(usual_ms, 2, odd_ms) / 1000)[0])
    assert figures["hrv"]["rmssd_ms"] == pytest.approx(rmssd(usual_ms), abs=1.5)
    assert not figures["rhythm_s"]["irregular"]


@pytest.mark.parametrize("breath_s", [7.5, 10, 15])
@pytest.mark.parametrize(("mean_s", "swing_s"), [(1, 0.2), (0.8, 0.15), (1.1, 0.25)])
def test_slow_deep_breathing_is_not_irregular_and_all_its_intervals_count(
    breath_s, mean_s, swing_s
):
    beat_s = [0.5]
    while beat_s[-1] < 45:
        beat_s.append(beat_s[-1] + mean_s + swing_s * np.sin(2 * np.pi * beat_s[-1] / breath_s))
    figures = figures_of(from_beats(np.array(beat_s), beat_s[-1] + 0.5, FS).signal_mv)
    rr_ms = 1000 * np.diff(beat_s)
    assert not figures["rhythm_s"]["irregular"]
    assert figures["hrv"]["sdnn_ms"] == pytest.approx(rr_ms.std(ddof=1), rel=0.06)
    assert figures["hrv"]["rmssd_ms"] == pytest.approx(rmssd(rr_ms), rel=0.06)


def test_a_stuck_signal_is_no_pause_and_the_summary_says_what_it_rests_on():
    signal_mv, _ = ecg([0.8] * 40)
    signal_mv[round(12.4 * FS) : round(16.4 * FS)] = 0
    figures = figures_of(signal_mv)
    assert figures["bpm"] == {"mean": 75, "lowest": 75, "highest": 75}
    assert not figures["rhythm_s"]["pause"]
    assert summary(figures)["Sure"] in (
        "33 RR intervals, 81 % of the time",
        "32 RR intervals, 79 % of the time",
    )


def test_hum_that_the_beats_survive_gives_results_and_advice():
    signal_mv = synthesize(20, 72, 125).signal_mv
    figures = figures_of(signal_mv + 5 * np.sin(np.arange(len(signal_mv)) * 0.8 * np.pi), 125)
    assert figures["bpm"]["mean"] == pytest.approx(72, abs=1)
    assert figures["rhythm"] == "normal"
    assert figures["hrv"]["rmssd_ms"] < 20
    assert "mains hum" in figures["warnings"][0]


@pytest.mark.parametrize("seed", range(3))
def test_handling_with_no_heart_gives_no_figures(seed):
    rng = np.random.default_rng(seed)
    bumps = np.convolve(rng.normal(0, 2, 20 * FS), np.hanning(20), "same")
    signal_mv = bumps * np.sin(np.arange(20 * FS) / 450).clip(0) ** 8 + rng.normal(0, 0.02, 20 * FS)
    figures = figures_of(signal_mv)
    assert set(figures["bpm"].values()) == {None}
    assert (figures["rhythm"], figures["hrv"]["sdnn_ms"]) == ("unknown", None)


@pytest.mark.parametrize("swing", [0, 0.15, 0.4])
@pytest.mark.parametrize("r_mv", [0.1, 0.13, 0.15, 0.18])
def test_a_qrs_near_the_limit_gives_true_figures_or_none_and_a_warning(r_mv, swing):
    signal_mv = synthesize(20, 72, r_mv=r_mv).signal_mv
    figures = figures_of(signal_mv * (1 + swing * np.sin(np.arange(20 * FS) / 170)))
    if figures["bpm"]["mean"] is None:
        assert "voltage is low" in figures["warnings"][0]
    for bpm in filter(None, figures["bpm"].values()):
        assert bpm == pytest.approx(72, abs=3)
    assert (figures["hrv"]["rmssd_ms"] or 0) < 20


@pytest.mark.parametrize(
    ("sure", "count", "enough"),
    [(1, 1, False), (2, 2, True), (4, 20, False), (30, 200, True), (30, 400, False)],
)
def test_figures_need_enough_sure_intervals(sure, count, enough):
    figures = overview(from_intervals("", [1000] * count, np.arange(count) < sure))
    assert figures["rr"]["percent"] == 100 * sure / count
    assert figures["bpm"]["mean"] == (60 if enough else None)
    assert ("too little" in summary(figures)["Sure"]) != enough


@pytest.mark.parametrize("how", ["set aside", "missing"])
def test_no_difference_is_taken_across_a_dropped_interval(how):
    rr_ms = np.tile([800] * 6 + [830] + [860] * 6 + [830], 4)
    kept = rr_ms != 830
    if how == "set aside":
        pulse = from_intervals("", rr_ms, kept)
    else:
        pulse = from_intervals("", rr_ms[kept], time_s=np.cumsum(rr_ms)[kept] / 1000)
    assert (pulse.rhythm["hrv"]["sdnn_ms"], pulse.rhythm["hrv"]["rmssd_ms"]) == (30, 0)


def test_a_list_of_intervals_gives_every_output():
    pulse = from_intervals("strap", [*swaying_ms(100), 3500, *swaying_ms(20)])
    result = json.loads(json.dumps(everything(pulse), allow_nan=False))
    assert (result["beat_count"], result["rhythm"]) == (122, "normal")
    assert result["rhythm_s"]["pause"] == 3.5
    assert result["seconds"]["bpm"][30] == pytest.approx(70.6, abs=1)
    assert table(pulse).startswith("time_s,rr_ms,nn_ms,label,sure\n0.0,,,normal,0\n0.85,850,850,")
    assert "Poincaré plot" in page(pulse)


@pytest.mark.database("nstdb")
def test_beats_in_noise_alone_are_called_doubtful_and_get_no_average(capsys):
    findings = run_analysis(open_recording(DATA / "nstdb/em", to_s=120), Options())
    assert findings.warnings[0].startswith("no reliable heartbeat")
    assert summary(overview(findings))["Average"] == "unknown"
    assert "<h2>Average beat" not in page(findings)
    assert main(["detect", str(DATA / "nstdb/em"), "--to", "120"]) == 0
    assert "no reliable heartbeat" in capsys.readouterr().err
    assert not figures_of(synthesize(5).signal_mv, 250)["warnings"]

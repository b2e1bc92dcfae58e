import io

import numpy as np
import pytest
import wfdb
from scipy import integrate, signal

from microbeat_host._cli import main
from microbeat_host._synth import from_beats, synthesize
from microbeat_host._synth.noise import noise

FS = 500


def integrated(bpm, times, pull):
    """The model's three equations, with the constants and the scaling by rate of its authors."""
    factor = np.sqrt(bpm / 60)
    angles = np.radians([-70, -15, 0, 15, 100]) * factor ** np.array([0.5, 1, 0, 1, 0.5])
    a = np.array([1.2, -5, 30, -7.5, 0.75])
    b = np.array([0.25, 0.1, 0.1, 0.1, 0.4]) * factor
    omega = 2 * np.pi * bpm / 60

    def slopes(state, _):
        x, y, z = state
        alpha = 1 - np.hypot(x, y)
        turn = (np.arctan2(y, x) - angles + np.pi) % (2 * np.pi) - np.pi
        push = -np.sum(a * turn * np.exp(-(turn**2) / (2 * b**2)))
        return alpha * x - omega * y, alpha * y + omega * x, push - pull * z

    z = integrate.odeint(slopes, [-1, 0, 0], times, hmax=0.005, rtol=1e-9, atol=1e-12)[:, 2]
    return z * omega / (a[2] * b[2] ** 2)


@pytest.mark.parametrize("bpm", [30, 60, 140, 250])
def test_the_closed_form_solves_the_models_equations(bpm):
    rr_s = 60 / bpm
    ours = from_beats(rr_s * np.arange(-1.5, 5), 3 * rr_s, FS).signal_mv
    times = np.arange(len(ours)) / FS
    ours -= ours[0]
    assert np.abs(ours - integrated(bpm, times, pull=0)).max() < 0.002
    # The pull back to the baseline, which is left out, is only a high-pass at 1 rad/s.
    pulled = signal.lsim(([1, 0], [1, 1]), ours, times)[1]
    assert np.abs(pulled - integrated(bpm, times, pull=1)).max() < 0.002


@pytest.mark.parametrize("bpm", [30, 72, 250])
def test_the_rate_and_its_spread_are_as_asked_and_beats_lie_on_the_peaks(bpm):
    ecg = synthesize(1000 * 60 / bpm, bpm, FS, bpm_sd=2)
    rates = 60 / np.diff(ecg.beat_s)
    assert 60 / np.diff(ecg.beat_s).mean() == pytest.approx(bpm, rel=0.005)
    assert rates.std() == pytest.approx(2, rel=0.2)
    peaks = signal.find_peaks(ecg.signal_mv, height=0.7)[0]
    assert peaks / FS == pytest.approx(ecg.beat_s, abs=1 / FS)


@pytest.mark.parametrize(
    ("kind", "is_peak", "band_hz"),
    [
        ("white", False, (0, 250)),
        ("mains", True, (59.9, 60.1)),
        ("wander", True, (0, 0.5)),
        ("muscle", False, (15, 180)),
        ("motion", True, (0, 25)),
    ],
)
def test_each_noise_has_its_level_and_band(kind, is_peak, band_hz):
    added = noise({kind: 0.3}, 60 * FS, FS, mains_hz=60)
    assert (np.abs(added).max() if is_peak else added.std()) == pytest.approx(0.3, rel=0.02)
    hz, power = signal.periodogram(added, FS, "hann")
    assert power[(hz >= band_hz[0]) & (hz <= band_hz[1])].sum() > 0.95 * power.sum()


def test_noises_add_without_changing_each_other():
    both = noise({"muscle": 1, "white": 1}, 1000, FS)
    assert both == pytest.approx(noise({"white": 1}, 1000, FS) + noise({"muscle": 1}, 1000, FS))


def test_wfdb_and_csv_hold_the_same_ecg_and_beats(tmp_path, capsys):
    command = ["synth", "--duration", "10", "--fs", "360", "--bpm", "90", "--noise", "motion"]
    assert main([*command, "-o", str(tmp_path / "ecg")]) == 0
    assert main([*command, "-o", str(tmp_path / "ecg.csv")]) == 0
    assert main(command) == 0
    text = capsys.readouterr().out
    assert text == (tmp_path / "ecg.csv").read_text()
    rows = np.genfromtxt(io.StringIO(text), delimiter=",", names=True)
    record = wfdb.rdrecord(str(tmp_path / "ecg"))
    assert (record.fs, record.sig_len, record.units) == (360, 3600, ["mV"])
    assert record.p_signal[:, 0] == pytest.approx(rows["ecg_mv"], abs=0.0006)
    beats = wfdb.rdann(str(tmp_path / "ecg"), "atr").sample
    assert len(beats) == 15
    assert beats.tolist() == np.flatnonzero(rows["beat"]).tolist()
    assert np.abs(rows["ecg_mv"] - synthesize(10, 90, 360).signal_mv).max() == pytest.approx(
        2, 1e-3
    )
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize(("bpm", "fs"), [("30", "100"), ("250", "10000")])
def test_the_extremes_fit_a_record(tmp_path, bpm, fs):
    noises = [f"{kind}=20" for kind in ("white", "mains", "wander", "muscle", "motion")]
    options = ["--duration", "2", "--bpm", bpm, "--fs", fs, "--amplitude", "20", "--noise", *noises]
    assert main(["synth", "-o", str(tmp_path / "ecg"), *options]) == 0
    assert np.abs(wfdb.rdrecord(str(tmp_path / "ecg")).p_signal).max() > 40


@pytest.mark.parametrize(("there", "output"), [("a.atr", "a"), ("a.dat", "a.hea"), ("a.csv",) * 2])
def test_nothing_is_overwritten(tmp_path, capsys, there, output):
    (tmp_path / there).write_text("mine")
    assert main(["synth", "-o", str(tmp_path / output)]) == 2
    assert f"{there} exists" in capsys.readouterr().err
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(there, "mine")]


@pytest.mark.parametrize(
    "options",
    [["--bpm", "251"], ["--bpm", "nan"], ["--duration", "inf"], ["--noise", "pink"], ["--fs", "0"]],
)
def test_values_out_of_range_are_refused(capsys, options):
    with pytest.raises(SystemExit, match="2"):
        main(["synth", *options])
    assert repr(options[1]) in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (["--bpm-sd", "30"], "a tenth"),
        (["--duration", "1e9"], "200000 s at most"),
        (["-o", "ecg.edf"], "ends in .csv"),
    ],
)
def test_mistakes_get_advice(capsys, options, advice):
    assert main(["synth", *options]) == 2
    assert advice in capsys.readouterr().err

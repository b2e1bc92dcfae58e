"""The detector for other firmware: its interface, its example, and the ways to install it."""

import io
import json
import re
import runpy
from argparse import Namespace
from array import array
from contextlib import redirect_stdout

import numpy as np
import pytest
from mpremote.main import State
from mpremote.mip import do_mip

from microbeat import compiler_check, viper
from microbeat.finder import BeatFinder
from microbeat_host._paths import PACKAGE
from microbeat_host._simulator import unix_port
from microbeat_host._synth import synthesize
from tests.support.data import ROOT
from tests.support.host_board import host_board
from tests.support.stand_in import run_program
from tools import mip_package

SOURCES = {
    path.relative_to(PACKAGE.parent).as_posix(): path.read_bytes() for path in PACKAGE.rglob("*.py")
}


def ecg(rate_hz, seconds=12):
    """Samples, and the true beats in ms."""
    made = synthesize(seconds, 75, rate_hz)
    return np.rint(32768 + 12000 * made.signal_mv).astype(int).tolist(), made.beat_s * 1000


@pytest.mark.parametrize("rate_hz", [50, 128, 250, 360.0, 1000, 16000])
def test_any_rate_gives_the_true_beats(rate_hz):
    samples, true_ms = ecg(rate_hz)
    finder = BeatFinder(rate_hz)
    beats = finder.feed(samples)
    assert (finder.bpm, finder.quality) == (pytest.approx(75, abs=2), "good")
    beats += finder.skip(4 * int(rate_hz))
    assert [beat.time_ms for beat in beats] == pytest.approx(true_ms, abs=4 + 1000 / rate_hz)
    assert finder.bpm == 0


@pytest.mark.parametrize("length", [1, 7, 1000])
def test_how_the_samples_are_split_changes_nothing(length):
    samples, _ = ecg(360)
    finder = BeatFinder(360)
    pieces = [array("i", samples[at : at + length]) for at in range(0, len(samples), length)]
    beats = [beat for piece in [[], *pieces] for beat in finder.feed(piece)]
    assert len(beats) > 10 and beats == BeatFinder(360).feed(samples)


def test_skipped_samples_pass_time_and_end_an_interval():
    samples, true_ms = ecg(250)
    start, end = (round((true_ms[i] + 400) / 4) for i in (4, 6))
    finder = BeatFinder()
    beats = finder.feed(samples[:start]) + finder.skip(end - start) + finder.feed(samples[end:])
    assert (beats[5].time_ms, beats[5].rr_ms) == (pytest.approx(true_ms[7], abs=4), 0)


@pytest.mark.parametrize(
    ("use", "advice"),
    [
        (lambda: BeatFinder(0), "rate_hz is 0"),
        (lambda: BeatFinder(199.8), "whole number"),
        (lambda: BeatFinder(detector="locate"), "one of onset"),
        (lambda: BeatFinder().feed([0, -1]), "outside 0 to 65535"),
        (lambda: BeatFinder().skip(-1), "count is -1"),
        (lambda: BeatFinder().skip(1.5), "whole number"),
        (lambda: BeatFinder().feed([65536]), "outside 0 to 65535"),
    ],
)
def test_a_bad_argument_is_named(use, advice):
    with pytest.raises(ValueError, match=advice):
        use()


@pytest.mark.micropython
def test_both_runtimes_refuse_bytes_and_take_a_view_of_samples(tmp_path):
    script = tmp_path / "feed.py"
    script.write_text(
        "from array import array\n"
        "from microbeat.finder import BeatFinder\n"
        f"samples = array('H', {ecg(250, 6)[0]})\n"
        "data = bytes(samples)\n"
        "for given in data, bytearray(data), b'', samples, memoryview(samples), array('H', data):\n"
        "    try:\n"
        "        print([beat.time_ms for beat in BeatFinder().feed(given)])\n"
        "    except TypeError as error:\n"
        "        print(error)\n"
    )
    with redirect_stdout(io.StringIO()) as printed:
        runpy.run_path(str(script))
    lines = printed.getvalue().splitlines()
    assert [line.decode().strip() for line in unix_port.run_script(script)] == lines
    assert all("pass array('H', data)" in line for line in lines[:2]) and lines[2] == "[]"
    assert lines[3] == lines[4] == lines[5] and lines[3].count(",") >= 4


@pytest.mark.micropython
def test_the_documented_programs_run_after_mip_install(tmp_path):
    with host_board() as board:
        state = State()
        state.transport, state._auto_soft_reset = board.boot(tmp_path), False
        options = {"index": None, "target": None, "mpy": None}
        do_mip(state, Namespace(command=["install"], packages=[str(mip_package.PATH)], **options))
    manual = (ROOT / "docs/library.md").read_text()
    with_sensor, example = re.findall(r"```python\n(.*?)```", manual, re.S)
    assert len([line for line in example.splitlines() if line]) == 10
    samples, true_ms = ecg(1000)
    printed = run_program(example, tmp_path, analog={"26": samples}, end_s=11)
    time_ms, rr_ms, bpm = np.array([line.split() for line in printed], dtype=int).T
    assert len(printed) >= 12
    assert time_ms == pytest.approx(true_ms[: len(printed)], abs=8)
    assert rr_ms[1:].tolist() == np.diff(time_ms).tolist() and abs(bpm[-1] - 75) <= 2

    (tmp_path / "settings.json").write_text('{"version": 1, "pins": {"ecg": 34}, "links": []}')
    printed = run_program(with_sensor, tmp_path, analog={"34": samples}, end_s=9)
    assert len(printed) >= 8 and abs(int(printed[-1].split()[2]) - 75) <= 2


def test_the_mip_package_lists_every_file():
    text = mip_package.PATH.read_text()
    assert text == mip_package.package_text(), "run python tools/mip_package.py"
    assert {name: (ROOT / url).read_bytes() for name, url in json.loads(text)["urls"]} == SOURCES


@pytest.mark.parametrize(
    ("arch", "left_out"), [("armv6m", {"batched"}), ("xtensawin", {"batched", "thumb"})]
)
def test_the_manifest_freezes_all_that_the_chip_can_run(monkeypatch, arch, left_out):
    def package(name, files, base_path):
        frozen.update(ROOT / base_path / name / file for file in files)

    frozen = set()
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr("sys.argv", ["makemanifest.py", f"-f-march={arch}"])
    exec((ROOT / "manifest.py").read_text(), {"package": package})
    assert {path.stem for path in frozen ^ set(PACKAGE.rglob("*.py"))} == left_out


def test_a_compiler_that_scales_an_index_in_place_is_refused(monkeypatch):
    monkeypatch.setattr(viper.micropython, "viper", lambda _: lambda words, at: at * 2)
    with pytest.raises(ImportError, match=r"install 1\.28 or later"):
        runpy.run_path(compiler_check.__file__)

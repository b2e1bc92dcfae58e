"""The manual's examples run as typed, and its links and diagrams are right."""

import re
import shlex

import pytest

from microbeat_host._cli import main
from tests.support.data import ROOT
from tools.figures import wiring


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_readmes_examples_run_in_an_empty_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", text("README.md"), re.S))
    assert list(blocks) == ["sh", "python"]
    for line in blocks["sh"].splitlines():
        assert main(shlex.split(line, comments=True)[1:]) == 0, line
    assert " rate t:29000 bpm:7" in capsys.readouterr().out
    names = {}
    exec(blocks["python"], names)
    assert len(names["beats"].sample) == 36
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize(("board", "battery_pin"), wiring.BATTERY_PINS.items())
def test_the_guide_has_the_board_files_wiring(board, battery_pin, tmp_path):
    assert text(f"docs/images/wiring-{board}.svg") == wiring.drawing(board)
    [options] = re.findall(f"--board {board} --set .*", text("docs/first-heartbeat.md"))
    assert f"battery.pin={battery_pin}" in options
    assert main(["build", *options.split(), "-o", str(tmp_path)]) == 0

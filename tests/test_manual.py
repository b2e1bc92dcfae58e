"""The manual's examples run as typed, and its links and diagrams are right."""

import re
import shlex

import pytest

from microbeat_host._cli import _parser, main
from tests.support.data import ROOT
from tools.figures import wiring

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


def test_every_command_that_is_shown_has_options_that_exist():
    users = [page for page in PAGES if page.name != "development.md"]  # that one adds parts
    shown = r"^(?: {4}|\$ |\| `)?microbeat ([a-z]+\b[^`>&|\n]*)"
    in_code = r"```sh\n.*?```|^ {4}[^\n]*|^\$ [^\n]*|^\| `microbeat[^\n]*"
    code = (re.findall(in_code, text(page), re.S | re.M) for page in users)
    commands = re.findall(shown, "\n".join(piece for each in code for piece in each), re.M)
    assert len(commands) > 40
    for command in commands:
        _parser().parse_args(shlex.split(command, comments=True))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text(page), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
    assert page.name == "README.md" or f"(docs/{page.name})" in text("README.md")

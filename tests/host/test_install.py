"""The package as a user gets it: outside the checkout, from a wheel or from a git URL."""

import ast
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions

import pytest

from microbeat_host._device.boards import load_board
from microbeat_host._device.build import image
from tests.support.data import ROOT
from tests.support.host_board import read_tree

# Nothing is fetched: the dependencies and the build back end are this environment's own.
OFFLINE = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation"]
PROJECT = ["LICENSE", "README.md", "pyproject.toml", "boards", "firmware", "host_tools"]


def run(*command, cwd):
    names = [name for name in os.environ if name != "PYTHONPATH" and not name.startswith("GIT_")]
    environment = {name: os.environ[name] for name in names}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def project(tmp_path):
    """A copy of what is packaged."""
    pytest.importorskip("hatchling")
    (tmp_path / "project").mkdir()
    for name in [*PROJECT, ".gitignore"]:
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
        copy(ROOT / name, tmp_path / "project" / name)
    return tmp_path / "project"


def wheel(project):
    """By way of an sdist, so that what that lacks shows too."""
    run(sys.executable, "-m", "build", "--no-isolation", "-o", project.parent, cwd=project)
    return next(project.parent.glob("*.whl"))


def git_url(project):
    if not shutil.which("git"):
        pytest.skip("no git")
    who = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=no"]
    for command in (["init"], ["add", "."], [*who, "commit", "-m", "Test"]):
        run("git", *command, cwd=project)
    return f"git+{project.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_installed_command_carries_the_firmware_and_the_boards(source, project, tmp_path):
    home = tmp_path / "venv"
    venv.create(home, symlinks=sys.platform != "win32")
    paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    (home / paths["purelib"] / "outer.pth").write_text(sysconfig.get_path("purelib"))
    python, command = (f"{paths['scripts']}/{name}" for name in ("python", "microbeat"))
    run(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", source(project), cwd=home)
    project.rename(tmp_path / "gone")

    where = "from microbeat_host._paths import *; print(PACKAGE, MAIN, BOARDS)"
    assert run(python, "-c", where, cwd=home).count(home.name) == 3
    assert "bpm:7" in run(command, "simulate", "--board", "esp32", cwd=home)
    run(command, "web", "-o", "page", cwd=home)
    page = ROOT / "host_tools/microbeat_host/_live/web/page"
    assert read_tree(home / "page").items() > read_tree(page).items()
    run(command, "build", "--board", "esp32-c3", "-o", "out", cwd=home)
    board = load_board("esp32-c3")
    assert read_tree(home / "out").items() >= image(board, board.settings).items()


def imported(folder):
    """The top-level names that the source in a folder imports."""
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


@pytest.mark.parametrize("folder", ["host_tools", "tools", "tests"])
def test_every_installed_package_that_is_imported_is_declared(folder):
    def plain(requirement):
        return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    if folder == "host_tools":
        del extras["dev"], extras["peers"]
    lists = [[project["name"]], project["dependencies"], *extras.values()]
    declared = {plain(requirement) for each in lists for requirement in each}
    homes = packages_distributions()
    names = set(imported(folder)) & homes.keys() - {"tests", "tools"}
    assert "numpy" in names
    assert [name for name in names if declared.isdisjoint(map(plain, homes[name]))] == []

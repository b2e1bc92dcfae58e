"""`pull`, and `flash` beside logs, with the host's MicroPython as the board."""

from datetime import datetime

import pytest

from microbeat_host._device import pull as pull_module
from microbeat_host._device.flash.session import Session
from microbeat_host._device.pull import Pulled, pull
from microbeat_host._errors import UserError
from tests.support.host_board import read_tree, write_tree
from tests.support.logs import NEVER_SET, logging_to
from tests.support.wearer import heart

pytestmark = pytest.mark.micropython

DATED, UNDATED = "2026-03-06_214010.mbl", "undated_00002.mbl"


def wear(flash, seed, date=NEVER_SET, seconds=60):
    with logging_to(flash / "log", heart(seed), date) as wearer:
        wearer.run(seconds)


@pytest.fixture
def flash(tmp_path):
    """A board's file system, with two logs and a file of its user's among them."""
    flash = write_tree(tmp_path / "board", {"log/notes.txt": b"mine"})
    wear(flash, 1, datetime(2026, 3, 6, 21, 40, 10), 6000)
    wear(flash, 2)
    return flash


@pytest.fixture
def pull_to(board, flash):
    def pull_to(folder, delete=False, after_each=lambda: None):
        board.boot(flash).after_each = after_each
        pull_to.warnings = []
        return pull(Session(board), folder, delete, lambda *_: None, pull_to.warnings.append)

    return pull_to


def test_new_logs_are_copied_once_and_deleted_only_when_asked(flash, pull_to, tmp_path):
    before, folder = read_tree(flash / "log"), tmp_path / "my" / "logs"
    assert pull_to(folder) == Pulled(new=2)
    assert read_tree(folder) == {DATED: before["00001.mbl"], UNDATED: before["00002.mbl"]}
    (folder / DATED).rename(folder / "party.mbl")
    assert pull_to(folder) == Pulled(known=2)
    assert read_tree(flash / "log") == before
    assert pull_to(folder, delete=True) == Pulled(known=2, deleted=2)
    assert read_tree(flash / "log") == {"notes.txt": b"mine"}
    assert pull_to(folder) == Pulled()


def test_nothing_is_overwritten_when_a_name_comes_again(flash, pull_to, tmp_path):
    folder = write_tree(tmp_path / "logs", {DATED: b"something else"})
    pull_to(folder, delete=True)
    before = read_tree(folder)
    wear(flash, 3)
    wear(flash, 4)
    assert pull_to(folder).new == 2
    assert before.items() < read_tree(folder).items() and before[DATED] == b"something else"
    assert "undated_00002_2.mbl" in read_tree(folder)


def test_a_log_that_cannot_be_read_is_copied_and_stays(flash, pull_to, tmp_path):
    (flash / "log" / "00003.mbl").write_bytes(b"\x89MBLOG\x09later")
    assert pull_to(tmp_path / "logs", delete=True) == Pulled(new=3, deleted=2, unsound=1)
    assert "version 9" in pull_to.warnings[0]
    assert (flash / "log" / "00003.mbl").exists()


def test_a_copy_that_is_damaged_on_its_way_is_not_kept(flash, pull_to, tmp_path, monkeypatch):
    before = read_tree(flash)
    monkeypatch.setattr(pull_module, "b64decode", lambda text: text[:100])
    with pytest.raises(UserError, match="damaged on its way"):
        pull_to(tmp_path / "logs", delete=True)
    assert (read_tree(flash), read_tree(tmp_path / "logs")) == (before, {})


def test_a_folder_that_cannot_be_made_is_named(flash, pull_to):
    with pytest.raises(UserError, match="cannot keep the logs in"):
        pull_to(flash / "log" / "notes.txt" / "logs", delete=True)


def test_at_every_step_each_log_is_whole_on_the_board_or_in_the_folder(flash, pull_to, tmp_path):
    logs, folder, steps = set(read_tree(flash / "log").values()), tmp_path / "logs", []

    def check():
        steps.append(logs == {*read_tree(flash / "log").values(), *read_tree(folder).values()})

    pull_to(folder, delete=True, after_each=check)
    assert len(steps) > 6 and all(steps)


def test_flash_leaves_logs_alone(flash, flash_to):
    before = read_tree(flash / "log")
    for changes in ({"log": True}, {"log": False}):
        flash_to(flash, changes=changes)
        assert read_tree(flash / "log") == before

from functools import cache

import pytest

from microbeat_host._device import build as _build
from microbeat_host._device import compiler
from microbeat_host._device.boards import load_board
from microbeat_host._device.flash import flash
from microbeat_host._device.flash.session import Session
from tests.support.host_board import host_board
from tests.support.stand_in import host_arch

_compile = compiler._compile
_compile_firmware = cache(compiler.compile_firmware)


def _compile_for_host(code, name, arch):
    """Assembly stays the board's: the host never loads it."""
    return _compile(code, name, arch if "@micropython.asm_" in code else host_arch())


@pytest.fixture(scope="module")
def board():
    with host_board() as board:
        yield board


@pytest.fixture
def flash_to(board, monkeypatch):
    """Flashes the board on a folder, with code for the host. `flash_to.told` is what it said."""
    monkeypatch.setattr(compiler, "_compile", _compile_for_host)
    monkeypatch.setattr(_build, "compile_firmware", _compile_firmware)

    def flash_to(folder, name=None, changes=None, after_each=lambda: None, main=None, **claims):
        board.boot(folder, **claims).after_each = after_each
        flash_to.told = []
        chosen = load_board(str(name)) if name else None
        return flash(Session(board), chosen, changes or {}, flash_to.told.append, main)

    return flash_to

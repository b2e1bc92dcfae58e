"""Compiles the firmware into a board's file system.

main.py
settings.json
microbeat/**/*.mpy      not under lib/, so that no frozen or installed copy can shadow it
microbeat/build.json    what this build wrote, and the board's own settings
"""

import json
from binascii import crc32
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from microbeat.settings import FILE as SETTINGS
from microbeat_host._device.boards import Board, check_is_heard
from microbeat_host._device.compiler import check_program, compile_firmware
from microbeat_host._errors import UserError
from microbeat_host._paths import MAIN, PACKAGE

RECORD = "microbeat/build.json"

_RECORD_VERSION = 1


def build(
    board: Board,
    directory: Path,
    changes: Mapping[str, Any] | None = None,
    viper: bool = True,
    main: str | None = None,
) -> dict[str, bytes]:
    """Make `directory` the board's file system, and return its files by their paths in it.

    `changes` are to the board's settings. Without `viper`, the kernels are plain bytecode.
    `main` is the text of a user's program, in place of main.py.
    """
    settings = board.settings_with(changes or {})
    check_is_heard(settings, board.may_have_radio)
    files = image(board, settings, viper, main)
    for name in _earlier_build(directory, files) - files.keys():
        (directory / name).unlink()
    for name, content in files.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_bytes(content)
    return files


def image(
    board: Board, settings: Mapping[str, Any], viper: bool = True, main: str | None = None
) -> dict[str, bytes]:
    """The files of a board with these settings."""
    if main is not None:
        check_program(main, board.arch)
    files = {"main.py": MAIN.read_bytes() if main is None else main.encode()}
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in settings.items())
    files[SETTINGS] = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    files |= compile_firmware(PACKAGE, board.arch, viper)
    record = {
        "validated": digest(files[SETTINGS]),  # first, where a board looks for it
        "version": _RECORD_VERSION,
        "users_main": main is not None,
        "board_settings": dict(board.settings),
        "files": {name: digest(content) for name, content in files.items()},
    }
    return {**files, RECORD: json.dumps(record).encode()}


def digest(content: bytes) -> str:
    """Tells one version of a file from another, and costs a board little to work out."""
    return f"{len(content)}:{crc32(content):08x}"


def read_record(text: bytes) -> dict[str, Any] | None:
    """What an earlier build recorded, or None if `text` is no such record."""
    try:
        record = json.loads(text)
        tables = record["board_settings"], record["files"]
        sound = record["version"] == _RECORD_VERSION and all(isinstance(t, dict) for t in tables)
    except (ValueError, KeyError, TypeError):
        return None
    return record if sound else None


def _earlier_build(directory: Path, files: Mapping[str, bytes]) -> set[str]:
    """The files in `directory` that are a build's, unchanged. Refuses if others are in the way."""
    if not directory.exists() or (directory.is_dir() and not any(directory.iterdir())):
        return set()
    record = (directory / RECORD).is_file() and read_record((directory / RECORD).read_bytes())
    if not record:
        raise UserError(f"{directory} is not an earlier build: choose a new or empty folder")
    ours = {RECORD}
    for path in directory.rglob("*"):
        name = path.relative_to(directory).as_posix()
        if name != RECORD and path.is_file() and (name in files or name in record["files"]):
            content = path.read_bytes()
            if digest(content) == record["files"].get(name):
                ours.add(name)
            elif name in files and content != files[name]:
                raise UserError(f"{path} has changes that a build would lose: move or remove it")
    return ours

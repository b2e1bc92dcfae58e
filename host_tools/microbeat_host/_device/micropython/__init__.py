"""Puts MicroPython itself on a board, as docs/flashing.md describes."""

import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from microbeat.pinouts import plain
from microbeat_host._device.boards import Board
from microbeat_host._device.micropython import drive, esp, images
from microbeat_host._device.micropython.images import Image
from microbeat_host._device.ports import close_port, find_port, open_port, usb_ports
from microbeat_host._errors import UserError

_PATIENCE_S = 60
_POLL_S = 0.5


def install(
    file: Path | None,
    board: Board | None,
    changes: Mapping[str, Any],
    port: str | None,
    folder: Path | None,
    confirm: Callable[[str], None],
    tell: Callable[[str], object],
) -> str:
    """Write an image file, or else the official one, and return the board's port once it is back.

    Nothing is erased before `confirm`, which is told what will be, has returned.
    """
    needs_radio = board and "ble" in board.settings_with(changes)["links"]
    image = images.read(file) if file else None
    others = {each.device for each in usb_ports()}
    with _boot_loader(image, board, port, folder) as loader:
        if board and plain(board.chip) != loader.chip:
            raise UserError(
                f"board {board.name} is for the {board.chip}, but {loader.where} is an "
                f"{loader.chip}: choose another --board"
            )
        image = image or images.download(loader.chip, board, tell)
        if image.chip != loader.chip:
            raise UserError(
                f"{image.name} is for the {image.chip}, but {loader.where} is an {loader.chip}: "
                f"get its image from {images.PAGE}"
            )
        if needs_radio and not image.radio:
            raise UserError(
                f"{image.name} has no Bluetooth, which these settings use: "
                f"get the image for a board with a radio from {images.PAGE}"
            )
        confirm(f"writing {image.name} to the {loader.chip} at {loader.where} {loader.erases}")
        tell(f"writing MicroPython {image.version}")
        loader.write(image)
    return _await_port(port, others, loader.port)


def _boot_loader(
    image: Image | None, board: Board | None, port: str | None, folder: Path | None
) -> AbstractContextManager[drive.Drive | esp.Loader]:
    chip = board.chip if board else image.chip if image else None
    if folder or (chip.startswith("rp") if chip else not port and drive.search()):
        return nullcontext(drive.find(folder))
    return esp.connect(find_port(port))


def _await_port(wanted: str | None, others: set[str], old: str | None) -> str:
    """The port that was asked for, or a new one, or else the `old` one. Never another board's."""
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        time.sleep(_POLL_S)
        new = [each.device for each in usb_ports() if each.device not in others]
        name = wanted if wanted not in (None, "auto") else new[0] if len(new) == 1 else old
        try:
            if not name:
                raise UserError("no new port has appeared")
            close_port(open_port(device := find_port(name)))
            return device
        except UserError as error:
            if time.monotonic() > deadline:
                raise UserError(
                    f"MicroPython is written, but the board has not come back ({error}). "
                    "Reset it, and flash again without --micropython"
                ) from error

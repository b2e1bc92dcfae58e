"""A blank Pico, which is no more than a drive that waits for an image."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from microbeat_host._device import uf2
from microbeat_host._device.emulator.pico import Pico
from microbeat_host._errors import UserError

_POLL_S = 0.2


@contextmanager
def blank_pico(drive: Path) -> Iterator[Callable[[], Pico]]:
    """Offer a folder as the drive, and yield a function that waits for the board to be flashed."""
    info = drive / uf2.INFO_FILE
    is_new = not drive.exists()
    if not is_new and (not drive.is_dir() or set(drive.iterdir()) - {info}):
        raise UserError(f"{drive} is in use: give --blank a new or empty folder")
    drive.mkdir(parents=True, exist_ok=True)
    info.write_text(f"An emulated Raspberry Pi Pico\n{uf2.BOARD_IDS['rp2040']}\n")
    try:
        yield lambda: _boot(drive)
    finally:
        info.unlink(missing_ok=True)
        if is_new and not any(drive.iterdir()):
            drive.rmdir()


def _boot(drive: Path) -> Pico:
    """As a real one does, it passes over a file that is not yet whole or is for another chip."""
    while True:
        for image in drive.glob("*.[uU][fF]2"):
            try:
                pico = Pico(image)
                image.unlink()
            except (UserError, OSError):
                continue
            return pico
        time.sleep(_POLL_S)

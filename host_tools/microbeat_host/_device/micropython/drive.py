"""An RP2's boot loader, which is a USB drive."""

import os
import string
import time
from dataclasses import dataclass
from pathlib import Path

from microbeat_host._device import uf2
from microbeat_host._device.micropython.images import Image
from microbeat_host._errors import UserError

_MOUNTS = ("media/*/RP*", "media/RP*", "run/media/*/RP*", "mnt/RP*", "Volumes/RP*")
_LEAVING_S = 2


@dataclass(frozen=True)
class Drive:
    folder: Path
    chip: str
    erases = "erases the program on it, and can erase its files"
    port = None

    @property
    def where(self) -> str:
        return str(self.folder)

    def write(self, image: Image) -> None:
        try:
            with (self.folder / "firmware.uf2").open("wb") as file:
                file.write(image.data)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            time.sleep(_LEAVING_S)  # with the last block the board restarts, and its drive is gone
            if uf2.chip_of_drive(self.folder):
                raise UserError(f"cannot write to {self.folder}: {error.strerror}") from error


def search() -> list[Drive]:
    return [Drive(folder, chip) for folder in _mounted() if (chip := uf2.chip_of_drive(folder))]


def find(folder: Path | None) -> Drive:
    if folder:
        if not (chip := uf2.chip_of_drive(folder)):
            raise UserError(f"{folder} is not a Pico's drive, which has a file {uf2.INFO_FILE}")
        return Drive(folder, chip)
    drives = search()
    if not drives:
        raise UserError(
            "no Pico's drive found: hold its BOOTSEL button while you plug it in, and open the "
            "drive that appears; if it is still not found, pass its folder with --drive"
        )
    if len(drives) > 1:
        raise UserError(f"choose a board with --drive: {', '.join(each.where for each in drives)}")
    return drives[0]


def _mounted() -> list[Path]:
    if os.name == "nt":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[3:]]
    return sorted(folder for pattern in _MOUNTS for folder in Path("/").glob(pattern))

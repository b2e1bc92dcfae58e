"""MicroPython's images: reading one, getting the official one, and telling what it is for."""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

from microbeat.pinouts import plain
from microbeat_host._device import uf2
from microbeat_host._device.boards import Board
from microbeat_host._errors import UserError, require

PAGE = "https://micropython.org/download/"
OLDEST = (1, 25)

_FILES = "https://micropython.org/resources/firmware/"
_RELEASE = "20260406-v1.28.0"  # not the latest, which might not load our .mpy files
_PATIENCE_S = 30
_OFFICIAL = {
    "rp2040": "RPI_PICO",
    "rp2350": "RPI_PICO2",
    "esp32": "ESP32_GENERIC",
    "esp32s3": "ESP32_GENERIC_S3",
    "esp32c3": "ESP32_GENERIC_C3",
}

_VERSION = re.compile(rb"MicroPython v(\d+)\.(\d+)(\.\d+)?")
_ESP_MAGIC = b"\xe9"
_ESP_CHIP_ID = slice(12, 14)
_ESP_PROGRAM_AT = 0x10000  # in the flash, after the boot loader and the partition table


@dataclass(frozen=True)
class Image:
    name: str
    data: bytes
    chip: str
    version: str
    radio: bool


def read(file: Path) -> Image:
    if not file.is_file():
        raise UserError(f"no MicroPython image {file}: get one from {PAGE}")
    return _identify(file.name, file.read_bytes())


def download(chip: str, board: Board | None, tell: Callable[[str], object]) -> Image:
    by_hand = f"get the board's image from {PAGE} and pass it as --micropython FILE"
    if chip not in _OFFICIAL:
        raise UserError(f"microbeat knows no official image for the {chip}: {by_hand}")
    if chip not in uf2.BOARD_IDS:
        name = f"{_OFFICIAL[chip]}-{_RELEASE}.bin"
    elif board:
        radio = "_W" if "ble" in board.settings["links"] else ""
        name = f"{_OFFICIAL[chip]}{radio}-{_RELEASE}.uf2"
    else:
        raise UserError("a blank Pico does not tell whether it has a radio: say so with --board")
    tell(f"downloading {_FILES}{name}")
    try:
        with urlopen(_FILES + name, timeout=_PATIENCE_S) as answer:
            data = answer.read()
    except HTTPError as error:
        raise UserError(f"the download of {name} was answered {error.code}: {by_hand}") from error
    except (OSError, HTTPException) as error:
        why = getattr(error, "reason", None) or "it broke off"
        raise UserError(
            f"cannot download MicroPython ({why}), and the board is unchanged: "
            f"check the connection, or {by_hand}"
        ) from error
    return _identify(name, data)


def _identify(name: str, data: bytes) -> Image:
    if not (found := _unpack_esp(data) if data.startswith(_ESP_MAGIC) else uf2.unpack(data)):
        raise UserError(
            f"{name} is not a whole image, a .uf2 for a Pico or a .bin for an ESP32: "
            f"get one from {PAGE}"
        )
    chip, program = found
    if not (banner := _VERSION.search(program)):
        raise UserError(f"{name} does not hold MicroPython: get an image from {PAGE}")
    version = banner[0].decode().removeprefix("MicroPython v")
    if (int(banner[1]), int(banner[2])) < OLDEST:
        raise UserError(f"{name} is MicroPython {version}: get 1.25 or later from {PAGE}")
    return Image(name, data, chip, version, b"bluetooth" in program)


def _unpack_esp(data: bytes) -> tuple[str, bytes] | None:
    """The chip and the program, if this has the boot loader too and is undamaged."""
    esptool = require("esptool", "esp32", "putting MicroPython on an ESP32")
    chip_id = int.from_bytes(data[_ESP_CHIP_ID], "little")
    for rom in esptool.targets.ROM_LIST:
        if getattr(rom, "IMAGE_CHIP_ID", None) == chip_id:
            program = data[_ESP_PROGRAM_AT - rom.BOOTLOADER_FLASH_OFFSET :]
            try:
                parsed = esptool.bin_image.LoadFirmwareImage(rom.CHIP_NAME, program)
            except (esptool.FatalError, struct.error, TypeError):
                return None
            is_sound = not parsed.append_digest or parsed.stored_digest == parsed.calc_digest
            return (plain(rom.CHIP_NAME), program) if is_sound else None
    return None

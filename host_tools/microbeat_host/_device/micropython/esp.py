"""An ESP32's boot loader, through esptool."""

import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from microbeat.pinouts import plain
from microbeat_host._device.micropython.images import Image
from microbeat_host._device.ports import close_port, open_port
from microbeat_host._errors import UserError, require

_FAST_BAUD = 460800
_FIRST_START_S = 5  # in which MicroPython makes its file system, and an S3 changes its USB port


class Loader:
    erases = "erases all that is on it, with its files and logs"

    def __init__(self, esptool: Any, port: str) -> None:
        self.port = self.where = port
        self._esptool = esptool
        self._device = esptool.detect_chip(port)
        self.chip = plain(self._device.CHIP_NAME)

    def write(self, image: Image) -> None:
        esptool = self._esptool
        device = self._device = esptool.run_stub(self._device)
        device.change_baud(_FAST_BAUD)
        esptool.attach_flash(device)
        # esptool checks the chip's revision and its locks before it erases, and verifies after.
        esptool.write_flash(device, [(device.BOOTLOADER_FLASH_OFFSET, image.data)], erase_all=True)

    def close(self) -> None:
        """Let the board run what it now has."""
        with suppress(self._esptool.FatalError, OSError), self._device:
            self._esptool.reset_chip(self._device)


@contextmanager
def connect(port: str) -> Iterator[Loader]:
    esptool = require("esptool", "esp32", "putting MicroPython on an ESP32")
    close_port(open_port(port))  # for our own advice, if it does not open
    advice = (
        "hold an ESP32's BOOT button while you plug it in, or a Pico's BOOTSEL, and flash again"
    )
    try:
        with redirect_stdout(sys.stderr):
            loader = Loader(esptool, port)
            try:
                yield loader
            finally:
                loader.close()
    except (esptool.FatalError, OSError, StopIteration) as error:
        why = re.split(r"\.?\n|\.(?: |$)", str(error).strip())[0] or "the chip stopped answering"
        raise UserError(f"esptool failed at {port} ({why}): {advice}") from error
    time.sleep(_FIRST_START_S)

"""An emulated Raspberry Pi Pico that runs a real MicroPython image. `pico.Pico` is the board."""

import os
from pathlib import Path

from microbeat_host._errors import UserError, require

IMAGE_VARIABLE = "MICROBEAT_IMAGE"

_CACHE = "~/.cache/rp2040py"
_WHERE_FROM = "download the Pico's from https://micropython.org/download/RPI_PICO/"


def require_emulator() -> None:
    for module in ("rp2040py", "littlefs", "websockets"):
        require(module, "emulator", "the emulated RP2040")


def find_image(given: str | None = None) -> Path:
    """The image named, else that in the environment, else the last in rp2040py's cache.

    Raises `UserError` if there is none, or no emulator to run it.
    """
    require_emulator()
    if named := given or os.environ.get(IMAGE_VARIABLE):
        if not Path(named).is_file():
            raise UserError(f"no MicroPython image {named}: {_WHERE_FROM}")
        return Path(named)
    if cached := sorted(Path(_CACHE).expanduser().glob("RPI_PICO-*.uf2")):
        return cached[-1]
    raise UserError(f"no MicroPython image: {_WHERE_FROM} and set {IMAGE_VARIABLE} to its path")

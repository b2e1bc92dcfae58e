"""An ESP32 or ESP32-C3 on QEMU, with real MicroPython. It has no radio, and its ADC is constant."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

from littlefs import LittleFS, UserContext

QEMU_VARIABLE = "MICROBEAT_QEMU"

# For each board: QEMU's target and machine, the variable that names its image, and where that goes.
BOARDS = {
    "esp32": ("xtensa", "esp32", "MICROBEAT_ESP32_IMAGE", 0x1000),
    "esp32-c3": ("riscv32", "esp32c3", "MICROBEAT_ESP32_C3_IMAGE", 0),
}

_BOOT_BUTTON = {
    "esp32": ("-global", "driver=esp32.gpio,property=strap_mode,value=0x0f"),
    "esp32-c3": ("-global", "driver=esp32c3.gpio,property=strap_mode,value=0x02"),
}
_FLASH_BYTES = 0x400000
_HAS_DIGEST_AT = 0x10017
_FILES_AT = 0x200000
_BLOCK = 4096


def missing(board):
    """Why the board cannot be emulated, or None if it can."""
    target, machine, image, _ = BOARDS[board]
    if not _program(target):
        return f"set {QEMU_VARIABLE} to the folder of a qemu-system-{target} with -M {machine}"
    if not Path(os.environ.get(image, "")).is_file():
        return f"set {image} to the {board}'s MicroPython, from https://micropython.org/download/"
    return None


def emulate(board, folder, files=None):
    """Run the board with `files` on it and its flash in `folder`, and yield its console's URL.

    It powers on when the first client connects. Time is counted in instructions, so that a busy
    host does not look like a slow board.
    """
    _, _, image, offset = BOARDS[board]
    flash = bytearray(b"\xff" * _FLASH_BYTES)
    firmware = Path(os.environ[image]).read_bytes()
    flash[offset : offset + len(firmware)] = firmware
    flash[_HAS_DIGEST_AT] = 0  # or QEMU spends most of each start on the image's SHA-256
    if files:
        flash[_FILES_AT:] = _file_system(files)
    (folder / "flash.bin").write_bytes(flash)
    return power_on(board, folder)


def blank(board, folder):
    """As `emulate`, with nothing in the flash and the BOOT button held."""
    (folder / "flash.bin").write_bytes(b"\xff" * _FLASH_BYTES)
    return power_on(board, folder, _BOOT_BUTTON[board])


@contextmanager
def power_on(board, folder, *more):
    """Run the board on the flash that is in `folder`."""
    target, machine, _, _ = BOARDS[board]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        options = {
            "-M": machine,
            "-icount": "shift=3,sleep=off",
            "-display": "none",
            "-nic": "none",
            "-drive": "file=flash.bin,if=mtd,format=raw",
            "-chardev": f"socket,id=console,fd={listener.fileno()},server=on,wait=on,nodelay=on",
            "-serial": "chardev:console",
        }
        words = (word for pair in (*options.items(), *more) for word in pair)
        command = [_program(target), *words]
        with subprocess.Popen(command, cwd=folder, pass_fds=[listener.fileno()]) as process:
            try:
                yield f"socket://127.0.0.1:{port}"
            finally:
                process.kill()


def _program(target):
    folder = os.environ.get(QEMU_VARIABLE)
    return folder and shutil.which(f"qemu-system-{target}", path=Path(folder).absolute())


def _file_system(files):
    size = _FLASH_BYTES - _FILES_AT
    context = UserContext(size)
    system = LittleFS(
        context, block_size=_BLOCK, block_count=size // _BLOCK, prog_size=32, read_size=32
    )
    for name, content in files.items():
        system.makedirs(f"/{name}".rpartition("/")[0] or "/", exist_ok=True)
        with system.open(name, "wb") as file:
            file.write(content)
    system.unmount()
    return context.buffer

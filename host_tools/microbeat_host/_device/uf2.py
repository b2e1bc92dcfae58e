"""UF2, in which an RP2 takes its firmware: a file of blocks, copied to a drive that it offers."""

import struct
from pathlib import Path

INFO_FILE = "INFO_UF2.TXT"
BOARD_IDS = {"rp2040": "Board-ID: RPI-RP2", "rp2350": "Board-ID: RP2350"}  # in that file

_BLOCK = struct.Struct("<8s5II476s4s")
_MAGIC = (b"UF2\nWQ]\x9e", b"0o\xb1\n")
_FAMILIES = {0xE48BFF56: "rp2040", 0xE48BFF59: "rp2350", 0xE48BFF5A: "rp2350"}  # the last: RISC-V


def unpack(data: bytes) -> tuple[str, bytes] | None:
    """The chip and the program of a whole UF2 file for an RP2; None for anything else."""
    if len(data) % _BLOCK.size:
        return None
    chip, count, pieces = "", -1, []
    for start, _, _, size, _, total, family, payload, end in _BLOCK.iter_unpack(data):
        if (start, end) != _MAGIC:
            return None
        if family in _FAMILIES:  # an RP2350's file starts with a block of another family
            chip, count = _FAMILIES[family], total
            pieces.append(payload[:size])
    return (chip, b"".join(pieces)) if len(pieces) >= count > 0 else None


def chip_of_drive(drive: Path) -> str | None:
    """The chip whose boot loader offers this folder, if one does."""
    try:
        info = (drive / INFO_FILE).read_text(errors="replace")
    except OSError:
        return None
    return next((chip for chip, board_id in BOARD_IDS.items() if board_id in info), None)

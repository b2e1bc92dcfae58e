"""Tells a file's format, by its content where it can, and hands it to that format's reader."""

import atexit
import re
import sys
import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import IO

from microbeat_host._errors import UserError
from microbeat_host._recordings.channel import Channel
from microbeat_host._recordings.limits import LARGEST_HEADER, check_loaded

STDIN = "-"

# A module here, and how its files start. Each is imported only when one of its files turns up.
_SIGNATURES = (
    ("edf", rb"(0 {7}|\xffBIOSEMI)[^\r\n]{100}"),
    ("board_log", rb"\x89MBLOG"),
    ("npy", rb"\x93NUMPY"),
    ("wav", rb"(RIFF|RIFX|RF64)....WAVE"),
    ("matlab", rb"MATLAB \d\.\d[^\r\n]*\0|.{124}(\0\x01IM|\x01\0MI)"),
)
_FOREIGN = (
    (rb"PK\x03\x04", "a spreadsheet or a zip archive: save it as CSV, or unpack it"),
    (rb"\xd0\xcf\x11\xe0", "a spreadsheet or a document: save it as CSV"),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf", "compressed: unpack it"),
    (rb"fLaC|OggS|ID3[\x02-\x04]|\0...ftyp", "compressed sound: save it as WAV"),
    (rb"%PDF|\x89PNG|\xff\xd8\xff|GIF8", "a picture or a PDF, not samples"),
    (rb"\x89HDF", "HDF5, which is not read: save it as text, EDF or .npy"),
    (rb"(\xef\xbb\xbf)?\s*<[?!a-zA-Z]", "XML or a web page, not samples"),
    (rb'(\xef\xbb\xbf)?\s*\{(\s*\n|\s*"[^\n]*\[)', "JSON, which is not read: save it as CSV"),
)


def read_channels(name: str) -> list[Channel]:
    """The channels of the file or WFDB record called `name`."""
    if name == STDIN:
        if sys.stdin is None or sys.stdin.isatty():
            raise UserError("nothing is piped in")
        return _read_file(_spool(sys.stdin.buffer))
    path = Path(name)
    if header := _header_of(path):
        return _read_as("wfdb_record", header)
    if path.suffix.lower() == ".info" and path.with_suffix(".mat").is_file():
        path = path.with_suffix(".mat")
    elif not path.exists() and Path(f"{name}.mat").is_file():
        path = Path(f"{name}.mat")
    if path.is_dir():
        raise UserError("it is a folder: name a recording in it")
    if path.is_char_device():
        raise UserError("it is a device: to read a board, use microbeat monitor")
    if not path.exists():
        raise UserError("there is no such file or WFDB record")
    if not path.is_file():
        with path.open("rb") as pipe:
            path = _spool(pipe)
    return _read_file(path)


def _header_of(path: Path) -> Path | None:
    """The WFDB header that `path` stands for, if it is a record's name or one of its files."""
    suffix = path.suffix.lower()
    if suffix in (".hea", ".dat", ".atr", ".mat"):
        header = path.with_suffix(".hea")
    elif path.is_file():
        return None
    else:
        header = Path(f"{path}.hea")
    if not header.is_file():
        if suffix != ".mat" and header.with_suffix(".HEA").is_file():
            raise UserError("WFDB needs .hea and .dat in lower case: rename the record's files")
        return None
    if suffix == ".mat":  # it may be a workspace that is only named after a record
        with header.open("rb") as file:
            return header if b".mat" in file.read(LARGEST_HEADER) else None
    return header


def _read_file(path: Path) -> list[Channel]:
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise UserError("it is empty")
    for module, signature in _SIGNATURES:
        if re.match(signature, start, re.DOTALL):
            return _read_as(module, path)
    for signature, what in _FOREIGN:
        if re.match(signature, start):
            raise UserError(f"it is {what}")
    if path.suffix.lower() == ".mbl":  # with a damaged signature
        return _read_as("board_log", path)
    if path.suffix.lower() == ".mat" and b"\0" in start:  # version 4 has no signature
        return _read_as("matlab", path)
    return _read_as("text", path)


def _read_as(module: str, path: Path) -> list[Channel]:
    channels: list[Channel] = import_module(f"{__name__}.{module}").read(path)
    return channels


@cache  # a pipe can be read only once, and a command may open two of its channels
def _spool(pipe: IO[bytes]) -> Path:
    """Copy a pipe to a file that lasts as long as this process, since readers seek."""
    with tempfile.NamedTemporaryFile(prefix="microbeat-", delete=False) as file:
        atexit.register(Path(file.name).unlink, missing_ok=True)
        while block := pipe.read(1 << 20):
            check_loaded(file.tell() + len(block))
            file.write(block)
    return Path(file.name)

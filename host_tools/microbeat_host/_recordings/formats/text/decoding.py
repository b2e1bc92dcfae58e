"""Bytes to lines: encodings, line endings, and what terminals leave in a log."""

import codecs
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from microbeat_host._errors import UserError
from microbeat_host._recordings.limits import LONGEST_LINE, check_loaded

Line = tuple[int, str]  # with its number in the file

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19\x1c-\x1f]")
_INVISIBLE = re.compile(r"\x1b\[[0-9;?]{0,20}[A-Za-z]|[\0\x1a\ufeff\u200b\u200e\u200f]")
_LOOKALIKES = {"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "“": '"', "”": '"'}
# Bytes that are not UTF-8 are read as Windows-1252. Digits are the same in every code page.
_LEGACY = {chr(0xDC00 + b): bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_MEANT = str.maketrans(_LOOKALIKES | {k: _LOOKALIKES.get(v, v) for k, v in _LEGACY.items()})


def read_lines(path: Path) -> Iterator[Line]:
    """Every line, without its ending."""
    check_loaded(path.stat().st_size)
    with path.open("rb") as file:
        encoding = _encoding(file.read(1 << 16), path)
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    with path.open(encoding=encoding, errors=errors) as file:
        for number, line in enumerate(iter(partial(file.readline, LONGEST_LINE + 1), ""), 1):
            if len(line := line.removesuffix("\n")) > LONGEST_LINE:
                raise UserError(f"it has a line of more than {LONGEST_LINE:,} characters")
            yield number, _INVISIBLE.sub("", line if line.isascii() else line.translate(_MEANT))


def _encoding(start: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8")
    if encoding == "utf-8":
        even, odd = (start[i::2].count(0) / len(start) * 2 for i in (0, 1))
        if max(even, odd) > 0.8 and min(even, odd) < 0.1:
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    # A logger may pad its file with zeros, and a board may start with a burst of garbage.
    text = start.decode(encoding, "replace").rstrip("\0")
    later = text[len(text) // 2 :]
    wide = encoding != "utf-8" and not re.search(r"[0-9\r\n]{2}|\d\W\d", text)
    if not text or wide or len(_CONTROL.findall(later)) > len(later) / 20:
        if path.suffix.lower() == ".dat":
            raise UserError(f"it is binary, and there is no WFDB header {path.stem}.hea beside it")
        raise UserError("it is binary, and not WFDB, EDF, BDF, WAV, .npy or MATLAB")
    return encoding

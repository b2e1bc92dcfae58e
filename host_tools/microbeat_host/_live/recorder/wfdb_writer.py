"""A recording as a WFDB record. The wfdb package writes only whole records, so cannot do this."""

import os
import re
import struct
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from microbeat.clock import RATE_HZ
from microbeat_host._errors import UserError

_VERSION = 1
_INVALID = -32768
_GAP_CHUNK = 1 << 20

# An annotation is a 16-bit word: a code in the top 6 bits, and the samples since the last below.
_NORMAL = 1 << 10
_SKIP = 59 << 10  # a longer time follows in two words, high first
_LONGEST_STEP = 1023
_END = b"\0\0"


class WfdbWriter:
    """Appends to the signal and annotation files, and keeps the header true of them."""

    SUFFIXES = (".hea", ".dat", ".qrs")

    @staticmethod
    def record_path(path: Path) -> Path:
        """The record that `path` names, with no suffix."""
        base = path.with_suffix("") if path.suffix in (".hea", ".dat") else path
        if not re.fullmatch(r"[-\w]+", base.name, re.ASCII):
            raise UserError(
                f"cannot record to {path}: end the name in .csv, or for WFDB use only letters, "
                "digits, - and _"
            )
        return base

    def __init__(
        self, counts_per_mv: int, header: BinaryIO, signal: BinaryIO, beats: BinaryIO
    ) -> None:
        self._gain = f"{counts_per_mv}(0)/mV" if counts_per_mv else "1(0)/counts"
        self._header, self._signal, self._beats = header, signal, beats
        self._started = datetime.now()
        self._length = self._first_value = self._checksum = self._last_beat = 0
        beats.write(_END)
        beats.flush()

    def add_samples(self, first: int, counts: NDArray[np.int64]) -> None:
        """A gap before `first` is filled with the invalid sample."""
        while self._length < first:
            self._append(np.full(min(first - self._length, _GAP_CHUNK), _INVALID))
        self._append(counts)
        self._signal.flush()
        self._write_header()

    def add_beat(self, sample: int) -> None:
        step = sample - self._last_beat
        if 0 <= step <= _LONGEST_STEP:
            words = struct.pack("<H", _NORMAL | step)
        else:
            words = struct.pack("<HhHH", _SKIP, step >> 16, step & 0xFFFF, _NORMAL)
        self._last_beat = sample
        self._beats.seek(-len(_END), os.SEEK_END)
        self._beats.write(words + _END)
        self._beats.flush()

    def _append(self, counts: NDArray[np.int64]) -> None:
        if not self._length:
            self._first_value = int(counts[0])
        self._signal.write(counts.astype("<i2").tobytes())
        self._length += len(counts)
        self._checksum = (self._checksum + int(counts.sum()) + 0x8000) % 0x10000 - 0x8000

    def _write_header(self) -> None:
        """One write over the last header, which is never longer: the checksum is padded."""
        name = Path(self._header.name).stem
        self._header.seek(0)
        self._header.write(
            f"{name} 1 {RATE_HZ} {self._length} {self._started:%H:%M:%S %d/%m/%Y}\n"
            f"{name}.dat 16 {self._gain} 16 0 {self._first_value} {self._checksum:6d} 0 ECG\n"
            f"# microbeat recording {_VERSION}\n".encode()
        )
        self._header.flush()

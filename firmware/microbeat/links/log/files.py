"""The logs' files. Each write is one that littlefs makes whole or not at all."""

import os
import time

from microbeat.links.log.records import FORMAT, SIGNATURE, date_record
from microbeat.viper import const

FOLDER = "/log"
SUFFIX = ".mbl"

_SPARE_BYTES = const(20480)  # stay free, so that settings can be saved and the firmware replaced
_LOOK_BYTES = const(4096)  # littlefs walks all its files to find the free space, so ask seldom
_SMALL_BYTES = const(1048576)  # a smaller file system holds three days only with coarser times
_FIRST_YEAR = const(2025)  # a clock that was never set starts in 2021 or before
_MOST_UNDATED = const(16)
_BLOCKS_MASK = const(0x3FFFFFFF)
_IS_FOLDER = const(0x4000)


class Files:
    """Times are seconds since the firmware's start. Any method may raise `OSError`."""

    def __init__(self) -> None:
        self._path = ""
        self._undated: list[tuple[str, int]] = []  # this run's logs, and when each started
        try:
            os.stat(FOLDER)
        except OSError:
            os.mkdir(FOLDER)
        self._folders = _count_folders("")
        self._look()
        names = [name for name in os.listdir(FOLDER) if _number(name)]
        newest = max(names, key=_number, default="")
        self._number = _number(newest)
        if newest and not os.stat(FOLDER + "/" + newest)[6]:  # the power went as it was made
            os.remove(FOLDER + "/" + newest)

    def start(self, record: bytes, start_s: int, now_s: int) -> None:
        self._number += 1
        self._path = "%s/%05d%s" % (FOLDER, self._number, SUFFIX)
        date = _date(now_s - start_s)
        self.append(SIGNATURE + bytes((FORMAT,)) + date + record)
        self._unseen = _LOOK_BYTES
        if not date:
            self._undated = self._undated[1 - _MOST_UNDATED :] + [(self._path, start_s)]

    def append(self, record: bytes, path: str = "") -> None:
        with open(path or self._path, "ab") as file:
            file.write(record)
        self._unseen += len(record)

    def tidy(self, now_s: int) -> None:
        """Do one slow thing that is due."""
        if self._unseen >= _LOOK_BYTES:
            self._look()
        else:
            self.date_one(now_s)

    def date_one(self, now_s: int) -> bool:
        """Give a log its date, if one lacks it and the board now knows it."""
        date = _date(now_s - self._undated[-1][1]) if self._undated else b""
        if date:
            self.append(date, self._undated.pop()[0])
        return bool(date)

    def _look(self) -> None:
        size, _, blocks, free = os.statvfs(FOLDER)[:4]
        self.is_small = size * blocks < _SMALL_BYTES
        # littlefs counts each folder's two blocks twice, which can even take this below zero.
        self.is_full = size * ((free + 2 * self._folders) & _BLOCKS_MASK) <= _SPARE_BYTES
        self._unseen = 0  # bytes written since


def _number(name: str) -> int:
    """Of a log, or 0 for any other file."""
    digits = name[: -len(SUFFIX)]
    return int(digits) if name.endswith(SUFFIX) and digits.isdigit() else 0


def _count_folders(path: str) -> int:
    entries = os.ilistdir(path or "/") if hasattr(os, "ilistdir") else ()  # a board's has it
    inner = [path + "/" + entry[0] for entry in entries if entry[1] == _IS_FOLDER]
    return len(inner) + sum(map(_count_folders, inner))


def _date(ago_s: int) -> bytes:
    """The record of the date so long ago, or nothing if the board has not been told it."""
    if time.localtime()[0] < _FIRST_YEAR:
        return b""
    return date_record(time.localtime(int(time.time()) - ago_s))

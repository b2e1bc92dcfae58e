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
        numbers = (name[: -len(SUFFIX)] for name in os.listdir(FOLDER))
        self._number = max((int(number) for number in numbers if number.isdigit()), default=0)

    def start(self, record: bytes, start_s: int, now_s: int) -> None:
        """Make a log. It gets its name last, so that a power cut leaves none that is empty.

        A move between folders would be two writes, and a cut between them can hide other files.
        """
        self._number += 1
        self._path = "%s/%05d%s" % (FOLDER, self._number, SUFFIX)
        date = _date(now_s - start_s)
        with open(FOLDER + "/new", "wb") as file:
            file.write(SIGNATURE + bytes((FORMAT,)) + date + record)
        os.rename(FOLDER + "/new", self._path)
        self._unseen = _LOOK_BYTES
        if not date:
            self._undated = self._undated[1 - _MOST_UNDATED :] + [(self._path, start_s)]

    def append(self, record: bytes, path: str = "") -> None:
        with open(path or self._path, "ab") as file:
            file.write(record)
        self._unseen += len(record)

    def tidy(self, now_s: int) -> bool:
        """Do one slow thing that is due, and return whether there was one."""
        if self._unseen >= _LOOK_BYTES:
            self._look()
        elif self._undated and (date := _date(now_s - self._undated[-1][1])):
            self.append(date, self._undated.pop()[0])
        else:
            return False
        return True

    def _look(self) -> None:
        size, _, blocks, free = os.statvfs(FOLDER)[:4]
        self.is_small = size * blocks < _SMALL_BYTES
        # littlefs counts each folder's two blocks twice, which can even take this below zero.
        self.is_full = size * ((free + 2 * self._folders) & _BLOCKS_MASK) <= _SPARE_BYTES
        self._unseen = 0  # bytes written since


def _count_folders(path: str) -> int:
    entries = os.ilistdir(path or "/") if hasattr(os, "ilistdir") else ()  # a board's has it
    inner = [path + "/" + entry[0] for entry in entries if entry[1] == _IS_FOLDER]
    return len(inner) + sum(map(_count_folders, inner))


def _date(ago_s: int) -> bytes:
    """The record of the date so long ago, or nothing if the board has not been told it."""
    if time.localtime()[0] < _FIRST_YEAR:
        return b""
    return date_record(time.localtime(int(time.time()) - ago_s))

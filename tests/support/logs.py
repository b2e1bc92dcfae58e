"""Logs made by the firmware's own code in CPython, in a folder and by a clock of the test's."""

import time
from calendar import timegm
from contextlib import contextmanager
from datetime import datetime
from unittest.mock import patch

from microbeat.links.log import files
from microbeat_host._recordings.formats.board_log import decode
from tests.support.wearer import Wearer, heart

NEVER_SET = datetime(2021, 1, 1)


class Clock:
    """A board's `time`, which runs with its wearer's seconds."""

    def __init__(self):
        self.wearer = None
        self._offset_s = 0

    def set(self, date):
        self._offset_s += timegm(date.timetuple()) - self.time()

    def time(self):
        return self._offset_s + (self.wearer.seconds if self.wearer else 0)

    def localtime(self, seconds=None):
        return time.gmtime(self.time() if seconds is None else seconds)


@contextmanager
def logging_to(folder, beats=None, date=NEVER_SET, **options):
    """A `Wearer`, with the board's `clock`."""
    clock = Clock()
    clock.set(date)
    with patch.multiple(files, FOLDER=folder.as_posix(), time=clock):
        clock.wearer = Wearer(beats or heart(0), **options)
        clock.wearer.clock = clock
        yield clock.wearer


def read_logs(folder):
    return [decode(path.read_bytes(), path.name) for path in sorted(folder.iterdir())]

"""In place of `microbeat.board`: the firmware's own monitor, on a recording that takes its time."""

# mypy: ignore-errors

import sys

import replay
import virtual_time

from microbeat.frontends import LOST, Frontend
from microbeat.links.lines import Lines
from microbeat.monitor import Monitor

_LATEST_MS = 500  # as on a Pico, a block that has waited longer is overwritten
_LAST_MS = 1000  # that the program runs on after the last sample

job = {}
is_open = False  # whether the program has a sensor
polled_us = None
_recording = []  # one for all of a program's sensors


class Paced(Frontend):
    """Gives each block of another front end at its time."""

    def __init__(self, source: Frontend) -> None:
        self.counts_per_mv = source.counts_per_mv
        self.block = bytes(job["block"])
        self._source = source
        self._due_us = None  # of the block that has been read ahead
        self._count = 0

    def waiting_ms(self) -> int:
        global polled_us
        polled_us = virtual_time.now_us
        if self._due_us is None:
            self._due_us = virtual_time.now_us
            virtual_time.end_after(job["length_ms"] + _LAST_MS)
            self._read_ahead()
        if self._count and virtual_time.now_us >= self._due_us:
            return 0
        virtual_time.sleep_ms(1)  # so that a loop that only polls gets on
        return max((self._due_us - virtual_time.now_us + 999) // 1000, 1) if self._count else 100

    def read(self) -> int:
        while ms := self.waiting_ms():
            virtual_time.sleep_ms(ms - 1)
        source = self._source
        count = self._count
        self.block = _copy(source.block)
        self.reference = source.reference and _copy(source.reference)
        self.state = (
            LOST if virtual_time.now_us > self._due_us + 1000 * _LATEST_MS else source.state
        )
        self._read_ahead()
        return count

    def _read_ahead(self) -> None:
        self._count = self._source.read()
        self._due_us += self._count * 1000000 // self.rate_hz


def _copy(words: memoryview) -> "replay.array":
    return replay.array("H", words[: job["block"]])


class Board:
    """What `Sensor` needs of the real one. It is its own serial port and watchdog."""

    def __init__(self) -> None:
        self.serial = self.watchdog = self
        self.lines = Lines(lambda line: print(line.decode().rstrip()))

    def start(self) -> None:
        global is_open
        is_open = True
        if not _recording:
            _recording.append(Paced(replay.frontend_for(job, sys.stdin.buffer)))
        self.monitor = Monitor(job["settings"], _recording[0], self.lines)
        self.monitor.send_status()

    def turn(self, blocks: int) -> None:
        for _ in range(blocks):
            self.monitor.step()

    def release(self) -> None:
        pass

    def stop(self) -> None:
        global is_open
        is_open = False


def run() -> None:
    board = Board()
    board.start()
    while True:
        board.turn(1)

"""The whole firmware inside another program, as docs/library.md describes."""

# mypy: disable-error-code="attr-defined"

import sys
import time
from collections import namedtuple

from microbeat.board import Board
from microbeat.events import Fault, Listener
from microbeat.frontends import LOST
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microbeat import events
    from microbeat.filters import Signal

Beat = namedtuple("Beat", ("time_ms", "onset_ms", "offset_ms", "rr_ms", "bpm", "sure"))

_LONGEST_POLL_MS = const(500)  # a backlog may take several polls, and a sleeping board naps once
_OVERDUE_MS = const(2000)  # with no block: wait for one, so that the front end names its fault
_MOST_BEATS = const(64)  # that wait for `async for`

# The hardware writes to its buffers, so an open sensor must not be collected.
_open: "list[Sensor]" = []


class Sensor:
    """Starts all that the board's settings name. Raises `RuntimeError` if it cannot.

    The watchdog guards only this start. After it the program is in charge, and one that stops at
    the REPL must be left there.
    """

    def __init__(self) -> None:
        if _open:
            _open[0].close()
        _open.append(self)
        self._task: Any = None
        self._error: Exception | None = None
        self._board = board = Board()
        self._tap = _Tap(board)
        self._guard(board.start)
        board.watchdog.release()
        if sys.platform == "rp2" and sys.implementation.version < (1, 27):
            from microbeat.board.last_words import LastWords

            LastWords(self.close)
        board.monitor.listeners.append(self._tap)
        self._left: int | None = None  # `ticks_ms` when the program last had its turn
        self._stepped = 0  # and after the last block

    @property
    def bpm(self) -> int:
        """The rate, renewed each second; 0 while there is none."""
        return self._tap.bpm

    @property
    def quality(self) -> str:
        """The signal's quality, renewed each second."""
        return self._tap.quality

    def poll(self) -> "list[Beat]":
        """Deal with the samples that have come, and return the new beats."""
        if self not in _open:
            raise RuntimeError("this Sensor is closed: make a new one")
        self._guard(self._catch_up)
        beats = self._tap.beats
        self._tap.beats = []
        return beats

    def close(self) -> None:
        """Stop sampling and the radio, and close the log."""
        if self in _open:
            _open.clear()
            self._tap.bpm = 0
            self._board.stop()

    def __enter__(self) -> "Sensor":
        return self

    def __exit__(self, kind: object, error: "BaseException | None", trace: object) -> None:
        if isinstance(error, Exception) and self in _open:
            self._board.serial.lines.error("program", repr(error))
        self.close()

    def __aiter__(self) -> "Sensor":
        return self

    async def __anext__(self) -> Beat:
        import asyncio

        if not self._task:
            self._news = asyncio.Event()
            self._task = asyncio.create_task(self._serve())
        while not self._tap.beats:
            if self._error:
                raise self._error
            if self not in _open:
                raise StopAsyncIteration
            self._news.clear()
            await self._news.wait()
        return self._tap.beats.pop(0)

    async def _serve(self) -> None:
        """A task of its own, so that the loop's body may await for as long as it likes."""
        import asyncio

        try:
            while self in _open:
                self._guard(self._catch_up)
                beats = self._tap.beats
                if len(beats) > _MOST_BEATS:
                    del beats[:-_MOST_BEATS]
                    self._tap.complain("async for is over 64 beats behind: the oldest are dropped")
                if beats:
                    self._news.set()
                await asyncio.sleep_ms(self._board.monitor.frontend.waiting_ms())
        except Exception as error:
            self._error = error
        finally:
            self._task = None
            self._news.set()

    def _catch_up(self) -> None:
        board = self._board
        start = now = time.ticks_ms()
        if self._left is None:
            self._left = self._stepped = now
        self._tap.note_absence(time.ticks_diff(now, self._left))
        while time.ticks_diff(now, start) < _LONGEST_POLL_MS:
            is_overdue = time.ticks_diff(now, self._stepped) > _OVERDUE_MS
            if board.monitor.frontend.waiting_ms() and not is_overdue:
                break
            board.turn(1)
            self._stepped = now = time.ticks_ms()
        self._left = now

    def _guard(self, step: "Any") -> None:
        """However a step of the firmware fails, leave the hardware at rest."""
        try:
            step()
        except Fault as fault:
            self._board.serial.lines.error(*fault.args)
            self.close()
            raise RuntimeError("%s: %s" % fault.args) from None
        except BaseException:
            self.close()
            raise


class _Tap(Listener):
    """Keeps what the program asks for, and tells it when it has cost samples."""

    def __init__(self, board: Board) -> None:
        self.beats: list[Beat] = []
        self.bpm = 0
        self.quality = "no-signal"
        self._board = board
        self._away_ms = 0  # the program's last long turn, if that was lately
        self._seconds = 0  # since that
        self._quiet_s = 0  # until it may complain again

    def note_absence(self, ms: int) -> None:
        frontend = self._board.monitor.frontend
        if ms * frontend.rate_hz >= 1000 * len(frontend.block):
            self._away_ms = ms
            self._seconds = 0

    def complain(self, text: str) -> None:
        if not self._quiet_s:
            self._quiet_s = 10
            self._board.serial.lines.error("slow", text)

    def on_beat(self, beat: "events.Beat") -> None:
        times = beat.time_ms, beat.onset_ms, beat.offset_ms
        self.beats.append(Beat(*times + (beat.rr_ms, beat.bpm, bool(beat.sure))))

    def on_second(self, reading: "events.Reading") -> None:
        self.bpm = reading.bpm
        self.quality = reading.quality
        self._quiet_s = max(self._quiet_s - 1, 0)
        self._seconds += 1
        if self._seconds > 2:
            self._away_ms = 0

    def on_block(self, signal: "Signal") -> None:
        if self._away_ms and signal.state == LOST:
            text = "samples were lost while the program took %d ms: poll, or await in async for"
            self.complain(text % self._away_ms)
            self._away_ms = 0

"""Turns the line protocol into events."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from microbeat_host._live.events import Beat, Ecg, Emit, Figures, Interval, Notice, Rate
from microbeat_host._live.timeline import Timeline
from microbeat_host._protocol import Line, LineReader

_MOST_HELD = 300  # over 20 s, in which a board sends two status lines unasked


class LineDecoder:
    """The ECG and its beats are held back until a status line has given the gain."""

    def __init__(self, emit: Emit) -> None:
        self.status: Line | None = None  # the latest on this connection
        self._emit = emit
        self._reader = LineReader()
        self._timeline = Timeline()
        self._lost_before = 0  # on earlier connections
        self._held: list[Ecg | Beat] = []
        self._second_ms = 0  # the board's time in its latest rate or status line
        self._counts_per_mv = 0
        self._detector = ""

    def feed(self, data: bytes) -> bool:
        """Return whether `data` completed a sound line."""
        lines = list(self._reader.feed(data))
        for line in lines:
            with suppress(KeyError, ValueError):  # damage can pass a 16-bit checksum
                self._decode(line)
        if self.status or len(self._held) > _MOST_HELD:
            self._release()
        return bool(lines)

    def interrupt(self) -> None:
        """The connection has ended."""
        self._release()
        self.status = None
        self._lost_before += self._reader.lost
        self._reader = LineReader()
        self._timeline.interrupt()

    def _decode(self, line: Line) -> None:
        fields = line.fields
        if line.kind == "ecg":
            counts = np.array([int(count) for count in fields["counts"].split(",")])
            time_ms = self._timeline.place_ecg(int(fields["t"]), len(counts))
            self._held.append(Ecg(time_ms, counts, 0, ""))
        elif line.kind == "beat":
            time_ms = self._timeline.place_beat(int(fields["t"]))
            self._held.append(Beat(time_ms))
            if rr_ms := line.sure_rr_ms():
                self._emit(Interval(rr_ms, time_ms))
        elif line.kind == "rate":
            if int(fields["t"]) < self._second_ms:  # a restart, whose status was lost in its noise
                self._release()
                self.status = None
            self._second_ms = int(fields["t"])
            lost = self._lost_before + self._reader.lost
            self._emit(Rate(line.number("bpm") or 0, fields["quality"], lost))
        elif line.kind == "status":
            if self.status:
                self._release()  # the board may have restarted with other settings
            self._counts_per_mv = line.number("counts_per_mv") or 0
            self._detector = fields["detector"]
            self._second_ms = int(fields["t"])
            self.status = line
        elif line.kind in ("rhythm", "hrv", "battery"):
            self._emit(Figures(line.kind, {key: fields[key] for key in fields if key != "t"}))
        elif line.kind == "lost":
            self._emit(Notice(f"the board lost {fields['samples']} samples"))
        elif line.kind == "error":
            self._emit(Notice(f"the board says: {fields['text']}"))

    def _release(self) -> None:
        for event in self._held:
            if isinstance(event, Ecg):
                event = replace(event, counts_per_mv=self._counts_per_mv, detector=self._detector)
            self._emit(event)
        self._held.clear()

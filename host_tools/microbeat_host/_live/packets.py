"""Turns Bluetooth notifications into events: any strap's measurements, and a board's frames."""

import struct
import time
from collections.abc import Callable

import numpy as np

from microbeat.filters import ZERO
from microbeat.links.ble import heart_rate, stream
from microbeat.settings import DETECTORS
from microbeat_host._live.events import Beat, Ecg, Emit, Figures, Interval, Rate
from microbeat_host._live.timeline import Timeline

_HEADER = struct.Struct(stream.HEADER)
_SLACK_MS = 1500  # how unevenly intervals arrive, with one measurement a second


class PacketDecoder:
    """A packet that is cut short counts as lost."""

    def __init__(self, emit: Emit, clock_s: Callable[[], float] = time.monotonic) -> None:
        self.detector = DETECTORS[0]
        self._emit = emit
        self._timeline = Timeline(clock_s)
        self._clock_s = clock_s
        self._end_ms = 0  # of the last interval, on the host's clock
        self._broken = True  # whether intervals are known to be missing since
        self._lost = 0
        self._counter: int | None = None
        self._remainder = heart_rate.RR_UNITS_PER_S // 2  # carried, so rounding never adds up

    def interrupt(self) -> None:
        """The connection has ended."""
        self._counter = None
        self._broken = True
        self._timeline.interrupt()

    def on_measurement(self, packet: bytes) -> None:
        flags = packet[0] if packet else 0
        rate_end = 3 if flags & heart_rate.WIDE_RATE else 2
        if len(packet) < rate_end:
            self._lost += 1
            return
        off_skin = flags & heart_rate.CONTACT_KNOWN and not flags & heart_rate.CONTACT
        if off_skin:
            self._broken = True
        elif flags & heart_rate.HAS_RR:
            rr_start = rate_end + (2 if flags & heart_rate.HAS_ENERGY else 0)
            places = range(rr_start, len(packet) - 1, 2)
            self._add_intervals([int.from_bytes(packet[at : at + 2], "little") for at in places])
        bpm = int.from_bytes(packet[1:rate_end], "little")
        if off_skin:
            self._emit(Rate(0, "no-contact", self._lost))  # some straps repeat their last rate
        else:
            quality = "contact" if flags & heart_rate.CONTACT_KNOWN else "unknown"
            self._emit(Rate(bpm, quality, self._lost))

    def on_battery(self, level: bytes) -> None:
        if level:
            self._emit(Figures("battery", {"percent": str(level[0])}))

    def on_frame(self, frame: bytes) -> None:
        if len(frame) < _HEADER.size or len(frame) % 2:
            return  # the next frame's counter will show it
        kind, counter, board_ms, value = _HEADER.unpack_from(frame)
        if self._counter is not None:
            self._lost += (counter - self._counter - 1) % stream.COUNTER_WRAP
        self._counter = counter
        if kind == stream.BEAT_FRAME:
            self._emit(Beat(self._timeline.place_beat(board_ms)))
        elif kind == stream.ECG_FRAME and len(frame) > _HEADER.size:
            counts = np.frombuffer(frame, "<u2", offset=_HEADER.size).astype(np.int64) - ZERO
            time_ms = self._timeline.place_ecg(board_ms, len(counts))
            self._emit(Ecg(time_ms, counts, value, self.detector))

    def _add_intervals(self, units: list[int]) -> None:
        """They come without times, so they follow each other until they fall behind the clock."""
        start_ms = round(1000 * (self._clock_s() - sum(units) / heart_rate.RR_UNITS_PER_S))
        if self._broken or start_ms > self._end_ms + _SLACK_MS:
            self._end_ms = max(start_ms, self._end_ms + _SLACK_MS)
            self._broken = False
        for each in units:
            rr_ms, self._remainder = divmod(
                each * 1000 + self._remainder, heart_rate.RR_UNITS_PER_S
            )
            if rr_ms:
                self._end_ms += rr_ms
                self._emit(Interval(rr_ms, self._end_ms))

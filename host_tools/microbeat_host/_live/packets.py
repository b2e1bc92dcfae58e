"""Turns Bluetooth notifications into events: any strap's measurements, and a board's frames."""

import struct

import numpy as np

from microbeat.filters import ZERO
from microbeat.links.ble import heart_rate, stream
from microbeat.settings import DETECTORS
from microbeat_host._live.events import Beat, Ecg, Emit, Interval, Rate
from microbeat_host._live.timeline import Timeline

_HEADER = struct.Struct(stream.HEADER)


class PacketDecoder:
    """A packet that is cut short counts as lost."""

    def __init__(self, emit: Emit) -> None:
        self.detector = DETECTORS[0]
        self._emit = emit
        self._timeline = Timeline()
        self._lost = 0
        self._counter: int | None = None
        self._remainder = heart_rate.RR_UNITS_PER_S // 2  # carried, so rounding never adds up

    def interrupt(self) -> None:
        """The connection has ended."""
        self._counter = None
        self._timeline.interrupt()

    def on_measurement(self, packet: bytes) -> None:
        flags = packet[0] if packet else 0
        rate_end = 3 if flags & heart_rate.WIDE_RATE else 2
        if len(packet) < rate_end:
            self._lost += 1
            return
        if flags & heart_rate.HAS_RR:
            rr_start = rate_end + (2 if flags & heart_rate.HAS_ENERGY else 0)
            for at in range(rr_start, len(packet) - 1, 2):
                self._add_interval(int.from_bytes(packet[at : at + 2], "little"))
        bpm = int.from_bytes(packet[1:rate_end], "little")
        if not flags & heart_rate.CONTACT_KNOWN:
            self._emit(Rate(bpm, "unknown", self._lost))
        elif flags & heart_rate.CONTACT:
            self._emit(Rate(bpm, "contact", self._lost))
        else:
            self._emit(Rate(0, "no-contact", self._lost))  # some straps repeat their last rate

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

    def _add_interval(self, units: int) -> None:
        rr_ms, self._remainder = divmod(units * 1000 + self._remainder, heart_rate.RR_UNITS_PER_S)
        if rr_ms:
            self._emit(Interval(rr_ms))

"""A capture of what a microbeat board sent: the samples are in its `ecg` lines."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from microbeat.clock import RATE_HZ, SAMPLE_MS, TIME_MASK
from microbeat_host._errors import UserError
from microbeat_host._protocol import Line, parse_line
from microbeat_host._recordings.channel import Channel, Piece, Track, counted, splice
from microbeat_host._recordings.recording import Samples

_RESTART_SAMPLES = RATE_HZ  # the gap that stands for a restart, whose true length is not known


@dataclass
class _Run:
    """Samples with no gap among them."""

    start: int
    boot: int
    counts: "array[int]" = field(default_factory=lambda: array("i"))

    @property
    def stop(self) -> int:
        return self.start + len(self.counts)


def is_uart_log(head: Sequence[str]) -> bool:
    return any(map(_parse, head))


def read_uart_log(texts: Iterable[str]) -> list[Channel]:
    runs: list[_Run] = []
    gains: dict[int, int | None] = {}  # counts a mV, for each time that the board has started
    boot = 0
    at, at_ms = 0, None  # a sample's number, and the board's time at it
    previous = None
    for line in filter(None, map(_parse, texts)):
        if line.kind not in ("status", "ecg") or line == previous:
            continue
        previous = line
        try:
            time_ms, gain = line.number("t"), line.number("counts_per_mv")
            counts = array("i", map(int, filter(None, line.fields.get("counts", "").split(","))))
        except (ValueError, OverflowError):
            continue
        # Only the status line at a start is sure to come in order with the samples.
        if time_ms is not None and (counts or time_ms == 0):
            ahead_ms = 0 if at_ms is None else (time_ms - at_ms) & TIME_MASK
            if ahead_ms > TIME_MASK // 2 or (ahead_ms and not counts):
                boot += 1
                ahead_ms = _RESTART_SAMPLES * SAMPLE_MS
            at += ahead_ms // SAMPLE_MS
            at_ms = time_ms + len(counts) * SAMPLE_MS
        if line.kind == "status":
            gains[boot] = gain or gains.get(boot)
        elif counts:
            if not runs or runs[-1].stop != at:
                runs.append(_Run(at, boot))
            runs[-1].counts.extend(counts)
            at += len(counts)
    if not runs:
        raise UserError(
            "it is a microbeat log with no samples in it: send the board 'raw on' first"
        )
    return [_channel(runs, gains)]


def _parse(text: str) -> Line | None:
    return parse_line(text.encode()) if "mb" in text and len(text) < 10_000 else None


def _channel(runs: Sequence[_Run], gains: dict[int, int | None]) -> Channel:
    """A start whose status line was lost has the gain of the others."""
    usual_gain = next(filter(None, gains.values()), None)

    def read(run: _Run, first: int, stop: int) -> Samples:
        return np.array(run.counts[first:stop]) / (gains.get(run.boot) or usual_gain or 1)

    restarts = len({run.boot for run in runs}) - 1
    notes = []
    if restarts:
        notes.append(
            f"{counted(restarts, 'restart')} of the board: each is a gap of unknown length"
        )
    if gaps := len(runs) - 1 - restarts:
        notes.append(f"{counted(gaps, 'gap')} in time")
    pieces = [Piece(run.start, len(run.counts), partial(read, run)) for run in runs]
    track = Track(RATE_HZ, runs[-1].stop, splice(pieces), notes=tuple(notes))
    return Channel("ecg", "mV" if usual_gain else "", lambda: track)

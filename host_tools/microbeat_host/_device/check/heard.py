"""Listens to a running board for a few seconds, with its raw ECG switched on."""

import time
from dataclasses import dataclass, field

from microbeat_host._device.flash.session import Session
from microbeat_host._protocol import Line, LineReader

_SECONDS = 6
_WARM_UP_MS = 4000  # a board has no rate yet
_PATIENCE_S = 120  # with one that speaks, but is emulated or keeps restarting
_FATAL = ("settings", "frontend", "crash", "program")
_PLOTTED = b",bpm:"
_PROMPT = b"\n>>> "
_STOPPED = Line(0, "error", {"code": "stopped", "text": "its program has stopped at the REPL"})


@dataclass
class Heard:
    seconds: list[Line] = field(default_factory=list)  # `rate` lines
    blocks: list[list[int]] = field(default_factory=list)  # of raw counts, in those seconds
    counts_per_mv: int | None = None
    fault: Line | None = None  # an error with which it does not sample
    notes: set[str] = field(default_factory=set)  # the other errors
    is_raw: bool = False  # whether blocks should come
    was_raw: bool | None = None
    was_plotting: bool = False

    @property
    def is_silent(self) -> bool:
        return not (self.seconds or self.fault)

    @property
    def has_rate(self) -> bool:
        return bool(self.seconds and self.seconds[-1].number("bpm"))

    def count(self, quality: str) -> int:
        return sum(line.fields["quality"] == quality for line in self.seconds)


def listen(session: Session, silent_s: float) -> Heard:
    """Give up if nothing comes for `silent_s`. The board's modes are left as they were found."""
    heard = Heard()
    reader = LineReader()
    tail = b""
    has_spoken = False
    deadline = time.monotonic() + silent_s
    try:
        while len(heard.seconds) < _SECONDS and not heard.fault and time.monotonic() < deadline:
            data = session.receive()
            tail = tail[-len(_PLOTTED) :] + data
            if _PLOTTED in tail and not heard.was_plotting:
                heard.was_plotting = True
                session.send(b"\nplotter off\n")
            for line in reader.feed(data):
                if not has_spoken:  # only now, for these words would be code to a REPL
                    has_spoken = True
                    deadline = time.monotonic() + _PATIENCE_S
                    session.send(b"\nstatus\n")
                _take(line, heard, session)
            if tail.endswith(_PROMPT):
                if has_spoken and not heard.fault:
                    heard.fault = _STOPPED
                break
    finally:
        session.send(b"\nraw off\n" * (heard.was_raw is False) + _modes_on(heard))
    return heard


def restore_modes(session: Session, heard: Heard, patience_s: float) -> None:
    """Switch on again what a restart has made the board forget."""
    if commands := _modes_on(heard):
        deadline = time.monotonic() + patience_s
        sent = b""
        while b" rate " not in sent and _PLOTTED not in sent and time.monotonic() < deadline:
            sent += session.receive()
        session.send(commands)


def _modes_on(heard: Heard) -> bytes:
    return b"\nraw on\n" * bool(heard.was_raw) + b"\nplotter on\n" * heard.was_plotting


def _take(line: Line, heard: Heard, session: Session) -> None:
    if line.kind == "status":
        heard.counts_per_mv = line.number("counts_per_mv")
        heard.is_raw = line.fields["raw"] == "on"
        if heard.was_raw is None:
            heard.was_raw = heard.is_raw
        if not heard.is_raw:
            session.send(b"\nraw on\n")
    elif line.kind == "rate" and int(line.fields["t"]) >= _WARM_UP_MS:
        heard.seconds.append(line)
    elif line.kind == "ecg" and heard.seconds:
        heard.blocks.append([int(count) for count in line.fields["counts"].split(",")])
    elif line.kind == "error" and line.fields["code"] in _FATAL:
        heard.fault = line
    elif line.kind == "error" and line.fields["code"] != "command":
        heard.notes.add(line.fields["text"])

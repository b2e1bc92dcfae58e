"""Runs a user's main.py on a recording, in a process of its own, with `stand_ins` for a board."""

import json
import sys
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from microbeat.clock import SAMPLE_MS
from microbeat_host._paths import PACKAGE
from microbeat_host._simulator import Simulation, unix_port
from microbeat_host._simulator.program.missing import STAND_INS, name_missing

_MARK = b"\0microbeat "  # starts what `stand_ins/to_host.py` tells, even inside a line
_PATIENCE_S = 20  # of real time, in which the program must sleep or poll
_ADVICE = "simulated time passes only then, so put time.sleep_ms(1) in its loop"


class ProgramError(Exception):
    """The program failed. The message follows its name, and `traceback` may be empty."""

    def __init__(self, message: str, traceback: str = "") -> None:
        super().__init__(message)
        self.traceback = traceback


class _Watchdog:
    """Counts the real time that the program has taken since it last slept or polled."""

    def __init__(self) -> None:
        self.waited_s = 0.0
        self.is_paused = False  # while the reader of its lines holds it up

    def has_run_out(self, passed_s: float = 0) -> bool:
        if not self.is_paused:
            self.waited_s += passed_s
        return self.waited_s > _PATIENCE_S


def run_program(
    simulation: Simulation, program: Path, source: str, warn: Callable[[str], object]
) -> Iterator[bytes]:
    """The board's lines, the program's own, and one for each change of an output."""
    job = {
        **simulation.job,
        "length_ms": simulation.adc.resampler.length * SAMPLE_MS,
        "source": source,
        "name": str(program),
        "folder": str(program.resolve().parent),
        "firmware": str(PACKAGE.parent),
        "simulator": str(Path(unix_port.__file__).parent),
    }
    on_micropython = simulation.options.runtime == "micropython"
    command = unix_port.interpreter() if on_micropython else [sys.executable, "-uB", "-X", "utf8"]
    stdin = chain([json.dumps(job).encode() + b"\n"], simulation.frames(flush=False))
    watchdog = _Watchdog()
    has_ended = False
    begun = b""  # of a line that a message interrupts
    complaint = None
    script = str(STAND_INS / "start.py")
    lines = unix_port.run_process([*command, script], stdin, watchdog.has_run_out)
    for line in lines:
        text, _, message = line.partition(_MARK)
        begun += text
        if not message:
            watchdog.is_paused = True
            yield begun
            watchdog.is_paused, begun = False, b""
            continue
        watchdog.waited_s = 0
        kind, told = json.loads(message)
        if kind == "ended":
            has_ended = True
        elif kind == "warning":
            warn(told)
        elif kind == "complaint":
            complaint = ProgramError(told)
        elif kind == "busy" and not has_ended:
            complaint = ProgramError(f"went {told} s without sleeping or polling: {_ADVICE}")
        elif kind == "exception":
            hint = name_missing(told, program, source)
            complaint = ProgramError(f"ended with this exception{hint}", told.rstrip())
        if kind in ("busy", "exception", "stubborn"):
            lines.close()
    if begun:
        yield begun
    if complaint:
        raise complaint
    if watchdog.has_run_out() and not has_ended:
        raise ProgramError(f"ran {_PATIENCE_S} s without sleeping or polling: {_ADVICE}")

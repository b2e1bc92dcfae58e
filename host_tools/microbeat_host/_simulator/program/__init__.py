"""Runs a user's main.py on a recording, in a process of its own, with `stand_ins` for a board."""

import json
import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from microbeat.clock import SAMPLE_MS
from microbeat_host._paths import PACKAGE
from microbeat_host._simulator import Simulation, unix_port

_SCRIPT = Path(__file__).with_name("stand_ins") / "start.py"
_FAILED = b"\x04"  # ends a line that the program's traceback follows
_STUBBORN = b"\x03"  # the recording is over, but the program catches every exception


class ProgramError(Exception):
    """The program raised an exception, whose traceback is the message."""


def run_program(simulation: Simulation, program: Path, source: str) -> Iterator[bytes]:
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
    command = unix_port.interpreter() if on_micropython else [sys.executable, "-B", "-X", "utf8"]
    stdin = chain([json.dumps(job).encode() + b"\n"], simulation.frames(flush=False))
    lines = unix_port.run_process([*command, str(_SCRIPT)], stdin)
    for line in lines:
        if line.rstrip().endswith(_FAILED):
            raise ProgramError(b"".join(lines).decode(errors="replace").rstrip())
        if line.rstrip().endswith(_STUBBORN):
            return
        yield line

"""Plays a simulated board in real time."""

import time
from collections.abc import Callable
from threading import Event as Flag

from microbeat_host._live.events import Emit, Notice
from microbeat_host._live.lines import LineDecoder
from microbeat_host._protocol import parse_line
from microbeat_host._simulator import Simulation

Player = Callable[[Callable[[bytes], object], Flag], None]  # writes a UART until the flag is set


def play(simulation: Simulation, write: Callable[[bytes], object], stop: Flag) -> None:
    """Write each line no sooner than the time that it names."""
    start_s = time.monotonic()
    for text in simulation.uart(flush=False):
        line = parse_line(text)
        time_ms = line.number("t") if line else None
        if stop.wait(max(0, start_s + (time_ms or 0) / 1000 - time.monotonic())):
            return
        write(text)


def listen(player: Player, emit: Emit, stop: Flag) -> None:
    """A source that outlasts its recording, so that the last picture stays."""
    player(LineDecoder(emit).feed, stop)
    if not stop.is_set():
        emit(Notice("the recording has ended: close the window to finish"))
        stop.wait()

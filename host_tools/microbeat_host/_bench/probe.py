"""The loops that are measured. This file runs on CPython, on MicroPython and on a board.

As a script it runs the monitor over a file of samples, again and again, and prints the heap in use
after each hour and at the end.
"""

# mypy: disable-error-code="attr-defined"

import gc
import json
import sys
import time
from array import array

from microbeat import heap
from microbeat.filters import Signal
from microbeat.frontends import Frontend
from microbeat.pipeline import Pipeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from microbeat.monitor import Monitor

# A built firmware has no constants to import.
RATE_HZ = Frontend.rate_hz
BLOCKS_PER_S = 5
BLOCK = RATE_HZ // BLOCKS_PER_S


class Loop(Frontend):
    """Repeats some samples without end."""

    def __init__(self, samples: bytes, counts_per_mv: int) -> None:
        self.counts_per_mv = counts_per_mv
        size = 2 * BLOCK
        self.blocks = [array("H", samples[at : at + size]) for at in range(0, len(samples), size)]
        self._count = len(self.blocks)
        self._next = 0

    def read(self) -> int:
        self.block = self.blocks[self._next]
        self._next = (self._next + 1) % self._count
        return BLOCK


def new_monitor(
    settings: "dict[str, Any]", samples: bytes, write: "Callable[[bytes], object]" = len
) -> "Monitor":
    """A monitor whose lines are made, and by default thrown away."""
    from microbeat.links.lines import Lines
    from microbeat.monitor import Monitor

    return Monitor(settings, Loop(samples, settings["counts_per_mv"]), Lines(write))


def run(monitor: "Monitor", seconds: int) -> None:
    for _ in range(seconds * BLOCKS_PER_S):
        monitor.step()


def time_pipeline(
    path: str, detector: str, counts_per_mv: int, warm_up_s: int, seconds: int
) -> None:
    """Print the microseconds that `seconds` of a file take after the warm-up, then its beats."""
    gc.collect()
    nursery = bytearray(4096)  # for call frames, as in `board.run`
    pipeline = Pipeline(Signal(counts_per_mv=counts_per_mv), detector)
    with open(path, "rb") as file:  # noqa: PTH123
        blocks = Loop(file.read(2 * RATE_HZ * (warm_up_s + seconds)), counts_per_mv).blocks
    parts = blocks[: warm_up_s * BLOCKS_PER_S], blocks[warm_up_s * BLOCKS_PER_S :]
    found_ms = []
    del nursery
    gc.threshold(-1)
    for part in parts:
        gc.collect()
        start = time.ticks_us()
        for block in part:
            pipeline.feed(block, BLOCK)
            while beat := pipeline.next_beat():
                found_ms.append(beat.time_ms)
            pipeline.next_reading()
        spent_us = time.ticks_diff(time.ticks_us(), start)
    print(spent_us, *found_ms)


def _main() -> None:
    settings = json.loads(sys.stdin.buffer.readline())
    monitor = new_monitor(settings, sys.stdin.buffer.read())
    heap.start_running()
    seconds = int(sys.argv[1])
    while seconds:
        run(monitor, min(seconds, 3600))
        seconds -= min(seconds, 3600)
        gc.collect()
        print(gc.mem_alloc())


if __name__ == "__main__":
    _main()

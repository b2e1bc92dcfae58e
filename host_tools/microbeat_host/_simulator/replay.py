"""The simulated board: a stream of frames for a front end, and a function for a UART.

This file runs on MicroPython too. As a script it reads its job as a line of JSON and then the
frames from standard input, and writes the UART's bytes to standard output.
"""

import json
import sys
from array import array
from binascii import b2a_base64

from microbeat import heap
from microbeat.events import Listener
from microbeat.filters import ECG_MASK
from microbeat.frontends import Frontend
from microbeat.links.lines import Lines
from microbeat.monitor import Monitor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from microbeat.filters import Signal

TAPPED = b"="  # starts a line that is the simulator's own, and no board's

_FRAMES_A_READ = 256


class Replay(Frontend):
    """Reads frames of 16-bit words: `block` samples, how many of them count, and their state.

    Each frame has `extra` more words, for a subclass.
    """

    def __init__(self, stream: "Any", block: int, counts_per_mv: int, extra: int = 0) -> None:
        self.counts_per_mv = counts_per_mv
        self._stream = stream
        self._size = block
        width = self._width = block + 2 + extra
        self._buffer = array("H", (0 for _ in range(width * _FRAMES_A_READ)))
        view = memoryview(self._buffer)
        self._frames = [view[i * width : (i + 1) * width] for i in range(_FRAMES_A_READ)]
        self._next = self._filled = 0

    def read(self) -> int:
        if self._next == self._filled:
            self._filled = self._stream.readinto(self._buffer) // (2 * self._width)
            self._next = 0
            if not self._filled:
                return 0
        frame = self.block = self._frames[self._next]
        self._next += 1
        self.state = frame[self._size + 1]
        return frame[self._size]


class MotionReplay(Replay):
    """Reads frames that end with `block` samples of a motion sensor."""

    def __init__(self, stream: "Any", block: int, counts_per_mv: int) -> None:
        super().__init__(stream, block, counts_per_mv, block)
        self._references = [frame[block + 2 :] for frame in self._frames]

    def read(self) -> int:
        count = super().read()
        self.reference = self._references[self._next - 1]
        return count


class EcgTap(Listener):
    """Writes all that the firmware puts in `Signal.ecg`, in base64, from the first sample on."""

    def __init__(self, signal: "Signal", write: "Callable[[bytes], object]") -> None:
        self._write = write
        self._ring = memoryview(signal.ecg)
        self._early = (signal.now - signal.head) & ECG_MASK  # the filters' delay

    def on_block(self, signal: "Signal") -> None:
        count = max(0, signal.count - self._early)
        self._early -= signal.count - count
        first = (signal.head - count) & ECG_MASK
        wrapped = max(0, first + count - len(self._ring))
        samples = bytes(self._ring[first : first + count]) + bytes(self._ring[:wrapped])
        self._write(TAPPED + b2a_base64(samples))


def frontend_for(job: "dict[str, Any]", stream: "Any") -> Replay:
    kind = MotionReplay if "motion" in job["settings"]["cancel"] else Replay
    return kind(stream, job["block"], job["counts_per_mv"])


def boot(job: "dict[str, Any]", stream: "Any", write: "Callable[[bytes], object]") -> Monitor:
    """A monitor that has sent its first status line and is ready to step."""
    monitor = Monitor(job["settings"], frontend_for(job, stream), Lines(write), job["start"])
    if job.get("tap"):
        monitor.listeners.append(EcgTap(monitor.signal, write))
    monitor.send_status()
    return monitor


def _main() -> None:
    output: list[bytes] = []
    monitor = boot(json.loads(sys.stdin.buffer.readline()), sys.stdin.buffer, output.append)
    heap.start_running()
    while monitor.step():
        if len(output) > 100:
            sys.stdout.buffer.write(b"".join(output))
            output.clear()
    sys.stdout.buffer.write(b"".join(output))


if __name__ == "__main__":
    _main()

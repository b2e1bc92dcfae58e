"""Runs on MicroPython: the detector on episodes, with given weights, noting each network's inputs.

Standard input has both sets of weights, then each episode's length, gain and samples. The file
named by the argument gets rows of 32-bit words: episode, kind, sample number, odds, level, inputs.
"""

import io
import sys
from array import array

from microbeat.detectors.onset import SHAPE_INPUTS, Onset, history, weights
from microbeat.events import Beat
from microbeat.filters import MAX_BLOCK, Signal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SHAPE, CONTEXT, BEAT, TAKEN = range(4)
ROW = 5 + SHAPE_INPUTS


class _Listening(Onset):
    def __init__(self, signal: Signal, episode: int, rows: "Any") -> None:
        super().__init__(signal)
        self._head = array("i", (episode, 0, 0, 0, 0))
        self._inputs = memoryview(self._values)[1 : 1 + SHAPE_INPUTS]
        self._rows = rows

    def note(self, kind: int, sample: int, odds: int) -> None:
        head = self._head
        head[1], head[2], head[3], head[4] = kind, sample, odds, self._measures[0]
        self._rows.write(head)
        self._rows.write(self._inputs)

    def last_beat(self) -> int:
        return self._past[history.LAST_BEAT]

    def _weigh(self, entry: int, level: int) -> int:
        self._values[0] = 0
        odds = super()._weigh(entry, level)
        if self._values[0]:  # the network has run
            self.note(SHAPE, self._past[entry], odds)
        return odds

    def _reconsider(self, entry: int) -> int:
        odds = super()._reconsider(entry)
        self.note(CONTEXT, self._past[entry], odds)
        return odds


def _main() -> None:
    source: Any = sys.stdin.buffer
    weights.SHAPE = source.read(int(source.readline()))
    weights.CONTEXT = source.read(int(source.readline()))
    beat = Beat()
    episode = 0
    with open(sys.argv[1], "wb") as out:  # noqa: PTH123 (MicroPython has no pathlib)
        while header := source.readline():
            length, counts_per_mv = map(int, header.split())
            samples = array("H", source.read(2 * length))
            view = memoryview(samples)
            rows = io.BytesIO()
            signal = Signal(counts_per_mv=counts_per_mv)
            detector = _Listening(signal, episode, rows)
            for start in range(0, length + 600, MAX_BLOCK):
                count = min(length - start, MAX_BLOCK)
                if count > 0:
                    signal.feed(view[start:], count, 0)
                else:
                    signal.feed(view, MAX_BLOCK, 1)
                while detector.next_beat(beat):
                    detector.note(BEAT, beat.time_ms >> 2, beat.doubt)
                    detector.note(TAKEN, detector.last_beat(), 0)
            out.write(rows.getvalue())
            episode += 1


if __name__ == "__main__":
    _main()

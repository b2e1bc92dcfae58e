"""Cuts counts into the frames that `replay.Replay` reads."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from microbeat.frontends import GOOD, LOST
from microbeat_host._recordings.recording import Samples


def frames(chunks: Iterable[Samples], block: int) -> Iterator[bytes]:
    """Frames of `block` samples, then their count and state. A gap's edge ends a block early."""
    rest = np.empty(0)
    for chunk in chunks:
        counts = np.concatenate([rest, chunk])
        edges = [0, *np.flatnonzero(np.diff(np.isnan(counts))) + 1]
        edges.append(len(counts) - (len(counts) - edges[-1]) % block)
        yield b"".join(_pack(counts[start:stop], block) for start, stop in pairwise(edges))
        rest = counts[edges[-1] :]
    yield _pack(rest, block)


def _pack(run: Samples, block: int) -> bytes:
    """The frames of a run that is all good or all lost."""
    if not len(run):
        return b""
    lost = np.isnan(run[0])
    packed = np.zeros((-(-len(run) // block), block + 2), dtype=np.uint16)
    if not lost:
        packed[:, :block] = np.pad(run, (0, -len(run) % block)).reshape(-1, block)
    packed[:, block] = block
    packed[-1, block] = (len(run) - 1) % block + 1
    packed[:, block + 1] = LOST if lost else GOOD
    return packed.tobytes()

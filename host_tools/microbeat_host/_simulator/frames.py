"""Cuts counts into the frames that `replay.Replay` reads."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from microbeat.frontends import GOOD, LOST
from microbeat_host._recordings.recording import Samples


def frames(chunks: Iterable[Samples], block: int) -> Iterator[bytes]:
    """Frames of `block` samples, then their count and state. A gap's edge ends a block early.

    If the chunks have a second row, that is a motion sensor, whose samples end each frame.
    """
    rest = None
    for chunk in chunks:
        counts = np.atleast_2d(chunk)
        if rest is not None:
            counts = np.hstack([rest, counts])
        length = counts.shape[1]
        edges = [0, *np.flatnonzero(np.diff(np.isnan(counts[0]))) + 1]
        edges.append(length - (length - edges[-1]) % block)
        yield b"".join(_pack(counts[:, start:stop], block) for start, stop in pairwise(edges))
        rest = counts[:, edges[-1] :]
    if rest is not None:
        yield _pack(rest, block)


def _pack(run: Samples, block: int) -> bytes:
    """The frames of a run that is all good or all lost."""
    rows, length = run.shape
    if not length:
        return b""
    lost = np.isnan(run[0, 0])
    packed = np.zeros((-(-length // block), rows * block + 2), dtype=np.uint16)
    if not lost:
        for row, start in zip(run, (0, block + 2), strict=False):
            packed[:, start : start + block] = np.pad(row, (0, -length % block)).reshape(-1, block)
    packed[:, block] = block
    packed[-1, block] = (length - 1) % block + 1
    packed[:, block + 1] = LOST if lost else GOOD
    return packed.tobytes()

"""Runs the firmware on episodes, and labels what its networks were asked."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from microbeat.detectors.onset import CONTEXT_INPUTS, SHAPE_INPUTS
from microbeat.detectors.onset.network import MID
from microbeat_host._simulator.unix_port import run_script
from tools.training import listen
from tools.training.episodes import Episode
from tools.training.strips import Strip

Rows = NDArray[np.int32]
_EPISODE, _KIND, _SAMPLE, _ODDS, _LEVEL, _INPUTS = range(6)

_REACH = (-32, 44)  # samples from a reference beat within which a candidate can stand for it
_EASY_ODDS = 90  # a right answer this sure teaches little, so only a share of them is kept
_EASY_SHARE = 0.12


@dataclass
class Examples:
    inputs: NDArray[np.int8]
    labels: NDArray[np.bool_]
    weights: NDArray[np.float32]

    @staticmethod
    def join(parts: Sequence["Examples"]) -> "Examples":
        return Examples(
            np.concatenate([part.inputs for part in parts]),
            np.concatenate([part.labels for part in parts]),
            np.concatenate([part.weights for part in parts]),
        )


def run(episodes: Sequence[Episode], weights: Sequence[bytes]) -> list[Rows]:
    """What `listen` noted in each episode."""

    def stdin() -> Iterator[bytes]:
        for network in weights:
            yield b"%d\n%s" % (len(network), network)
        for episode in episodes:
            counts = np.clip(np.rint(episode.strip.signal_mv * 1000) + 32768, 0, 65535)
            yield b"%d %d\n" % (len(counts), episode.counts_per_mv)
            yield counts.astype(np.uint16).tobytes()

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rows")
        for line in run_script(Path(listen.__file__), str(path), stdin=stdin(), heap="32M"):
            raise RuntimeError(line.decode())
        rows = np.fromfile(path, dtype=np.int32).reshape(-1, listen.ROW)
    rows[:, _SAMPLE] = rows[:, _SAMPLE] << 4 >> 4  # just before the start, the counter has wrapped
    return np.split(rows, np.searchsorted(rows[:, _EPISODE], np.arange(1, len(episodes))))


def is_labelled(samples: NDArray[np.number], strip: Strip) -> NDArray[np.bool_]:
    keep = (samples > 10) & (samples < len(strip.signal_mv) - 10)
    for first, last in strip.unlabelled:
        keep &= (samples < first) | (samples > last)
    return keep


def beats_found(rows: Rows) -> Rows:
    return rows[rows[:, _KIND] == listen.BEAT, _SAMPLE]


def label(episode: Episode, rows: Rows, rng: np.random.Generator) -> tuple[Examples, Examples]:
    """Examples for the shape network and for the context network.

    Of the candidates near a reference beat, the largest and nearest stands for it. The context
    network only sees a later one if it has turned that down, and should then take the later one.
    """
    shape = rows[rows[:, _KIND] == listen.SHAPE]
    context = rows[rows[:, _KIND] == listen.CONTEXT]
    samples = shape[:, _SAMPLE]
    beats = np.concatenate([[-1e9], episode.strip.beats, [1e10]])
    nearest = np.searchsorted((beats[1:] + beats[:-1]) / 2, samples)
    after = samples - beats[nearest]
    near = (after >= _REACH[0]) & (after <= _REACH[1])
    merit = np.where(near, shape[:, _LEVEL] - 1.2 * np.abs(after), -np.inf)
    # A familiar beat is taken without asking either network, and no other candidate stands for it.
    familiar = np.setdiff1d(rows[rows[:, _KIND] == listen.TAKEN, _SAMPLE], samples)
    best = np.full(len(beats), -np.inf)
    best[np.searchsorted((beats[1:] + beats[:-1]) / 2, familiar)] = np.inf
    np.maximum.at(best, nearest, merit)
    chosen = near & (merit == best[nearest])
    later = near & np.roll(chosen, 1) & (nearest == np.roll(nearest, 1))
    weights = (
        episode.weight * is_labelled(samples, episode.strip) * np.where(near & ~chosen, 0.2, 1)
    )
    asked = np.searchsorted(samples, context[:, _SAMPLE])

    def examples(
        rows: Rows, count: int, labels: NDArray[np.bool_], weights: NDArray[np.float64]
    ) -> Examples:
        easy = np.where(labels, rows[:, _ODDS], -rows[:, _ODDS]) > _EASY_ODDS
        keep = (weights > 0) & (~easy | (rng.random(len(rows)) < _EASY_SHARE))
        return Examples(
            (rows[keep, _INPUTS : _INPUTS + count] - MID).astype(np.int8),
            labels[keep],
            np.where(easy, weights / _EASY_SHARE, weights)[keep].astype(np.float32),
        )

    return (
        examples(shape, SHAPE_INPUTS, chosen, weights),
        examples(context, CONTEXT_INPUTS, (chosen | later)[asked], weights[asked]),
    )

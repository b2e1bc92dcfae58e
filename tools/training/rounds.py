"""Training in rounds.

A network's inputs depend on its own earlier decisions, so each round runs the firmware with the
weights so far on new episodes, and fits to what the last few rounds gathered.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from microbeat.detectors.onset import CONTEXT_INPUTS, SHAPE_INPUTS
from tools.training.episodes import Corpus
from tools.training.examples import Examples, label, run
from tools.training.fit import Network

Weights = tuple[bytes, bytes]  # of the shape network and of the context network

_BATCH = 250  # episodes
# Batches, and steps of fitting. The last round leaves the shape network as it is, so that the
# context network is fitted to the odds that it will really get.
_ROUNDS = ((4, 4000), (4, 8000), (12, 20000), *[(24, 40000)] * 4, (32, 140000), (32, 100000))
_ROUNDS_KEPT = (5, 3)  # for each network

_corpus: list[Corpus] = []  # a worker's own copy


def _adopt(corpus: Corpus) -> None:
    _corpus[:] = [corpus]


def _gather(weights: Weights, rng: np.random.Generator) -> list[Examples]:
    """One batch's examples for each network."""
    episodes = [_corpus[0].episode(rng) for _ in range(_BATCH)]
    labelled = [label(*each, rng) for each in zip(episodes, run(episodes, weights), strict=True)]
    return [Examples.join(parts) for parts in zip(*labelled, strict=True)]


def train(corpus: Corpus, jobs: int | None = None) -> Weights:
    """The result depends on the corpus, and not on the number of jobs."""
    rng = np.random.default_rng(0)
    shape, context = networks = (Network(SHAPE_INPUTS, rng), Network(CONTEXT_INPUTS, rng))
    gathered = []
    with ProcessPoolExecutor(jobs, initializer=_adopt, initargs=(corpus,)) as pool:
        for number, (batches, steps) in enumerate(_ROUNDS, 1):
            gather = partial(_gather, (shape.to_bytes(), context.to_bytes()))
            gathered.append(list(pool.map(gather, rng.spawn(batches))))
            for stage, network in enumerate(networks):
                if network is shape and number == len(_ROUNDS):
                    continue
                recent = gathered[-_ROUNDS_KEPT[stage] :]
                examples = Examples.join([batch[stage] for part in recent for batch in part])
                network.fit(examples, steps >> stage, 0.008 if number < 4 else 0.003)
                print(
                    f"round {number}, network {stage + 1}: {len(examples.labels)} examples, "
                    f"loss {network.loss(examples):.4f}",
                    file=sys.stderr,
                )
    return shape.to_bytes(), context.to_bytes()

"""The network of `microbeat.detectors.onset.network` in floating point, and its fitting."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from microbeat.detectors.onset.network import CONSTANT, HIDDEN
from tools.training.examples import Examples

Floats = NDArray[np.float32]

_VALUE_UNIT = 32
_WEIGHT_UNIT = 64
_LARGEST_WEIGHT = 127 / _WEIGHT_UNIT
_SIGNS = np.array([1] * 4 + [-1] * 4, dtype=np.float32)
_BATCH = 512
_DECAY = 0.02


def _scaled(inputs: NDArray[np.int8]) -> Floats:
    return np.divide(inputs, _VALUE_UNIT, dtype=np.float32)


class Network:
    def __init__(self, inputs: int, rng: np.random.Generator, hidden: int = HIDDEN) -> None:
        self._rng = rng
        self._parameters = [
            (rng.normal(size=shape) * scale).astype(np.float32)
            for shape, scale in (((inputs, hidden), 0.1), (hidden, 0), ((hidden, 8), 0.2), (8, 0))
        ]
        self._parameters[3] += 0.5

    def _forward(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        first, first_bias, second, second_bias = self._parameters
        hidden = np.maximum(x @ first + first_bias, 0)
        last = np.maximum(hidden @ second + second_bias, 0)
        return hidden, last, last @ _SIGNS

    def loss(self, examples: Examples) -> float:
        """The weighted cross-entropy."""
        odds = self._forward(_scaled(examples.inputs))[2]
        errors = np.logaddexp(0, np.where(examples.labels, -odds, odds))
        return float(np.average(errors, weights=examples.weights))

    def fit(self, examples: Examples, steps: int, rate: float) -> None:
        """Go on from the present weights with AdamW, the rate falling to nothing."""
        means = [np.zeros_like(p) for p in self._parameters]
        squares = [np.zeros_like(p) for p in self._parameters]
        for step in range(1, steps + 1):
            batch = self._rng.integers(len(examples.labels), size=_BATCH)
            x = _scaled(examples.inputs.take(batch, axis=0))
            hidden, last, odds = self._forward(x)
            error = (expit(odds) - examples.labels[batch]) * examples.weights[batch]
            at_last = np.outer(error, _SIGNS) * (last > 0)
            at_hidden = at_last @ self._parameters[2].T * (hidden > 0)
            gradients = (x.T @ at_hidden, at_hidden.sum(0), hidden.T @ at_last, at_last.sum(0))
            size = rate * min(step / 200, 1 - step / steps)
            for p, gradient, mean, square in zip(
                self._parameters, gradients, means, squares, strict=True
            ):
                mean += 0.1 * (gradient - mean)
                square += max(0.005, 1 / step) * (gradient**2 - square)
                p -= size * mean / (np.sqrt(square) + 1e-3)
                if p.ndim == 2:
                    p *= 1 - size * _DECAY
                    np.clip(p, -_LARGEST_WEIGHT, _LARGEST_WEIGHT, out=p)

    def to_bytes(self) -> bytes:
        first, first_bias, second, second_bias = self._parameters
        groups = []
        for weights, bias in ((first, first_bias), (second, second_bias)):
            layer = np.vstack([bias * _VALUE_UNIT / CONSTANT, weights])
            groups += np.hsplit(layer, layer.shape[1] // 8)
        return (
            (np.clip(np.rint(np.vstack(groups) * _WEIGHT_UNIT), -127, 127) + 128)
            .astype(np.uint8)
            .tobytes()
        )

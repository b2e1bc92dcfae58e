"""Fits a network: Muon for the weights and Adam for the biases, with rounding on at the end."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import torch
from torch import Tensor

from microbeat_host._progress import progress_bar
from tools.train.twin import Twin

_WARM_UP_STEPS = 50
_COOLING = 0.8  # the last share of the steps, in which the rate falls to zero
_ROUNDED = 0.15  # and that in which rounding is on


def seed(number: int = 0) -> None:
    """The same seed gives the same weights on one kind of processor."""
    torch.set_num_threads(1)
    torch.manual_seed(number)


@contextmanager
def _without_subnormals() -> Iterator[None]:
    """They are slow. The switch is the processor's, so it holds for all code until it is reset."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


class _Muon:
    """Muon (Jordan), on all layers at once in 32 bits: torch's own is slow on a CPU."""

    def __init__(self, layers: list[Tensor]) -> None:
        self._layers = layers
        shapes = [layer.shape for layer in layers]
        self._momenta = torch.zeros(len(layers), *map(max, zip(*shapes, strict=True)))

    @torch.no_grad()
    def step(self, rate: float, decay: float) -> None:
        slopes = torch.zeros_like(self._momenta)
        for slope, layer in zip(slopes, self._layers, strict=True):
            assert layer.grad is not None
            slope[: len(layer), : layer.shape[1]] = layer.grad
        changes = slopes.lerp(self._momenta.lerp_(slopes, 0.1), 0.9)
        changes /= changes.norm(dim=(1, 2), keepdim=True) + 1e-9
        for _ in range(5):  # Newton-Schulz steps, which bring the singular values near 1
            square = changes @ changes.mT
            changes = 3.4445 * changes + (2.0315 * square @ square - 4.775 * square) @ changes
        for change, layer in zip(changes, self._layers, strict=True):
            layer -= rate * (change[: len(layer), : layer.shape[1]] + decay * layer)


def fit(
    twin: Twin,
    loss: Callable[[int], Tensor],
    steps: int,
    rate: float = 0.02,
    decay: float = 0.05,
    price: float = 0,
) -> Twin:
    """`loss(step)` runs the twin once on a new batch.

    `price` is that of values that are not zero, since only those cost a board time.
    """
    muon = _Muon(list(twin.weights))
    adam = torch.optim.Adam(twin.biases, fused=True)
    with progress_bar() as bar, _without_subnormals():
        for step in bar.track(range(steps), description="Training"):
            twin.rounded = step >= (1 - _ROUNDED) * steps
            twin.zero_grad()
            total = loss(step)
            (total + price * twin.density() if price else total).backward()
            now = rate * min(1, (step + 1) / _WARM_UP_STEPS, (1 - step / steps) / _COOLING)
            muon.step(now, decay)
            adam.param_groups[0]["lr"] = now / 2
            adam.step()
            twin.keep_within_bytes()
    return twin

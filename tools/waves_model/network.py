"""The firmware's network in floating point, and its training."""

import math

import torch
from torch import Tensor
from torch.nn import functional

from tools.waves_model.batches import Batch, Sampler
from tools.waves_model.examples import FRAME_MS, FRAMES, PEAK_FRAME, Examples

Layers = tuple[tuple[int, bytes], ...]  # as in `waves_weights.LAYERS`

SPREADS = (0, 1, 3, 9, 1, 0)
CHANNELS = 16

_INPUTS = 21
_ONE = 32  # as a value and as a bias
_WEIGHT_ONE = 64
_EVEN_ODDS = 3  # the score at which a wave is as likely there as not
_POINTS = [0, 1, 2, 3, 5, 6, 7, 8]  # of the nine marks: the detector finds the R peak
_WAVE_OF_POINT = [0, 0, 0, 1, 1, 2, 2, 2]
_PLACE_WEIGHTS = torch.tensor([1, 1, 1, 1, 1, 0.4, 1.5, 1.2])
_PRESENCE_WEIGHTS = torch.tensor([0.5, 4, 0.5, 0.1, 0.1, 0.2, 1, 0.2])
_BLUR_MS = 15
_FRAME = torch.arange(float(FRAMES))
_TIMES_MS = (_FRAME - PEAK_FRAME) * FRAME_MS + 12

_BATCH = 128
_BATCHES_A_DRAW = 16
_RATE = 0.02
_DECAY = 0.05
_SPARSITY = 1.5  # the price of values that are not zero, since only those cost the board time
_ROUNDED_FROM = 0.85  # of the way through training


def inputs(batch: Batch, vary: bool = True) -> Tensor:
    """What the firmware's `_describe` makes, with its scale and its sense of up varied a little."""
    count = len(batch.slopes)
    used = batch.used
    heights = batch.slopes[:, 1, 4 * PEAK_FRAME - 12 : 4 * PEAK_FRAME + 12].cumsum(1)
    upright = heights.amax(1).relu() >= (-heights.amin(1)).relu()
    sizes = batch.slopes.abs()
    usual = (sizes[:, 1].view(count, FRAMES, 4).sum(2) * used).sum(1) / 128 + 1
    if vary:
        upright ^= torch.rand(count) < 0.1
        usual *= (torch.randn(count) * 0.2).exp()
    slopes = batch.slopes * (upright * 8 - 4)[:, None, None] / (sizes + usual[:, None, None])
    slopes = slopes.view(count, 2, FRAMES, 4).transpose(1, 2).flatten(2)
    place = torch.stack([_FRAME / 16, (3 - (_FRAME - PEAK_FRAME).abs()).relu()], 1)
    context = batch.context[:, None].expand(-1, FRAMES, -1) / _ONE
    channels = [slopes.relu(), (-slopes).relu(), place.expand(count, -1, -1), context]
    return torch.cat(channels, 2) * used[:, :, None]


class Network:
    """The layers between the first and the last learn their difference from doing nothing."""

    def __init__(self) -> None:
        self.weights: list[Tensor] = []
        self.biases: list[Tensor] = []
        self.identities: list[Tensor] = []
        for i, spread in enumerate(SPREADS):
            width, taps = CHANNELS if i else _INPUTS, 3 if spread else 1
            weights = torch.randn(CHANNELS, width, 1, taps) * 0.5 / (width * taps) ** 0.5
            identity = torch.zeros_like(weights)
            if spread:
                identity[:, :, 0, 1] = torch.eye(CHANNELS)
            bias = torch.full((CHANNELS,), 2.0 * (i == len(SPREADS) - 1))
            self.weights.append(weights.requires_grad_())
            self.biases.append(bias.requires_grad_())
            self.identities.append(identity)

    def run(self, values: Tensor, used: Tensor, rounded: bool) -> tuple[Tensor, Tensor]:
        """Log odds by point and frame, and a stand-in for the share of values that are not zero."""
        values = values.transpose(1, 2)[:, :, None]
        mask = used[:, None, None].float()
        hidden = []
        for i, spread in enumerate(SPREADS):
            weights, bias = self.weights[i] + self.identities[i], self.biases[i]
            if rounded:
                weights, bias = _round(weights, _WEIGHT_ONE), _round(bias, _ONE)
            if i:
                values = (
                    (values * mask).clamp(0, 255 / _ONE) if rounded else (values * mask).relu_()
                )
                hidden.append(values[: _BATCH // 8])
            values = functional.conv2d(values, weights, bias, 1, (0, spread), (1, spread or 1))
        odds = (values[:, : len(_POINTS), 0] - _EVEN_ODDS) * (_ONE / 8 * math.log(2))
        some = torch.cat(hidden)
        return odds - 1e4 * ~used[:, None], (6 * some.clamp(max=0.4) + 0.5 * some).mean()

    def layers(self) -> Layers:
        """For each layer its spread, and its biases and weights with 128 added."""
        layers = []
        for i, spread in enumerate(SPREADS):
            weights = (self.weights[i] + self.identities[i])[:, :, 0].permute(2, 1, 0).flatten()
            numbers = torch.cat([self.biases[i] * _ONE, weights * _WEIGHT_ONE]).round() + 128
            layers.append((spread, bytes(numbers.int().tolist())))
        return tuple(layers)


def _round(values: Tensor, one: int) -> Tensor:
    return values + ((values * one).round() / one - values).detach()


def loss(odds: Tensor, batch: Batch) -> Tensor:
    """Cross-entropy of each point's place, and of whether its wave is there."""
    marks_ms = batch.marks_ms.flatten(1)[:, _POINTS]
    edges_ms = (batch.frames - PEAK_FRAME) * FRAME_MS
    marked = (marks_ms > edges_ms[:, :1]) & (marks_ms < edges_ms[:, 1:])
    distance = (_TIMES_MS - marks_ms.nan_to_num()[:, :, None]) / _BLUR_MS
    wanted = ((-0.5 * distance**2).clamp(min=-30) - 30 * ~batch.used[:, None]).softmax(2)
    shares = odds.log_softmax(2)
    place = -(wanted * shares).sum(2) * marked
    total = (odds - shares)[:, :, PEAK_FRAME]
    present = batch.present[:, _WAVE_OF_POINT]
    presence = functional.binary_cross_entropy_with_logits(
        total, present.nan_to_num(), present.isfinite() * _PRESENCE_WEIGHTS, reduction="none"
    )
    beyond_a_byte = (total - 11).relu() ** 2
    return (place * _PLACE_WEIGHTS + presence + 0.1 * beyond_a_byte).sum(1).mean()


def _orthogonal(matrix: Tensor) -> Tensor:
    """The matrix with its singular values near 1, by Newton-Schulz steps as in Muon (Jordan)."""
    matrix = matrix / (matrix.norm() + 1e-9)
    for _ in range(5):
        square = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * square @ square - 4.775 * square) @ matrix
    return matrix


def train(examples: Examples, steps: int) -> Network:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    sampler = Sampler(examples)
    network = Network()
    adam = torch.optim.Adam(network.biases)
    momenta = [torch.zeros_like(weights) for weights in network.weights]
    for step in range(steps):
        start = step % _BATCHES_A_DRAW * _BATCH
        if not start:
            drawn = sampler.draw(_BATCH * _BATCHES_A_DRAW)
            values = inputs(drawn)
        part = slice(start, start + _BATCH)
        batch = drawn[part]
        odds, density = network.run(values[part], batch.used, step >= _ROUNDED_FROM * steps)
        (loss(odds, batch) + _SPARSITY * density).backward()

        rate = _RATE * min(1, (step + 1) / 50, (1 - step / steps) / 0.8)
        adam.param_groups[0]["lr"] = rate / 2
        adam.step()
        with torch.no_grad():
            for weights, bias, identity, momentum in zip(
                network.weights, network.biases, network.identities, momenta, strict=True
            ):
                assert weights.grad is not None
                momentum.lerp_(weights.grad, 0.1)
                change = _orthogonal(weights.grad.lerp(momentum, 0.9).flatten(1))
                weights -= rate * (change.view_as(weights) + _DECAY * weights)
                weights.clamp_(-2 - identity, 127 / _WEIGHT_ONE - identity)
                bias.clamp_(-4, 127 / _ONE)
                weights.grad = bias.grad = None
    return network

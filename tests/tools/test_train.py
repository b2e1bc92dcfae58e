"""The trainer's network is the firmware's, and no shipped weights are stale."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import torch

from microbeat.network import Network
from microbeat_host._paths import PACKAGE
from microbeat_host._simulator import unix_port
from tools.train import __main__ as command
from tools.train import models, people, weights
from tools.train.fit import fit, seed
from tools.train.twin import HIGHEST, ONE, Layer, Twin, _Taps

LAYERS = (Layer(12, (0, 2)), Layer(8, (0, 3, 70), passes=3), Layer(4))


def as_module(source):
    names = {}
    exec(source, names)
    return SimpleNamespace(**names)


def on_the_firmware(twin, values):
    network = Network(as_module(weights.source(twin, "a test", b"", ())), "a test", 128, 128)
    network.inputs[: values.size] = values.tobytes()
    network.run(len(values))
    return np.reshape(network.outputs, (128, -1))[: len(values)]


@pytest.mark.parametrize("frames", [5, 100])
def test_with_rounding_on_the_twin_gives_the_firmwares_bytes(frames):
    seed()
    twin = Twin(5, LAYERS)
    for numbers in twin.parameters():
        numbers.data += torch.randn_like(numbers)
    twin.keep_within_bytes()
    twin.rounded = True
    values = np.random.default_rng(0).integers(0, 50, (frames, 5), np.uint8)
    outputs = twin(torch.from_numpy(values)[None] / ONE)[0].clamp(0, HIGHEST) * ONE
    assert len(outputs.unique()) > 3
    assert outputs.tolist() == on_the_firmware(twin, values).tolist()


def test_the_gradient_of_a_layer_is_right():
    values, numbers = (
        torch.randn(shape, dtype=torch.double, requires_grad=True) for shape in ((6, 2, 3), (4, 9))
    )
    assert torch.autograd.gradcheck(_Taps.apply, (values, numbers, (0, 2, 9)))


def learn_to_delay(steps, price=0):
    def loss(_):
        values = torch.rand(8, 20, 4) * 4
        return (twin(values)[:, 5:] - values[:, :-5]).square().mean()

    seed()
    twin = Twin(4, LAYERS)
    return fit(twin, loss, steps, price=price)


def test_what_is_fitted_holds_on_the_firmware():
    values = np.random.default_rng(0).integers(0, 128, (20, 4), np.uint8)
    outputs = on_the_firmware(learn_to_delay(400), values)
    assert np.abs(outputs[5:].astype(int) - values[:-5]).mean() < 4


def test_training_is_seeded_and_a_price_makes_zeros():
    free, again, priced = (learn_to_delay(60, price) for price in (0, 0, 5))
    assert weights.source(free, "", b"", ()) == weights.source(again, "", b"", ())
    assert priced.density() < free.density() / 2


def test_training_leaves_the_processors_arithmetic_as_it_was():
    learn_to_delay(1)
    assert sys.float_info.min / 2 > 0


def test_each_record_is_scored_by_weights_that_left_it_out(monkeypatch, tmp_path, capsys):
    def score(record):
        fold = runpy.run_path(str(unix_port.PACKAGE / "toy.py"))["HELD_OUT_GROUPS"]
        return people.group(people.person(record)) in fold

    trained = []
    model = SimpleNamespace(
        WEIGHTS="toy.py",
        TRAINED_FOR="a test",
        SCORED_ON=("ludb",),
        fixed_inputs=bytes,
        gather=Path,
        train=lambda _, held_out: trained.append(held_out) or Twin(1, LAYERS),
        score=score,
        report=lambda scores: sum(scores.values()),
    )
    monkeypatch.setattr(models, "NAMES", ("toy",))
    monkeypatch.setattr(models, "load", lambda _: model)
    (tmp_path / "ludb").mkdir()
    for number in range(20):
        (tmp_path / f"ludb/{number}.hea").touch()
    for _ in range(2):
        command.main(["toy", str(tmp_path), "--cross-validate", "--keep", str(tmp_path / "kept")])
    assert capsys.readouterr().out.split() == ["20", "20"]
    assert trained == list(people.FOLDS)


@pytest.mark.parametrize("name", models.NAMES)
def test_the_shipped_weights_were_trained_for_todays_inputs(name):
    model = models.load(name)
    shipped = as_module((PACKAGE / model.WEIGHTS).read_text())
    recorded = shipped.TRAINED_FOR, shipped.FINGERPRINT, shipped.HELD_OUT_GROUPS
    today = model.TRAINED_FOR, weights.fingerprint(model.fixed_inputs()), people.SHIPPED
    assert recorded == today, f"its inputs have changed: run python -m tools.train {name} DATA"

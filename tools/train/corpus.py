"""The recordings that may be trained on, under the folder that holds the databases."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat

from microbeat_host._errors import UserError
from microbeat_host._recordings import Recording, from_array, open_recording
from tools.train.people import SHIPPED, may_train_on, person

NOISE_HZ = 360
_HANDHELD_HZ = 300

# The noise stress test is made of channel 0 of `em`.
_NOISES = (("em", 1), ("ma", 0), ("ma", 1), ("bw", 0), ("bw", 1))


def records(data: Path, *databases: str) -> list[Path]:
    """Every record of these databases, as `open_recording` takes it."""
    found = []
    for name in databases:
        headers = [file.with_suffix("") for file in sorted(data.glob(f"{name}/*.hea"))]
        if not (files := headers or sorted(data.glob(f"{name}/*.mat"))):
            raise UserError(f"{data / name} has no records")
        found += files
    return found


def training_records(data: Path, *databases: str, held_out: Collection[int] = ()) -> list[Path]:
    """Those that may be trained on while the groups `held_out` are left out."""
    return [path for path in records(data, *databases) if may_train_on(person(path), held_out)]


def unseen_records(data: Path, *databases: str) -> list[Path]:
    """Those of the people whom the shipped weights were not trained on."""
    return [path for path in records(data, *databases) if not may_train_on(person(path), SHIPPED)]


def handheld_strip(path: Path) -> Recording:
    """One of cinc2017, whose files have µV and do not state their rate."""
    return from_array(loadmat(path)["val"][0] / 1000, _HANDHELD_HZ)


def noises(data: Path) -> list[tuple[str, NDArray[np.floating]]]:
    """Recorded noise in mV at `NOISE_HZ`: electrode motion `em`, muscle `ma` and wander `bw`."""
    return [(name, open_recording(data / "nstdb" / name, i).samples()) for name, i in _NOISES]

"""A built board on the ESP32 stand-in."""

import json
import shutil

import pytest

from microbeat_host._bench.signals import clean
from microbeat_host._device.build import build
from microbeat_host._paths import MAIN
from tests.support.stand_in import Run, for_host

ECG = {"34": (clean().volts[:2500].repeat(4) * 65536 / 3.3).astype(int).tolist()}


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("esp32")
    build(for_host("esp32"), folder)
    return folder


@pytest.fixture
def folder(built, tmp_path):
    return shutil.copytree(built, tmp_path / "board")


@pytest.fixture
def run(folder):
    """Runs main.py or `main`, and the code `then`. `settings` are changes, or a whole text."""

    def run(settings=(), then="", main=None, **job):
        if not isinstance(settings, str):
            settings = json.dumps({"version": 1, "pins": {"ecg": 34}, **dict(settings)})
        (folder / "settings.json").write_text(settings)
        return Run(
            (main or MAIN.read_text()) + then, folder, **{"analog": ECG, "end_s": 10.5, **job}
        )

    return run

"""Tests zones.py against a recording, with no board: pytest examples"""

import subprocess
import sys
from pathlib import Path

import pytest

ZONES = Path(__file__).with_name("zones.py")


def microbeat(*arguments):
    command = [sys.executable, "-m", "microbeat_host", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.parametrize(("bpm", "beeps"), [(70, 1), (145, 3)])
def test_it_beeps_the_zone_once(bpm, beeps, tmp_path):
    recording = tmp_path / "steady.csv"  # or a recording of your own
    microbeat("synth", "-o", recording, "--bpm", bpm, "--duration", 20)
    printed = microbeat("simulate", recording, "--main", ZONES)
    assert printed.count("id:5 freq:2000 duty:32768") == beeps

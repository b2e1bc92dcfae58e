"""Runs scripts on real ulab: MicroPython's 32-bit WebAssembly build, under Node."""

import shutil
import subprocess

import pytest

from tests.support.data import ROOT

RIG = ROOT / "tests" / "ulab"

needs_ulab = pytest.mark.skipif(
    not (shutil.which("node") and (RIG / "node_modules").is_dir()),
    reason="no ulab: install Node 20 or later, and run npm install in tests/ulab",
)


def run_on_ulab(script):
    """What the script prints. This build has no viper, so the firmware's kernels are bytecode."""
    command = ["node", RIG / "run.mjs", ROOT / "firmware"]
    done = subprocess.run(command, input=script, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout

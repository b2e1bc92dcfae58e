"""Which MicroPython the host runs."""

import shlex

import pytest

from microbeat_host._simulator import unix_port


def on_path(monkeypatch, folder, words):
    program = folder / "micropython"
    program.write_text(f'#!/bin/sh\nexec {shlex.join(words)} "$@"\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))
    return [str(program)]


@pytest.mark.micropython
def test_a_recent_one_on_the_path_is_preferred(monkeypatch, tmp_path):
    assert on_path(monkeypatch, tmp_path, unix_port.command()) == unix_port.command()


def test_one_that_fails_the_check_of_its_version_is_passed_over(monkeypatch, tmp_path):
    assert on_path(monkeypatch, tmp_path, ["/bin/sh", "-c", "exit 1"]) != unix_port.command()

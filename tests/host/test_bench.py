"""What `microbeat bench` says of its figures. The figures themselves are never asserted here."""

import json

import pytest

from microbeat_host._bench import FIGURES, Result, host, measure
from microbeat_host._cli import main
from microbeat_host._cli.commands import bench

pytest_plugins = ["tests.support.emulator"]


@pytest.mark.parametrize(
    ("cycles", "check", "status"),
    [
        (1501, [], 0),
        (1501, ["--check"], 1),
        (1500, ["--check"], 0),
        (1501, ["--check", "cpython_times_real_time"], 0),
        (1500, ["--check", "heap_bytes"], 1),  # which was not measured
    ],
)
def test_a_missed_target_is_marked_and_can_fail_the_run(monkeypatch, capsys, cycles, check, status):
    figures = {"cpython_times_real_time": 300, "detector_cycles_per_sample": cycles}
    monkeypatch.setattr(bench, "measure", lambda *_: Result(figures))
    assert main(["bench", *check]) == status
    verdicts = [row.split()[-1] for row in capsys.readouterr().out.splitlines()]
    assert verdicts == ["met", "met" if cycles == 1500 else "MISSED"]


@pytest.mark.micropython
def test_without_an_image_the_host_is_measured_and_the_rest_explained(
    monkeypatch, capsys, tmp_path
):
    monkeypatch.setenv("MICROBEAT_IMAGE", str(tmp_path / "absent.uf2"))
    monkeypatch.setattr(host, "_CPYTHON_CPU_S", 0.1)
    monkeypatch.setattr(host, "_SOAK_HOURS", 2)
    assert main(["bench", "--json"]) == 0
    printed = capsys.readouterr()
    report = json.loads(printed.out)
    assert report.keys() >= FIGURES.keys()
    assert report["micropython_times_real_time"] > 0 < report["cpython_times_real_time"]
    assert report["firmware_cpu_percent"] is None
    assert report["skipped"]["rp2040"] in printed.err


@pytest.mark.usefixtures("new_pico")
@pytest.mark.parametrize("content", [None, b"", b"x" * 1024])
def test_an_image_that_cannot_be_used_is_named(capsys, tmp_path, content):
    image = tmp_path / "pico.uf2"
    if content is not None:
        image.write_bytes(content)
    assert main(["bench", "--only", "detector", "--image", str(image)]) == 2
    assert str(image) in capsys.readouterr().err


@pytest.mark.parametrize(("analysis", "most"), [([], 1.0), (["waves"], 4.0)])
def test_analyses_have_a_budget_of_their_own(analysis, most):
    result = measure({"detector": "onset", "analysis": analysis}, [], None, 2, print)
    assert result.targets["firmware_cpu_percent"].most == most

"""The log on the host's MicroPython and real littlefs: days of it, a full flash, and power cuts."""

import json
from base64 import b64decode
from itertools import takewhile
from pathlib import Path

import numpy as np
import pytest

from microbeat_host._device.boards import load_board
from microbeat_host._device.build import build
from microbeat_host._protocol import parse_line
from microbeat_host._recordings.formats.board_log import decode
from microbeat_host._simulator.unix_port import run_script
from tests.support import wearer

pytestmark = pytest.mark.micropython

SCRIPT = Path(wearer.__file__).with_name("log_on_littlefs.py")
PICO_W_BLOCKS = 848 // 4


def run(*arguments):
    return [json.loads(line) for line in run_script(SCRIPT, *map(str, arguments), heap="4M")]


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """A Pico W with its firmware, worn at 75 bpm until it is full."""
    folder = tmp_path_factory.mktemp("pico-w")
    build(load_board("pico-w"), folder, {"log": True})
    *heap, facts = run("fill", folder, PICO_W_BLOCKS)
    logs = [decode(b64decode(facts["logs"][name]), name) for name in sorted(facts["logs"])]
    return facts | {"heap": heap, "logs": logs}


def test_a_pico_w_holds_three_days_with_each_beat_within_2_ms(filled):
    logs = filled["logs"]
    hours = sum(len(log.seconds) for log in logs) / 3600
    print(f"{hours:.1f} h; erases {sum(filled['erases'])}, most {max(filled['erases'])}")
    assert hours > 72
    assert [log.notes for log in logs[:-1]] == [()] * (len(logs) - 1)
    times_ms = [beat.time_ms for beat in logs[0].beats]
    true_ms = [beat[0] for beat in takewhile(lambda beat: beat[0] <= 85_799_700, wearer.heart(1))]
    assert np.abs(np.subtract(times_ms, true_ms)).max() == 2


def test_the_heap_stays_flat(filled):
    assert len(filled["heap"]) > 72
    assert np.ptp(filled["heap"][:-1]) < 2048  # a file that a stale word still points to has 1 KiB


def test_a_full_flash_stops_the_log_which_says_so_and_deletes_nothing(filled):
    [error] = (parse_line(line.encode()).fields for line in filled["sent"])
    assert "the flash is full" in error["text"]
    assert filled["faults"] == [[error["code"], error["text"]]]
    assert filled["abouts"] == [" log:full"] * 2
    assert [log.endings[0] for log in filled["logs"]] == ["taken-off"] * 3 + ["full"]
    assert filled["untouched"]
    assert 4 <= filled["spare"] <= 6


def test_the_wear_is_spread(filled):
    days = len(filled["heap"]) / 24
    assert sum(filled["erases"]) / days < 4200
    assert max(filled["erases"]) / days < 200


def test_a_cut_at_any_flash_operation_loses_under_30_s_and_nothing_older():
    cuts = run("cut", 300)
    assert len(cuts) == 300 and all(cut["kept"] for cut in cuts)
    for cut in cuts:
        logs = [decode(b64decode(text), "") for text in cut["new"]]
        assert len(logs) <= 1 and not any(log.notes for log in logs)
        saved = [beat.time_ms for log in logs for beat in log.beats]
        true = wearer.heart(cut["seed"], 400, 80)
        assert saved == [(next(true)[0] + 2) // 4 * 4 for _ in saved]
        assert 1000 * cut["seconds"] - next(true)[0] < 28_000
    assert sum(not cut["new"] for cut in cuts) > 20  # as a log was being made,
    assert (
        sum(len(b64decode(text)) > 4096 for cut in cuts for text in cut["new"]) > 5
    )  # or past a block

"""What a log holds, and when one starts and ends."""

from datetime import datetime, timedelta
from itertools import takewhile
from unittest.mock import patch

import numpy as np
import pytest

from microbeat.links.log import files
from microbeat_host._protocol import parse_line
from tests.support.logs import logging_to, read_logs
from tests.support.wearer import heart

NOON = datetime(2026, 2, 28, 12)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "log"


@pytest.mark.parametrize("start_ms", [0, 2**30 - 100_000])
@pytest.mark.parametrize("mean_ms", [260, 800, 2400])
def test_every_beat_comes_back_exactly(folder, start_ms, mean_ms):
    with logging_to(folder, heart(3, mean_ms), start_ms=start_ms) as wearer:
        wearer.run(700)
        wearer.log.close()
    [log] = read_logs(folder)
    true = list(takewhile(lambda beat: beat[0] <= 699_700, heart(3, mean_ms)))
    assert [(beat.time_ms, beat.sure) for beat in log.beats][1:] == [one[:2] for one in true[1:]]
    assert [beat.label for beat in log.beats][:-6] == [one[2] for one in true[:-6]]
    assert [beat.rr_ms for beat in log.beats] == [0, *np.diff([one[0] for one in true])]
    assert (len(log.seconds), log.endings, log.notes) == (700, ("closed",), ())


def test_a_short_lead_off_and_lost_samples_are_gaps(folder):
    with logging_to(folder) as wearer:
        wearer.run(30)
        wearer.run(110, "lead-off")
        wearer.run(30, word="slow")
        wearer.lose(25)
        wearer.lose(50)
        wearer.run(30, "hum")
        wearer.log.close()
    [log] = read_logs(folder)
    assert [second.quality for second in log.seconds[30:140]] == ["lead-off"] * 110
    assert log.seconds[169:172] == [("good", "slow", 0), ("hum", "-", 75), ("hum", "-", 0)]
    assert [round(beat.time_ms / 10_000) for beat in log.beats if not beat.rr_ms] == [0, 14, 17]


@pytest.mark.parametrize(("quality", "lasts_s"), [("lead-off", 120), ("hum", 1800)])
def test_each_wearing_is_one_log_and_nobody_makes_none(folder, quality, lasts_s):
    with logging_to(folder, date=NOON) as wearer:
        wearer.run(2400, quality)
        assert not read_logs(folder)
        for _ in range(2):
            wearer.run(96)
            wearer.run(2304, quality)
        wearer.log.close()
    first, second = read_logs(folder)
    assert first.start == NOON + timedelta(seconds=2400)
    assert timedelta(seconds=4776) < second.start - NOON <= timedelta(seconds=4806)
    assert (len(first.seconds), first.endings) == (96 + lasts_s, ("taken-off",))


def test_after_close_and_after_a_restart_comes_a_new_log(folder):
    for _ in range(2):
        with logging_to(folder) as wearer:
            for _ in range(2):
                wearer.run(10)
                wearer.log.close()
                wearer.log.close()
    logs = read_logs(folder)
    assert [log.name for log in logs] == [f"0000{number}.mbl" for number in (1, 2, 3, 4)]
    assert {len(log.seconds) for log in logs} == {10}


def test_a_closed_log_that_hears_nothing_for_a_while_goes_on_with_true_times(folder):
    with logging_to(folder, date=NOON) as wearer:
        wearer.run(30)
        wearer.log.close()
        with patch.object(wearer, "log"):
            wearer.run(1000)
        wearer.run(30)
        wearer.log.close()
    log = read_logs(folder)[1]
    assert (log.start, len(log.seconds)) == (NOON + timedelta(seconds=1031), 29)
    true_ms = {beat[0] for beat in takewhile(lambda beat: beat[0] < 1_060_000, heart(0))}
    assert len({beat.time_ms + 1_031_000 for beat in log.beats} & true_ms) == len(log.beats) > 30


def test_ctrl_c_just_after_a_write_does_not_write_the_record_twice(folder):
    def append_and_interrupt(*arguments, append=files.Files.append):
        append(*arguments)
        raise KeyboardInterrupt

    with logging_to(folder) as wearer:
        interrupting = patch.object(files.Files, "append", append_and_interrupt)
        with interrupting, pytest.raises(KeyboardInterrupt):
            wearer.run(60)
        wearer.log.close()
    assert [(len(log.seconds), log.notes) for log in read_logs(folder)] == [(24, ())]


@pytest.mark.parametrize("closes", [False, True])
def test_a_date_told_late_reaches_the_logs_since_the_start(folder, closes):
    with logging_to(folder) as wearer:
        wearer.run(48)
        wearer.run(120, "lead-off")
        wearer.run(32)
        assert [log.start for log in read_logs(folder)] == [None, None]
        wearer.clock.set(NOON + timedelta(seconds=200))
        wearer.log.close() if closes else wearer.run(72)
    assert [log.start for log in read_logs(folder)] == [NOON, NOON + timedelta(seconds=168)]


def test_a_log_that_filled_the_flash_is_still_dated(folder):
    with logging_to(folder) as wearer:
        wearer.run(30)
        with patch.object(files, "_SPARE_BYTES", 2**80):
            wearer.run(70)
        wearer.clock.set(NOON + timedelta(seconds=100))
        wearer.log.close()
    assert [(log.start, log.endings) for log in read_logs(folder)] == [(NOON, ("full",))]


def test_beats_whose_labels_never_come_are_on_the_flash_within_30_s(folder):
    with logging_to(folder) as wearer:
        wearer.rhythm.on_label = lambda *_: None
        wearer.run(47)
    [log] = read_logs(folder)
    assert log.beats[-1].time_ms > 19_000
    assert {beat.label for beat in log.beats} == {"-"}


@pytest.mark.parametrize(("number", "state"), [(28, "full"), (5, "failed")])
def test_a_write_that_fails_stops_the_log_and_is_named_once(folder, number, state):
    with logging_to(folder) as wearer:
        wearer.run(30)
        with patch.object(files, "open", side_effect=OSError(number, "no"), create=True):
            wearer.run(30)
        wearer.run(60)
        wearer.log.close()
    [error] = map(parse_line, wearer.sent)
    assert [(error.fields["code"], error.fields["text"])] == wearer.monitor.faults
    assert wearer.monitor.about == " log:" + state
    assert [len(log.seconds) for log in read_logs(folder)] == [24]


def test_a_file_in_the_folders_place_is_named_and_left(folder):
    folder.write_text("mine")
    with logging_to(folder) as wearer:
        wearer.run(30)
        wearer.log.close()
    assert (wearer.monitor.about, folder.read_text()) == (" log:failed", "mine")

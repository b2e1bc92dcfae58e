"""Every form of text gives the clean signal and its beats, and a gap stays a gap."""

import numpy as np
import pytest

from microbeat_host._errors import UserError
from microbeat_host._recordings import open_recording
from microbeat_host._synth import synthesize
from tests.support.recordings import (
    BREATH,
    COUNTS,
    FORMS,
    FS,
    MS,
    NOISE,
    PERSON,
    UV,
    N,
    assert_same_signal,
    clean_beats,
    clock,
    detection,
    microvolts,
    packets,
    rows,
    save,
)


@pytest.mark.parametrize("name", FORMS)
def test_form_gives_the_clean_beats(name, tmp_path):
    form = FORMS[name]
    path = save(tmp_path, form.content)
    if form.needs_fs:
        with pytest.raises(UserError, match="pass --fs"):
            open_recording(path)
    recording = open_recording(path, fs=form.fs if form.needs_fs else None)
    assert (recording.fs, recording.unit) == (form.fs, form.unit)
    assert_same_signal(recording.samples(), microvolts(form.fs))
    if form.unit:
        assert np.ptp(recording.samples()) == pytest.approx(np.ptp(microvolts(form.fs)) / 1000)
    assert len(clean_beats(form.fs)) >= 8
    np.testing.assert_allclose(detection(recording).beats.sample, clean_beats(form.fs), atol=1)
    assert not any(word in recording.channel + "".join(recording.notes) for word in PERSON)


LOST = (N >= 760) & (N < 1130)
WITH_GAP = np.where(LOST, np.nan, UV)


def _marked(mark):
    return np.where(LOST, mark, COUNTS.astype(str))


GAPS = {
    "rows missing": rows("{},{}", MS[~LOST], COUNTS[~LOST]),
    "rows missing among stamps": rows("{},{}", clock("%H:%M:%S.%f", MS[~LOST]), COUNTS[~LOST]),
    "rows missing across a wrap": rows("{},{}", (MS[~LOST] - 4000) % 2**32, COUNTS[~LOST]),
    "the counter skips": rows("{},{}", N[~LOST], COUNTS[~LOST]),
    "empty cells": "ms,ecg\n" + rows("{},{}", MS, _marked("")),
    "lead-off in a column": rows("{}", _marked("!")),
    "lead-off in words": rows("{}", _marked("Leads off!")),
    "lead-off on one line": ",".join(_marked("!")),
    "words on one line": ",".join(_marked("error 7")),
    "lead-off among labels": rows("{}", np.where(LOST, "!", [f"ecg:{c}" for c in COUNTS])),
    "lead-off in a serial monitor": rows("{} -> {}", clock("%H:%M:%S.%f"), _marked("!")),
    "lead-off said once": rows("{},{}", MS[:760], COUNTS[:760])
    + "!\n"
    + rows("{},{}", MS[1130:], COUNTS[1130:]),
    "lead-off flags": "ecg,lo+,lo-\n" + rows("{},0,{:d}", COUNTS, LOST),
    "lead-off in packets": rows("ECG: [{1}]", *packets(_marked("nan"))),
    "packets missing": rows("{},[{}]", *(np.array(part)[~LOST[::10]] for part in packets(UV))),
    "the packets' counter skips": rows(
        "{},[{}]", N[:200][~LOST[::10]], np.array(packets(UV)[1])[~LOST[::10]]
    ),
    "NaN": rows("{}", _marked("nan")),
    "a spreadsheet's error": rows("{}", _marked("#N/A")),
    "errors that start a row": rows("{},{}", _marked("#N/A"), BREATH),
    "PhysioNet's invalid count": rows("{},{}", N, _marked("-32768")),
    "pandas' empty cell": rows("{}", _marked('""')),
}


@pytest.mark.parametrize("name", GAPS)
def test_gap_keeps_its_length_and_no_interval_spans_it(name, tmp_path):
    recording = open_recording(save(tmp_path, GAPS[name]), fs=FS)
    assert_same_signal(recording.samples(), WITH_GAP)
    assert "gap" in recording.notes[-1]
    found = detection(recording)
    after = found.beats.sample >= 1130
    assert found.rr_ms[after][0] == 0
    assert found.rr_ms[after][1:].min() > 750
    np.testing.assert_allclose(found.beats.sample[after][-3:], clean_beats()[-3:], atol=1)


@pytest.mark.parametrize("fs", [250, 360])
def test_one_lost_row_is_a_gap(fs, tmp_path):
    lost = np.isin(N, np.random.default_rng(0).integers(10, 1990, 40))
    recording = open_recording(save(tmp_path, rows("{:.3f},{}", N[~lost] / fs, UV[~lost])))
    assert recording.fs == fs
    assert_same_signal(recording.samples(), np.where(lost, np.nan, UV))


def test_samples_missing_like_clockwork_are_gaps(tmp_path):
    lost = N % 50 == 25
    recording = open_recording(save(tmp_path, rows("{},{}", MS, np.where(lost, "", UV))))
    assert recording.fs == FS
    assert_same_signal(recording.samples(), np.where(lost, np.nan, UV))


def test_long_run_of_blank_rows_gets_a_warning_unless_it_ends_the_file(tmp_path):
    recording = open_recording(save(tmp_path, FORMS["many blank rows"].content), fs=FS)
    assert recording.notes == (
        "blank rows from line 901 are ignored: write NaN for missing samples",
    )
    assert not open_recording(save(tmp_path, FORMS["plain"].content + ",\n" * 30)).notes


def test_signal_that_passes_the_invalid_count_has_no_gap(tmp_path):
    signal = UV - 32768
    assert (
        open_recording(save(tmp_path, rows("{}", signal)), fs=FS).samples().tolist()
        == signal.tolist()
    )


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("2\ufffd4x\n" + rows("{}", UV), "1 line of numbers taken as part of the title"),
        ("ms,ecg\nabout " + rows("{},{}", MS, UV), "1 line of numbers taken as part of the title"),
        (np.array2string(UV, threshold=9999), "1 line of numbers taken as part of the title"),
        (FORMS["Polar with a source column"].content, "8 lines of other sources skipped"),
        ("7\n9\nLeads on\n" + rows("{}", UV), "2 lines of numbers taken as part of the title"),
        (rows("{},{}", MS, UV) + "8000,3,5\n", "1 line with unread numbers after the last column"),
        (FORMS["leads that take turns"].content, "1 line of other sources skipped"),
        (rows("{},{}", MS, COUNTS)[:-3], "1 sample missing at its ends"),
        (rows("ECG: ({}, {})", UV, BREATH), "the values after one label are read as several"),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_not_read_is_told_of(text, note, tmp_path):
    assert open_recording(save(tmp_path, text), fs=FS).notes[0].startswith(note)


@pytest.mark.parametrize("added", [3000 * np.sin(2 * np.pi * 49.95 * N / FS), 15 * NOISE])
def test_packets_are_known_under_hum_and_noise(added, tmp_path):
    signal = np.rint(UV + added)
    recording = open_recording(save(tmp_path, rows("ECG: [{1}]", *packets(signal))), fs=FS)
    assert recording.samples().tolist() == signal.tolist()


def test_list_of_leads_is_no_packet(tmp_path):
    leads = np.rint(np.outer(UV, [0.6, 1, 0.4, -0.8, 0.1, 0.7]))
    recording = open_recording(save(tmp_path, rows("{},{}", MS, leads.tolist())), channel=0)
    assert (recording.fs, recording.samples().tolist()) == (FS, leads[:, 0].tolist())


def test_lead_off_flag_that_is_always_set_is_not_wired(tmp_path):
    recording = open_recording(save(tmp_path, "ms,ecg,lo+\n" + rows("{},{},1", MS, COUNTS)))
    assert recording.samples().tolist() == COUNTS.tolist()


def test_two_signals_on_alternate_lines_get_a_warning(tmp_path):
    recording = open_recording(save(tmp_path, rows("{}\n{}", BREATH, COUNTS)), fs=FS)
    assert "two signals" in recording.notes[-1]


def test_ordinary_names_are_shown(tmp_path):
    text = "ms,Chest Strap,Left Arm\n" + rows("{},{},{}", MS, UV, microvolts(bpm=90))
    with pytest.raises(UserError, match=r"one of 0 Chest Strap, 1 Left Arm$"):
        open_recording(save(tmp_path, text))


def test_gap_under_a_coarse_clock_is_right_within_its_tick(tmp_path):
    text = rows("{} -> {}", clock("%H:%M:%S.%f", MS[~LOST] // 47 * 47), COUNTS[~LOST])
    recording = open_recording(save(tmp_path, text))
    assert recording.fs == FS
    assert np.isnan(recording.samples()).sum() == pytest.approx(LOST.sum(), abs=3)


def test_gap_of_days_takes_no_memory(tmp_path):
    late = np.where(N < 1000, MS, MS + 20 * 86_400_000)
    path = save(tmp_path, rows("{},{}", clock("%d/%m/%Y %H:%M:%S.%f", late), UV))
    recording = open_recording(path, from_s=20 * 86400 + 4)
    assert recording.samples().tolist() == UV[1000:].tolist()


def test_restart_is_a_gap(tmp_path):
    text = (
        rows("{},{}", MS[:900] + 700, UV[:900]) + "rst:0x1\n" + rows("{},{}", MS[:1100], UV[900:])
    )
    recording = open_recording(save(tmp_path, text))
    samples = recording.samples()
    assert np.isnan(samples[900])
    assert samples[~np.isnan(samples)].tolist() == UV.tolist()
    assert "unknown length" in recording.notes[-1]


def test_rows_sent_twice_are_read_once(tmp_path):
    order = np.r_[0:700, 680:2000]
    recording = open_recording(save(tmp_path, rows("{},{}", MS[order], UV[order])))
    assert recording.samples().tolist() == UV.tolist()


def test_rate_that_changes_is_resampled(tmp_path):
    ecg = synthesize(30, 72, 1000)
    ms = np.r_[0:15000:4, 15000:30000:5]
    recording = open_recording(save(tmp_path, rows("{},{:.4f}", ms, ecg.signal_mv[ms])))
    assert "not steady" in recording.notes[-1]
    np.testing.assert_allclose(detection(recording).time_s[-30:], ecg.beat_s[-30:], atol=0.03)


@pytest.mark.parametrize(
    ("text", "spoilt"),
    [
        (rows("{}", COUNTS)[2:], [0]),
        (rows("{}", COUNTS)[:-3], [1999]),
        (rows("{},{}", MS + 70_000, COUNTS)[3:], []),
        (rows("{},{}", MS + 70_000, COUNTS)[:-8], [1999]),
        (rows("{},{}", MS + 70_000, COUNTS).replace("\n72000,", "\n7200,"), []),
        (rows("{}", np.where(N == 500, "2\ufffd4x", COUNTS.astype(str))), [500]),
        (rows("{}", np.where(N == 500, 20482050, COUNTS)), [500]),
    ],
    ids=["first", "last", "first stamp", "last row", "stamp", "garbled", "run together"],
)
def test_damaged_line_is_never_taken_for_a_sample(text, spoilt, tmp_path):
    recording = open_recording(save(tmp_path, text), fs=FS)
    assert_same_signal(recording.samples(), np.where(np.isin(N, spoilt), np.nan, UV))


@pytest.mark.parametrize("fs", [128, 360, 480, 700, 950, 1000, 2000])
def test_millisecond_stamps_give_any_rate(fs, tmp_path):
    signal = microvolts(fs)
    ms = np.arange(len(signal)) * 1000 // fs
    recording = open_recording(save(tmp_path, "millis,ecg\n" + rows("{},{}", ms, signal)))
    assert recording.fs == fs
    assert recording.samples().tolist() == signal.tolist()


def test_marks_that_turn_out_to_group_thousands_keep_one_scale(tmp_path, monkeypatch):
    monkeypatch.setattr("microbeat_host._recordings.formats.text.rows._BATCH_LINES", 500)
    signal = UV + np.where(N < 500, 1400, 900)
    assert_same_signal(
        open_recording(save(tmp_path, rows("{:,}", signal)), fs=FS).samples(), signal
    )


def test_long_file_with_a_rounded_clock_and_a_gap(tmp_path):
    samples = np.r_[0:30_000, 30_007:50_000]
    signal = np.resize(UV, len(samples))
    recording = open_recording(save(tmp_path, rows("{:.3f},{}", samples / 360, signal)))
    assert (recording.fs, recording.notes) == (360, ("1 gap in time",))
    assert recording.samples()[samples].tolist() == signal.tolist()


def test_time_column_wins_over_the_header_with_a_warning(tmp_path):
    recording = open_recording(save(tmp_path, "# fs = 500\n" + FORMS["plain"].content))
    assert recording.fs == FS
    assert recording.notes == ("the header says 500 Hz, but the time column gives 250 Hz",)


@pytest.mark.parametrize(
    "line", ["# mains notch 50 Hz", "Baud rate: 9600", "Rate: 72", "FS: 1408 KB"]
)
def test_other_rates_are_no_sample_rate(line, tmp_path):
    with pytest.raises(UserError, match="pass --fs"):
        open_recording(save(tmp_path, f"{line}\n" + rows("{}", UV)))


def test_an_arduinos_log_at_an_uneven_rate(tmp_path):
    """Its loop takes about 3.9 ms, and `micros()` counts in fours."""
    steps_us = 4 * np.random.default_rng(0).integers(966, 987, 2700)
    volts = 1.65 + synthesize(12, 82, 256).signal_mv[:2700]
    text = "timestamp,ecg_measurement\n" + rows("{},{:.10f}", 6e6 + steps_us.cumsum(), volts)
    recording = open_recording(save(tmp_path, text))
    assert recording.fs == pytest.approx(1e6 / steps_us.mean(), abs=0.05)
    assert (recording.channel, recording.stop) == ("ecg_measurement", 2700)
    rr_ms = detection(recording).rr_ms
    assert 60000 / np.median(rr_ms[rr_ms > 0]) == pytest.approx(82, rel=0.05)

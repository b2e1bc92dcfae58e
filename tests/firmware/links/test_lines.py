"""The bytes of the line protocol."""

import re
from binascii import crc_hqx

import pytest
from hypothesis import given
from hypothesis import strategies as st

from microbeat.events import Beat, Reading
from microbeat.links import lines as module
from microbeat.links.lines import Lines
from microbeat_host._protocol import parse_line
from tests.support.checked import checked_kernels
from tests.support.data import ROOT

TIMES = st.sampled_from([0, 9, 10, 999_999_999, 10**9, 2**30 - 1]) | st.integers(0, 2**30 - 1)
SIGNED = st.sampled_from([0, -32768, 32767]) | st.integers(-3000, 3000)


def sealed(text):
    return b"%s *%04X\r\n" % (text.encode(), crc_hqx(text.encode(), 0xFFFF))


def event(kind, **fields):
    made = kind()
    vars(made).update(fields)
    return made


@given(TIMES, SIGNED, SIGNED, SIGNED, st.integers(0, 30000), st.integers(0, 400), st.booleans())
def test_a_beat_line_has_its_fields_and_its_check(t, onset, offset, delay, rr, bpm, sure):
    sent = []
    fields = {"onset_ms": onset, "offset_ms": offset, "delay_ms": delay, "rr_ms": rr, "bpm": bpm}
    with checked_kernels([module]) as ran:
        Lines(sent.append).on_beat(event(Beat, time_ms=t, sure=sure, **fields))
    assert ran == {"_checksum"}
    text = f"t:{t} onset:{onset} offset:{offset} delay:{delay} rr:{rr or '-'} rate:{bpm or '-'}"
    assert sent == [sealed(f"mb1 0 beat {text} sure:{sure:d}")]


def test_rate_lines_follow_the_quality_and_say_when_there_is_no_rate():
    sent = []
    lines = Lines(sent.append)
    lines.on_second(event(Reading, time_ms=1000, bpm=74, quality="good"))
    lines.on_second(event(Reading, time_ms=2000, bpm=0, quality="lead-off"))
    assert sent == [
        sealed("mb1 0 rate t:1000 bpm:74 quality:good"),
        sealed("mb1 1 rate t:2000 bpm:- quality:lead-off"),
    ]


def test_the_sequence_wraps():
    sent = []
    lines = Lines(sent.append)
    for _ in range(10_001):
        lines.send("x", "a:1")
    assert sent[-2:] == [sealed("mb1 9999 x a:1"), sealed("mb1 0 x a:1")]


def test_an_error_cannot_break_its_line():
    sent = []
    Lines(sent.append).error("test", 'a "b"\r\nµ #?~%' + "x" * 500)
    assert parse_line(sent[0]).fields == {"code": "test", "text": "a 'b'''' #?~%" + "x" * 147}


def test_plotter_mode_uses_up_no_sequence_numbers():
    sent = []
    lines = Lines(sent.append)
    lines.plotter = True
    lines.on_beat(Beat())
    lines.error("test", "unseen")
    lines.plotter = False
    lines.send("x", "a:1")
    assert sent == [sealed("mb1 0 x a:1")]


@pytest.mark.parametrize("page", ["protocol.md", "settings.md"])
def test_the_manuals_examples_are_sound(page):
    examples = re.findall(rb"^ +(mb1 \d.*)$", (ROOT / "docs" / page).read_bytes(), re.MULTILINE)
    assert examples
    assert [text for text in examples if not parse_line(text)] == []

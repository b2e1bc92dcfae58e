"""The reader's side of the rules that let the protocol grow."""

from binascii import crc_hqx

import pytest

from microbeat_host._errors import UserError
from microbeat_host._protocol import Line, LineReader, parse_line


def sealed(text):
    return b"%s *%04X" % (text, crc_hqx(text, 0xFFFF))


def test_a_new_kind_and_new_fields_are_read():
    line = parse_line(sealed(b'mb1 7 future b:- a:"two words" c:1,2'))
    assert line == Line(7, "future", {"b": "-", "a": "two words", "c": "1,2"})


def test_another_version_is_named():
    with pytest.raises(UserError, match=r"protocol 2.*update microbeat"):
        parse_line(sealed(b"mb2 7 rate t:0"))


def test_the_consoles_padding_is_ignored():
    text = sealed(b"mb1 7 rate t:0") + b" " * 15 + b"\r\n"
    assert parse_line(text) == Line(7, "rate", {"t": "0"})
    assert list(LineReader().feed(text)) == [Line(7, "rate", {"t": "0"})]


@pytest.mark.parametrize("first", [b"status t:0", b"error code:settings"])
def test_a_restart_is_no_loss(first):
    reader = LineReader()
    text = sealed(b"mb1 70 rate t:0") + b"\n" + sealed(b"mb1 0 " + first) + b"\n"
    assert len(list(reader.feed(text))) == 2
    assert reader.lost == 0

"""Seeded properties of the line protocol's parser, against lines that the firmware writes."""

import string
from binascii import crc_hqx
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from microbeat.links.lines import SEQUENCE_WRAP, Lines
from microbeat_host._protocol import Line, LineReader, parse_line

WORDS = st.text(string.ascii_lowercase, min_size=1, max_size=8)
PRINTABLE = string.ascii_letters + string.digits + string.punctuation.replace('"', "")
VALUES = st.integers(-(2**30), 2**30).map(str) | st.text(PRINTABLE + " ", max_size=20)
MESSAGES = st.tuples(WORDS, st.dictionaries(WORDS, VALUES, min_size=1, max_size=4))
STREAMS = st.lists(MESSAGES, min_size=3, max_size=8)


def sent(messages, sequence=0):
    """The firmware's bytes for each message, and the lines that they stand for."""
    texts = []
    lines = Lines(texts.append)
    for kind, fields in messages:
        quoted = {key: f'"{value}"' if " " in value else value for key, value in fields.items()}
        lines.send(kind, " ".join(f"{key}:{value}" for key, value in quoted.items()))
    numbers = [(sequence + i) % SEQUENCE_WRAP for i in range(len(texts))]
    if sequence:
        texts = list(map(renumbered, texts, numbers))
    return texts, [
        Line(number, *message) for number, message in zip(numbers, messages, strict=True)
    ]


def renumbered(text, number):
    version, _, rest = text.rpartition(b" *")[0].split(b" ", 2)
    body = b"%s %d %s" % (version, number, rest)
    return b"%s *%04X\r\n" % (body, crc_hqx(body, 0xFFFF))


@given(STREAMS, st.lists(st.integers(0, 400)))
def test_lines_arrive_whole_however_the_bytes_are_divided(messages, cuts):
    texts, lines = sent(messages, SEQUENCE_WRAP - 2)
    data = b"".join(texts)
    reader = LineReader()
    pieces = (data[start:stop] for start, stop in pairwise([0, *sorted(cuts), len(data)]))
    assert [line for piece in pieces for line in reader.feed(piece)] == lines
    assert reader.lost == 0


@given(STREAMS, st.binary(max_size=60), st.integers(1, 12))
def test_garbage_and_the_ends_of_cut_lines_cost_no_other_line(messages, garbage, cut):
    texts, lines = sent(messages)
    data = texts[0][cut:] + b"".join(garbage + texts[0][:cut] + text for text in texts[1:])
    assert list(LineReader().feed(data)) == lines[1:]


@given(MESSAGES, st.integers(0, 1000), st.integers(1, 255))
def test_line_with_a_wrong_byte_is_never_believed(message, at, flip):
    (text,), _ = sent([message])
    damaged = bytearray(text.rstrip())
    damaged[at % len(damaged)] ^= flip
    assert parse_line(bytes(damaged)) is None


@given(STREAMS, st.sets(st.integers(1, 6)), st.integers(0, SEQUENCE_WRAP - 1))
def test_every_lost_line_is_counted(messages, dropped, sequence):
    texts, _ = sent([("beat", fields) for _, fields in messages], sequence)
    dropped = {index for index in dropped if index < len(texts) - 1}
    reader = LineReader()
    kept = b"".join(text for index, text in enumerate(texts) if index not in dropped)
    assert len(list(reader.feed(kept))) == len(texts) - len(dropped)
    assert reader.lost == len(dropped)


@given(MESSAGES, st.sampled_from([b"x", b"mb1 1 a ", b" *0000"]))
def test_reader_recovers_from_a_flood_with_no_line_end(message, filler):
    texts, lines = sent([message])
    reader = LineReader()
    assert not list(reader.feed(filler * 2000))
    assert list(reader.feed(texts[0])) == lines


@given(MESSAGES)
def test_numbers_survive_and_an_absent_one_is_unknown(message):
    (text,), _ = sent([message])
    line = parse_line(text)
    assert line.number("Absent") is None
    for key, value in message[1].items():
        if value.lstrip("-").isdecimal() and "--" not in value:
            assert line.number(key) == int(value)

"""Text, as sketches, spreadsheets and devices write it.

`decoding` gives lines, and `packets` makes each hold one sample of a signal. From the first of them
`layout` learns the `dialect` and where the data starts, and `preamble` reads what is above it. Then
`rows` reads the rest, and tells of each line that gave less than it held.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

from microbeat_host._errors import UserError
from microbeat_host._recordings import names
from microbeat_host._recordings.channel import Channel
from microbeat_host._recordings.formats.text import packets
from microbeat_host._recordings.formats.text.decoding import Line, read_lines
from microbeat_host._recordings.formats.text.layout import Kind, find_layout, may_be_data
from microbeat_host._recordings.formats.text.preamble import read_preamble
from microbeat_host._recordings.formats.text.rows import read_rows
from microbeat_host._recordings.formats.text.strays import without_strays
from microbeat_host._recordings.formats.text.uart_log import is_uart_log, read_uart_log
from microbeat_host._recordings.intervals import find_intervals
from microbeat_host._recordings.table import from_columns

_HEAD_ROWS = 1500
_MOST_HEAD_LINES = 1_000_000


def read(path: Path) -> list[Channel]:
    head, lines = _peek(read_lines(path))
    if is_uart_log(head):
        return read_uart_log(text for _, text in lines)
    head, lines = _peek(packets.unpack(head, lines))
    layout = find_layout(head)
    fs, headings = read_preamble(head[: layout.start], layout)
    if path.name.endswith(".rr.txt"):  # as `monitor` saves them
        headings = [replace(heading, name=heading.name or "rr") for heading in headings]
    streams, notes = read_rows(lines, layout)
    if any("#" in label and not names.is_other_signal(label) for label in layout.dialect.labels):
        notes += ("the values after one label are read as several signals, and not as a packet",)
    channels = []
    for word, table in streams.items():
        columns = [
            replace(headings[place], values=values, stamps=layout.kinds[place] is Kind.STAMP)
            for place, values in table.items()
        ]
        intervals = find_intervals(columns, fs, notes)
        for channel in from_columns(without_strays(columns), fs, notes):
            named = replace(channel, name=word, private=not names.is_known(word))
            channels.append(replace(named if len(streams) > 1 else channel, intervals=intervals))
    if not channels and Kind.TEXT in layout.kinds:
        number = len(layout.kinds) - layout.kinds[::-1].index(Kind.TEXT) - layout.dialect.stamped
        raise UserError(f"it holds no signal: column {number} is not plain numbers, such as -0.25")
    return channels


def _peek(lines: Iterator[Line]) -> tuple[list[str], Iterator[Line]]:
    """Enough text to judge the file by, however long the leads were off, and all of `lines`."""
    head = []
    rows = 0
    for line in lines:
        head.append(line)
        rows += may_be_data(line[1])
        if rows == _HEAD_ROWS or len(head) == _MOST_HEAD_LINES:
            break
    return [text for _, text in head], chain(head, lines)

"""Text, as sketches, spreadsheets and devices write it.

`decoding` gives lines. From the first of them `layout` learns the `dialect` and where the data
starts, and `preamble` reads what is above it. Then `rows` reads the rest, a batch at a time.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from microbeat_host._errors import UserError
from microbeat_host._recordings import names
from microbeat_host._recordings.channel import Channel
from microbeat_host._recordings.formats.text.decoding import read_lines
from microbeat_host._recordings.formats.text.layout import Kind, find_layout, may_be_data
from microbeat_host._recordings.formats.text.long_lines import has_long_lines, read_long_lines
from microbeat_host._recordings.formats.text.preamble import read_preamble
from microbeat_host._recordings.formats.text.rows import read_rows
from microbeat_host._recordings.formats.text.strays import blank_strays
from microbeat_host._recordings.formats.text.uart_log import is_uart_log, read_uart_log
from microbeat_host._recordings.table import Column, from_columns

_HEAD_ROWS = 1500
_MOST_HEAD_LINES = 1_000_000
_FEW_LINES = 200


def read(path: Path) -> list[Channel]:
    lines = read_lines(path)
    head = _head(lines)
    if is_uart_log(head):
        return read_uart_log(chain(head, lines))
    if sum(map(may_be_data, head)) < _FEW_LINES and has_long_lines(head):
        columns, fs = read_long_lines(head)
        if len({len(column.values) for column in columns}) > 1:
            raise UserError("its long lines differ in length: put each signal on one line")
        return from_columns(columns, fs)

    layout = find_layout(head)
    preamble = read_preamble(head[: layout.start], layout.dialect, len(layout.kinds), layout.filled)
    table, notes = read_rows(chain(head[layout.start :], lines), layout)
    whose = table.pop(layout.turns.place) if layout.turns else np.empty(0)
    columns = []
    for place, values in table.items():
        name, unit, private = preamble.headings[place]
        columns.append(Column(name, unit, values, private, layout.kinds[place] is Kind.STAMP))
    parts = layout.turns.deal(columns, whose) if layout.turns else {"": columns}
    channels = [
        _named_after(word, channel)
        for word, part in parts.items()
        for channel in from_columns(_sound(part), preamble.fs, notes)
    ]
    if not channels and Kind.TEXT in layout.kinds:
        number = len(layout.kinds) - layout.kinds[::-1].index(Kind.TEXT) - layout.dialect.stamped
        raise UserError(f"it holds no signal: column {number} is not plain numbers, such as -0.25")
    return channels


def _sound(columns: Sequence[Column]) -> list[Column]:
    """The columns that hold a number, with their damaged numbers blanked."""
    for column in columns:
        if not column.stamps:
            blank_strays(column.values)
    return [column for column in columns if not np.isnan(column.values).all()]


def _named_after(word: str, channel: Channel) -> Channel:
    """A channel whose rows are those that have `word` in them."""
    if not word:
        return channel
    return replace(channel, name=word, private=not names.is_known(word))


def _head(lines: Iterator[str]) -> list[str]:
    """Enough lines to judge the file by, however long the leads were off at its start."""
    head = []
    rows = 0
    for line in lines:
        head.append(line)
        rows += may_be_data(line)
        if rows == _HEAD_ROWS or len(head) == _MOST_HEAD_LINES:
            break
    return head

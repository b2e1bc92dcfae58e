"""Text, as sketches, spreadsheets and devices write it.

`decoding` gives lines. From the first of them `layout` learns the `dialect` and where the data
starts, and `preamble` reads what is above it. Then `rows` reads the rest, a batch at a time.
"""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from microbeat_host._errors import UserError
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
    preamble = read_preamble(head[: layout.start], layout.dialect, len(layout.kinds))
    table, notes = read_rows(chain(head[layout.start :], lines), layout)
    columns = []
    for place, values in table.items():
        stamps = layout.kinds[place] is Kind.STAMP
        if not stamps:
            blank_strays(values)
        if not np.isnan(values).all():
            name, unit, private = preamble.headings[place]
            columns.append(Column(name, unit, values, private, stamps))
    return from_columns(columns, preamble.fs, notes)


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

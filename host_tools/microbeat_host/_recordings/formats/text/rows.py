"""Reads the lines of data into columns of numbers."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice, zip_longest

import numpy as np

from microbeat_host._errors import UserError
from microbeat_host._recordings.channel import counted
from microbeat_host._recordings.formats.text.cells import NumberColumn, bare, is_missing
from microbeat_host._recordings.formats.text.layout import Kind, Layout, is_blank, is_ignored
from microbeat_host._recordings.formats.text.stamps import StampColumn
from microbeat_host._recordings.recording import Samples

_BATCH_LINES = 2000
_MOST_SPACING = 9  # blank rows in a run
_MOST_GARBLED = 0.1  # of the rows: with more, the file is not what it seemed
_BANNER = re.compile(r"\brst:|\b(re)?boot|\brestart|MicroPython v", re.IGNORECASE)


def read_rows(lines: Iterable[str], layout: Layout) -> tuple[dict[int, Samples], tuple[str, ...]]:
    """The columns that are not text, by their place in a row, and notes on what was skipped.

    A row that stands for a sample but has no number gives NaN, so that time does not close up.
    """
    parsers: dict[int, Callable[[Sequence[str]], Samples]] = {
        place: StampColumn() if kind is Kind.STAMP else NumberColumn()
        for place, kind in enumerate(layout.kinds)
        if kind is not Kind.TEXT
    }
    if layout.turns:
        parsers[layout.turns.place] = layout.turns
    batches = []
    messages: list[int] = []
    garbled: list[int] = []
    others: list[int] = []
    blanks: list[int] = []
    last_data = 0
    numbered = enumerate(lines, layout.start + 1)
    while batch := list(islice(numbered, _BATCH_LINES)):
        rows = [layout.dialect.split(line) for _, line in batch]
        cells = list(islice(zip_longest(*rows, fillvalue=""), len(layout.kinds)))
        cells += [("",) * len(rows)] * (len(layout.kinds) - len(cells))
        values = np.array([parse(cells[place]) for place, parse in parsers.items()])
        keep = np.ones(len(rows), dtype=bool)
        if layout.source:
            keep = np.array([bare(cell) == layout.source[1] for cell in cells[layout.source[0]]])
            others += [batch[i][0] for i in np.flatnonzero(~keep) if not is_ignored(batch[i][1])]
        short = np.fromiter(map(len, rows), int) < layout.width
        unread = np.isnan(values).all(axis=0)
        for place, column in zip(parsers, values, strict=True):
            blank = np.flatnonzero(np.isnan(column))
            unread[blank] |= np.array([bool(cells[place][i]) for i in blank], dtype=bool)
        for index in np.flatnonzero(keep & (short | unread)):
            (number, line), row = batch[index], rows[index]
            body = row[layout.dialect.stamped :]
            if is_ignored(line) or (layout.dialect.stamped and not "".join(body).strip()):
                keep[index] = False
                if is_blank(line):
                    blanks.append(number)
            elif layout.is_message(row):
                values[:, index] = np.nan
                keep[index] = bool(_BANNER.search(line))  # the samples stopped for a while
                messages.append(number)
            elif not (layout.fits(row) or any(map(is_missing, body))):
                if short[index]:
                    values[:, index] = np.nan
                garbled.append(number)
        batches.append(values[:, keep])
        if keep.any():
            last_data = batch[np.flatnonzero(keep)[-1]][0]
    table = np.concatenate(batches, axis=1)
    for numbers, share in ((garbled, _MOST_GARBLED), (messages, 1)):
        if len(numbers) > share * table.shape[1] + 2:
            raise UserError(f"{len(numbers)} lines hold no sample, the first at line {numbers[0]}")
    unused = {
        "of words skipped": messages,
        "cut or garbled": garbled,
        "of other sources skipped": others,
    }
    notes = tuple(
        f"{counted(len(numbers), 'line')} {what}, the first at line {numbers[0]}"
        for what, numbers in unused.items()
        if numbers
    )
    return dict(zip(parsers, table, strict=True)), notes + _doubt_blanks(blanks, last_data)


def _doubt_blanks(blanks: Sequence[int], last_data: int) -> tuple[str, ...]:
    """A long run of blank rows may be spacing, or a spreadsheet's empty cells: only warn of it."""
    for first, last in zip(blanks, blanks[_MOST_SPACING:], strict=False):
        if last - first == _MOST_SPACING and last < last_data:
            return (f"blank rows from line {first} are ignored: write NaN for missing samples",)
    return ()

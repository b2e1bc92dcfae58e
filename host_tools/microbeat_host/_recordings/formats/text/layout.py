"""Finds, in a file's first lines, where the data starts and what its columns hold."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import zip_longest

from microbeat_host._errors import UserError
from microbeat_host._recordings import names
from microbeat_host._recordings.formats.text.cells import bare, is_missing, is_number
from microbeat_host._recordings.formats.text.dialect import ONE_COLUMN, Dialect, sniff, unstamp
from microbeat_host._recordings.formats.text.stamps import is_stamp
from microbeat_host._recordings.formats.text.turns import Turns, find_turns
from microbeat_host._recordings.limits import check_channels

_SAMPLE_LINES = 1000
_SAMPLE_CHARACTERS = 500_000
_LEAST_ROWS = 4
_STEADY_ROWS = 8  # this many rows in a row are data, and no part of a banner
_COMMENT = re.compile(r"\s*(#|//|%|; )")
_BLANK = re.compile(r"[\s,;|]*|(\"\"[,;\t])+\"\"")
_RULE = re.compile(r'[-",;\s]*')  # under a title or a header, this is no missing sample
_OTHER_SOURCE = re.compile(r"(\w+_)?(hr[ms]?|heart[ _]?rate|bpm|rri?|ibi|acc)", re.IGNORECASE)
_PANDAS_HEADER = re.compile(r",0(,1(,\d+)*)?")  # of columns that were given no names
_WORDS = re.compile(r"[^\W\d_]{3}|^\s*[>=*_.`~]{3}")  # or a prompt, or a rule


class Kind(Enum):
    NUMBER = auto()
    STAMP = auto()
    TEXT = auto()
    EMPTY = auto()  # in the rows that the file is judged by: others may have numbers or remarks


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    kinds: list[Kind]  # of each column
    width: int  # how many cells a row has at least
    source: tuple[int, str] | None  # the column that tells streams apart, and the ECG's word in it
    turns: Turns | None
    start: int = 0  # the first line of data

    @property
    def filled(self) -> int:
        """How many columns a header has to name: a separator may end each row, and not it."""
        kinds = enumerate(self.kinds[: self.width], 1)
        return max((count for count, kind in kinds if kind is not Kind.EMPTY), default=self.width)

    def is_message(self, row: Sequence[str]) -> bool:
        """Whether a row is words from the program that wrote the file, and stands for no sample."""
        first = int(self.dialect.stamped)
        if self.source or first >= len(row) or is_missing(row[first]):
            return False
        if self.kinds[first] is Kind.TEXT:
            return len(row) < self.width
        return bool(_WORDS.search(row[first])) and not self._holds(first, row[first])

    def fits(self, row: Sequence[str]) -> bool:
        """Whether a row is data through and through."""
        if self.source:
            column, word = self.source
            if len(row) <= column or bare(row[column]) != word:
                return False
        held = [
            self._holds(i, cell)
            for i, cell in enumerate(row[: len(self.kinds)])
            if cell.strip() and (self.kinds[i] is not Kind.EMPTY or is_missing(cell))
        ]
        return len(row) >= self.width and bool(held) and all(held)

    def _holds(self, column: int, cell: str) -> bool:
        kind = self.kinds[column]
        return kind is Kind.TEXT or _kind(cell) in (kind, None)


def is_blank(line: str) -> bool:
    return bool(_BLANK.fullmatch(line))


def is_ignored(line: str) -> bool:
    """Whether a line is blank or a comment. A row that starts with `#N/A` is neither."""
    if _COMMENT.match(line):
        return not is_missing(re.split(r"[,;\t]", line, maxsplit=1)[0])
    return is_blank(line)


def may_be_data(line: str) -> bool:
    body = unstamp(line)[1]
    return bool(re.search(r"\d", body)) and not is_ignored(line)


def find_layout(head: Sequence[str]) -> Layout:
    sample = _sample(head)
    if not sample:
        if any(is_missing(unstamp(line)[1]) for line in head):
            raise UserError("it holds no samples: every one is marked as lead-off or missing")
        raise UserError("it holds no numbers" if any(map(str.strip, head)) else "it is empty")
    layout = _describe(sniff(sample), sample, head)
    if layout.dialect.separator == ONE_COLUMN and not layout.dialect.labels:
        # `time,ecg` above `0,512` settles what the comma is.
        columns = _describe(replace(layout.dialect, separator=","), sample, head)
        above = [line for line in head[: layout.start] if not is_ignored(line)]
        titles = columns.dialect.split(above[-1]) if above else []
        titles = titles[columns.dialect.stamped :]
        if len(titles) == 2 <= columns.width and all(
            names.is_known(title) and not names.is_unit(title) for title in titles
        ):
            return columns
    return layout


def _sample(head: Sequence[str]) -> list[str]:
    """The last lines of the head that have a digit, since the first may be a long preamble."""
    lines = [line for line in head if may_be_data(line)]
    lines = lines[len(lines) // 4 :][-_SAMPLE_LINES:]
    longest = max(map(len, lines), default=1)
    return lines[-max(10, _SAMPLE_CHARACTERS // longest) :]


def _kind(cell: str) -> Kind | None:
    """None for a cell that any column may have."""
    if is_number(cell):
        return Kind.NUMBER
    if is_stamp(cell):
        return Kind.STAMP
    return None if not bare(cell) or is_missing(cell) else Kind.TEXT


def _describe(dialect: Dialect, sample: Sequence[str], head: Sequence[str]) -> Layout:
    rows = [dialect.split(line) for line in sample]
    source = _source(rows)
    if source:
        rows = [row for row in rows if row[source[0] :] and bare(row[source[0]]) == source[1]]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    check_channels(width)
    kinds: list[Kind] = []
    for column in zip_longest(*(row[: 2 * width] for row in rows), fillvalue=""):
        counts = Counter(filter(None, map(_kind, column)))
        if len(kinds) >= width and counts.total() < 2:
            break
        kinds.append(counts.most_common(1)[0][0] if counts else Kind.EMPTY)
    layout = Layout(dialect, kinds, width, source, find_turns([row[:width] for row in rows]))
    numeric = [row for row in rows if layout.fits(row) and any(map(is_number, row))]
    if not {Kind.NUMBER, Kind.EMPTY} & set(kinds) or len(numeric) < max(_LEAST_ROWS, len(rows) / 2):
        raise UserError("it is text, but has no column of samples")
    return replace(layout, start=_start(layout, head))


def _source(rows: Sequence[Sequence[str]]) -> tuple[int, str] | None:
    """A column that says ECG in many rows, or that says heart rate in some and one word in most."""
    for index, column in enumerate(zip_longest(*(row[:20] for row in rows), fillvalue="")):
        words = Counter(bare(cell) for cell in column if len(cell) < 40 and not is_number(cell))
        others = {word for word in words if _OTHER_SOURCE.fullmatch(word)}
        for word, count in words.most_common():
            if names.is_ecg(word) and count > max(2, len(rows) / 10):
                return index, word
            if others and word[:1].isalpha() and word not in others and count > len(rows) / 2:
                return index, word
    return None


def _start(layout: Layout, head: Sequence[str]) -> int:
    """The first row after the last words that come before a steady run of data."""
    start = first = None
    run = 0
    under_words = False
    for number, line in enumerate(head):
        skip = is_ignored(line) or (under_words and _RULE.fullmatch(line))
        under_words = False
        if skip or (start is None and _PANDAS_HEADER.fullmatch(line)):
            continue
        row = layout.dialect.split(line)
        if layout.fits(row) or is_missing(unstamp(line)[1]):
            first = number if first is None else first
            start = number if start is None else start
            run += 1
            if run == _STEADY_ROWS:
                return start
        elif not layout.source and re.search(r"[^\W\d]", unstamp(line)[1]):
            start, run, under_words = None, 0, True
    return first or 0

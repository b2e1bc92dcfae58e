"""Files that have all of a signal's values on one line."""

import re
from collections.abc import Sequence

from microbeat_host._recordings.formats.text.cells import NumberColumn, bare, is_missing, is_number
from microbeat_host._recordings.formats.text.dialect import Dialect
from microbeat_host._recordings.formats.text.preamble import read_preamble
from microbeat_host._recordings.table import Column

_LEAST_VALUES = 50
_MOST_LINES = 32


def _is_long(line: str) -> bool:
    start = _split(line[:5000])
    return len(start) >= _LEAST_VALUES and 2 * sum(map(is_number, start)) > len(start)


def has_long_lines(lines: Sequence[str]) -> bool:
    """Whether `lines`, the whole of a file, are signals rather than rows."""
    numeric = [line for line in lines if _is_long(line) or is_number(line)]
    return 0 < len(numeric) <= _MOST_LINES and any(map(_is_long, numeric))


def read_long_lines(lines: Sequence[str]) -> tuple[list[Column], float | None]:
    """A column for each long line, and the rate that the other lines state."""
    preamble = read_preamble([line for line in lines if not _is_long(line)], Dialect(), 1, 1)
    heading = preamble.headings[0]
    columns = []
    for line in filter(_is_long, lines):
        label, values = _split_label(line)
        cells = _split(values)
        if not label and not is_number(cells[0]) and not is_missing(cells[0]):
            label = bare(cells.pop(0))
        name = label or heading.name
        columns.append(Column(name, heading.unit, NumberColumn()(cells), private=True))
    return columns, preamble.fs


def _split_label(line: str) -> tuple[str, str]:
    """`ecg = [1, 2, 3]` has the label `ecg`. What is around a list's brackets is no value."""
    found = re.match(r"\W*([^\W\d][\w ]{0,40}?)\W? ?[:=]", line)
    if listed := re.match(r".{0,80}?[\[{] *([-+]?\.?\d[^\[\]{}]{50,})", line):
        return found[1] if found else "", listed[1]
    return (found[1], line[found.end() :]) if found else ("", line)


def _split(line: str) -> list[str]:
    line = line.strip(" \t[](){},;")
    start = line[:1000]
    separator = next((mark for mark in ";\t|" if mark in start), None)
    if not separator and re.search(r', |"," ?', start):
        return re.split(r', |","', line)
    if not separator and start.count(" ") < start.count(",") / 2:
        separator = ","
    return line.split(separator)

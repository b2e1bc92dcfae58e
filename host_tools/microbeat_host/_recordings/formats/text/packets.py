"""Lines that hold a list of samples: a packet, or the whole of a signal."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest

import numpy as np

from microbeat_host._errors import UserError
from microbeat_host._recordings.formats.text.cells import NumberColumn, bare, is_missing, is_number
from microbeat_host._recordings.formats.text.decoding import Line
from microbeat_host._recordings.formats.text.dialect import unstamp
from microbeat_host._recordings.formats.text.layout import is_ignored, may_be_data, sample_of
from microbeat_host._recordings.table import runs_on

_VALUE = r"(?:[-+.\d]++(?:e[-+]?\d+)?|nan|!)"
_LIST = re.compile(
    r"""(array\((?:'\w', )?)?("?)[\[({]([^\[\](){}]*)[\])}]\2(?(1)\))"""  # in brackets
    r"""|"([^"\[({]*)"|'([^'\[({]*)'"""  # in quotes
    rf"|(?<=\D[:=]) ?({_VALUE}(?:[,;|\t ]++{_VALUE}){{2,}}+)"  # after a label
)
_CUT_SHORT = re.compile(r"[\[(][-\d., ]*+$|^[-\d., ]*+[\])]")  # so no value of it can be trusted
_LABEL = re.compile(r"""\W*([^\W\d][^,;|\t:=]*?)["']? ?(?:[,;|\t:=]| (?=[-+]?\d[^:=]*$)|$)""")
_LONG = 50  # values
_FEW_LINES = 200
_MOST_SIGNALS = 32
_MOST_IN_TUPLE = 4  # a time and three axes


def unpack(head: Sequence[str], lines: Iterator[Line]) -> Iterator[Line]:
    """The lines as rows that hold one sample of each signal."""
    return _transposed(head) or (_spread(lines) if _has_packets(sample_of(head)) else lines)


def _spread(lines: Iterator[Line]) -> Iterator[Line]:
    """`0.4,[5, 6]` as `0.4,5` and `0.4,6`."""
    for number, line in lines:
        around, lists = ([line], []) if is_ignored(line) else _cut(line)
        if not lists:
            yield number, _CUT_SHORT.sub("0\ufffd", line)
        for cells in zip_longest(*lists, fillvalue=""):
            plain = (bare(cell) if "." in cell else bare(cell).replace(",", ".") for cell in cells)
            yield number, "".join(map("".join, zip_longest(around, plain, fillvalue="")))


def _transposed(head: Sequence[str]) -> Iterator[Line] | None:
    """A few long lines as columns, below the other lines. Those with one label are one signal."""
    if sum(map(may_be_data, head)) >= _FEW_LINES:
        return None
    parts = [_labelled(line) if may_be_data(line) else ("", []) for line in head]
    labels = [label for label, cells in parts if len(cells) >= _LONG]
    if not labels or None in labels or len(labels) + sum(map(is_number, head)) > _MOST_SIGNALS:
        return None
    signals: dict[str | int, list[str]] = {}
    above = []
    for number, (line, (label, cells)) in enumerate(zip(head, parts, strict=True), 1):
        if len(cells) >= _LONG or (label and label in labels):
            values = (bare(cell) if is_number(cell) else "!" for cell in cells)
            signals.setdefault(label or number, []).extend(values)
            last = number
        else:
            above.append((number, line))
    if len(set(map(len, signals.values()))) > 1:
        raise UserError("its long lines differ in length: put each signal on one line")
    columns = ([key if isinstance(key, str) else "", *cells] for key, cells in signals.items())
    return chain(above, ((last, "\t".join(row) + "\t") for row in zip(*columns, strict=True)))


def _labelled(line: str) -> tuple[str | None, list[str]]:
    """A line's label and its values. The label is None if a time or a count goes with them."""
    stamp, body = unstamp(line)
    around, lists = _cut(body)
    listed = max(lists, key=len, default=[])
    found = _LABEL.match(around[0][:100])
    label = found[1] if found and not is_missing(found[1]) else ""
    start = found.end() if found and label else 0
    if len(listed) < 2:
        return label, _values(body[start:])
    return None if stamp or lists[1:] or re.search(r"\b\d", around[0][start:]) else label, listed


def _has_packets(sample: Sequence[str]) -> bool:
    """Whether most values are in lists, and those are no tuples of several signals."""
    cut = [(around, max(lists, key=len)) for around, lists in map(_cut, sample) if lists]
    packets = [NumberColumn()(cells) for _, cells in cut if len(cells) > 1]
    if sum(map(len, packets)) <= len(sample):
        return False
    length = int(np.median([len(packet) for packet in packets]))
    if not any(re.search(r"\w", "".join(around)) for around, _ in cut):
        return length > 2 and runs_on(packets)
    # Hum or noise may hide that a packet runs on, but all of its places move as much.
    table = np.nan_to_num([packet[:length] for packet in packets if len(packet) >= length])
    moves = np.abs(np.diff(table, axis=0)).sum(axis=0)
    alike = length > _MOST_IN_TUPLE and moves.max() < 1.5 * moves.min()
    return length >= _LONG or alike or runs_on(packets)


def _cut(line: str) -> tuple[list[str], list[list[str]]]:
    """The text around a line's lists, and their values.

    `[7]`, `[]` and `"0,5"` are lists only at the end of a line that has no other.
    """
    around, at = [], 0
    lists: list[list[str]] = []
    for found in _LIST.finditer(line):
        text = "".join(filter(None, found.groups()[2:]))
        cells = _values(text)
        last = not lists and not line[found.end() :].strip() and (cells or not text)
        if last or (len(cells) > 1 and not re.fullmatch(r"[-+\d. ]+,\d+", text)):
            around.append(line[at : found.start()])
            lists.append(cells)
            at = found.end()
    return [*around, line[at:]], lists


def _values(text: str) -> list[str]:
    """The cells of a list, or none if most are neither numbers nor marks for missing ones."""
    text = text.strip(" \t[](){},;")
    start = text[:1000]
    separator = next((mark for mark in (";", "\t", "|", ", ", '","') if mark in start), None)
    cells = text.split(separator or ("," if start.count(" ") < start.count(",") / 2 else None))
    known = [is_number(cell) or is_missing(cell) for cell in cells[:_LONG]]
    return cells if 2 * sum(known) > len(known) else []

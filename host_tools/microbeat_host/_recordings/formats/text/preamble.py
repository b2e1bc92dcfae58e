"""What the lines above the data say: the rate, the unit, and the columns' names.

They may also name a person, so nothing from them is quoted in a message.
"""

import json
import re
from collections.abc import Sequence

import numpy as np

from microbeat_host._recordings import names
from microbeat_host._recordings.column import Column
from microbeat_host._recordings.formats.text.cells import bare, is_number
from microbeat_host._recordings.formats.text.dialect import SPACES, Dialect, unstamp
from microbeat_host._recordings.formats.text.layout import Layout
from microbeat_host._recordings.limits import LOWEST_FS, check_version

_VALUE = r"(?P<value>(?>\d{1,9}(?:[.,]\d+)?(?:e[-+]?\d\d?)?))(?![\d:-])"
_STATED_RATE = re.compile(
    rf"(?:{names.RATE.pattern}|^\W*rate\b(?=.*hz))(?P<unit>[\W_]*(?:in )?k?hz)?[^\w-]*"
    rf"(?:(?:is|of) )?{_VALUE}(?! ?([km]?b|bytes|bpm|[mu]?[sv]|g)\b) ?(?P<kilo>k)?",
    re.IGNORECASE,
)
# Apple's key is in the phone's language, and so may the unit be.
_HERTZ = re.compile(
    rf"{_VALUE} ?(hert[sz]|herc|герц|赫兹|赫茲|ヘルツ|헤르츠|sps\b|samples/s)", re.I
)
_WATCH_RATE = re.compile(r'[,;]"?(?P<value>51\d[.,]\d+) ?(Hz|Гц)')  # no filter's corner is like it
_INTERVAL = re.compile(
    r"(?:^\W*(?:sampl\w*[ _](?:interval|period)|interval)\W*"
    r"|(?<![\d.,])(?=[\d.,]+ ?\w+ ?(?:/|per) ?sample))"
    rf"{_VALUE} ?(?P<unit>(?:[muµμ]|milli|micro)?s)",
    re.IGNORECASE,
)
_UNIT_KEY = re.compile(r"unit[sé]?|einheit|unidad|unità|eenheid|单位|単位")
_LABEL_KEY = re.compile(r"labels?|lead|channels?|columns?|channeltitle")
_PERSONAL_KEY = re.compile(
    r"\W*(\w+ )?(name|nom|nombre|nome|naam|patient|subject|user|dob|born|.*birth|geburt)\w*\W*$",
    re.IGNORECASE,
)

_MOST_LINES = 200  # from each end of the preamble
_LONGEST_FACT = 300
_LONGEST_HEADER = 100_000


def read_preamble(lines: Sequence[str], layout: Layout) -> tuple[float | None, list[Column]]:
    """The stated rate, and each column without its values."""
    dialect, width, filled = layout.dialect, len(layout.kinds), layout.filled
    if len(lines) > 2 * _MOST_LINES:
        lines = [*lines[:_MOST_LINES], *lines[-_MOST_LINES:]]
    lines = [unstamp(line)[1].strip(" ") for line in lines if len(line) < _LONGEST_HEADER]
    check_version(lines)
    fs, labels = _opensignals(lines)
    if fs and filled <= len(labels) <= width:
        return fs, [Column(name, "", np.empty(0)) for name in (labels + [""] * width)[:width]]

    rates = set()
    units = [""] * width
    unnamed = [""] * (width - filled)
    labels = list(dialect.labels)
    rows = []
    for line in lines:
        key, values = _fact(line[:_LONGEST_FACT])
        if fs := _rate(line[:_LONGEST_FACT]):
            rates.add(fs)
        elif _UNIT_KEY.fullmatch(key) or (filled == len(values) == 1 and _is_voltage(values[0])):
            units = values + unnamed if len(values) == filled else [" ".join(values)] * width
        elif _LABEL_KEY.fullmatch(key) and len(values) <= width:
            labels = list(dialect.labels) or values + unnamed[: width - len(values)]
        elif not _PERSONAL_KEY.match(key) or any(map(_is_clock, values)):
            rows.append(_cells(line, dialect, width, filled))

    rows = [row for row in rows if len(row) == width and _is_wordy(row)]
    if rows and _is_units(rows[-1]):
        units = [unit.strip("-") for unit in (rows.pop() if len(rows) > 1 else rows[0])]
        if interval := re.fullmatch(rf"{_VALUE} ?(?P<unit>sec)", units[0]):  # PhysioNet's CSV
            rates.add(_rate_from(interval))
            units[0] = ""
    header = zip(_header(rows, labels, layout), units, strict=True)
    columns = [Column(name, unit, np.empty(0), private) for (name, private), unit in header]
    return rates.pop() if len(rates) == 1 else None, columns


def _fact(line: str) -> tuple[str, list[str]]:
    """The key and the values of a line such as `Unit,µV` or `# Labels:= EDA  ECG`."""
    key, *values = re.split(r"[,;:=\t]+", line)
    return key.strip("#%/ \"'").lower(), list(filter(None, map(bare, values)))


def _is_voltage(text: str) -> bool:
    return names.is_unit(text) and bool(names.mv_per_unit(text))


def _is_clock(name: str) -> bool:
    return bool(names.TIME.search(name) or names.COUNTER.fullmatch(name))


def _header(rows: Sequence[list[str]], labels: list[str], layout: Layout) -> list[tuple[str, bool]]:
    """Each column's name, and whether it could as well be words of a title."""
    width = len(layout.kinds)
    known = [row for row in rows if any(map(names.is_known, row))]
    alone = layout.filled - layout.dialect.stamped == 1
    if labels and (layout.dialect.labels or alone or not known):
        return [(name, False) for name in ([""] * width + labels)[-width:]]
    header = (known or rows or [[""] * width])[-1]
    timed = any(map(_is_clock, header))
    return [(name, alone or not (timed or names.is_known(name))) for name in header]


def _opensignals(lines: Sequence[str]) -> tuple[float | None, list[str]]:
    """The rate and the columns from OpenSignals' JSON comment, each with its sensor's name."""
    for line in lines:
        try:
            devices = json.loads(line.lstrip("# ")).values()
            columns = []
            for device in sorted(devices, key=lambda device: device.get("position", 0)):
                own = [str(column) for column in device["column"]]
                for place, sensor in enumerate(reversed(device.get("sensor", [])), 1):
                    if sensor != "RAW" and sensor != own[-place]:
                        own[-place] += f" {sensor}"
                columns += own
            return float(next(iter(devices))["sampling rate"]), columns
        except (ValueError, LookupError, TypeError, AttributeError, StopIteration, RecursionError):
            continue
    return None, []


def _rate(line: str) -> float | None:
    if found := _INTERVAL.search(line):
        return _rate_from(found)
    found = _STATED_RATE.search(line)
    kilo = bool(found and (found["kilo"] or "k" in (found["unit"] or "").lower()))
    if not (found := found or _HERTZ.search(line) or _WATCH_RATE.search(line)):
        return None
    fs = float(found["value"].replace(",", "."))
    grouped = fs < LOWEST_FS and re.fullmatch(r"[1-9]\d?[.,]\d00", found["value"])  # 1,000 Hz
    return fs * 1000 if kilo or grouped else fs


def _rate_from(interval: re.Match[str]) -> float:
    seconds = float(interval["value"].replace(",", ".")) * (
        names.seconds_per_unit(interval["unit"]) or 1
    )
    return float(f"{1 / seconds:.5g}") if seconds else 0


def _cells(line: str, dialect: Dialect, width: int, filled: int) -> list[str]:
    """A header's cells. They may be a comment, and divided in another way than the data."""
    line = re.sub(r"^(#+|//|%)(?![,;\t])\s*", "", line)
    wanted = width - dialect.stamped
    ways = [dialect.split_body(line), re.split(r"[,;\t]", line)]
    if dialect.separator == SPACES or dialect.stamped:
        ways += [re.split(r"\s{2,}", line), re.split(r"\s+(?![(\[])", line)]
    for way in ways:
        cells = [bare(cell) for cell in way]
        while len(cells) > width and not cells[-1]:
            cells.pop()
        if len(cells) >= filled:
            cells += [""] * (wanted - len(cells))
        if dialect.stamped and len(cells) >= wanted:
            if len(cells) == wanted or names.TIME.search(cells[0]):
                return ["", *cells[len(cells) - wanted :]]
        elif len(cells) == width or (len(cells) > width > 1 and dialect.separator != SPACES):
            return cells[:width]
    return []


def _is_wordy(row: Sequence[str]) -> bool:
    words = [cell for cell in row if re.search(r"[^\W\d]", cell) and not is_number(cell)]
    return bool(words) and not any(map(is_number, row))


def _is_units(row: Sequence[str]) -> bool:
    units = [cell for cell in row if names.is_unit(cell) or re.fullmatch(r"[\d.]+ ?sec", cell)]
    return 2 * len(units) > sum(bool(cell.strip("-")) for cell in row)

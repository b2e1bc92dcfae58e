"""What the lines above the data say: the rate, the unit, and the columns' names.

They may also name a person, so nothing from them is quoted in a message.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass

from microbeat_host._recordings import names
from microbeat_host._recordings.formats.text.cells import bare, is_number
from microbeat_host._recordings.formats.text.dialect import SPACES, Dialect, unstamp
from microbeat_host._recordings.limits import LOWEST_FS, check_version

_VALUE = r"(?P<value>\d{1,9}(?:[.,]\d+)?(?:e[-+]?\d\d?)?)(?![\d:-])"
_STATED_RATE = re.compile(
    rf"(?:{names.RATE.pattern}|^\W*rate\b)(?P<unit>[\W_]*(?:in )?k?hz)?[^\w-]*(?:(?:is|of) )?"
    rf"{_VALUE} ?(?P<kilo>k)?",
    re.IGNORECASE,
)
# Apple's key is in the phone's language, and so may the unit be.
_HERTZ = re.compile(rf"{_VALUE} ?(hertz|herc|герц|赫兹|赫茲|ヘルツ|헤르츠|sps\b|samples/s)", re.I)
_INTERVAL = re.compile(
    rf"^\W*(?:sampl\w*[ _](?:interval|period)|interval)\W*{_VALUE} ?(?P<unit>[muµμ]?s)", re.I
)
_KEY_AND_VALUE = re.compile(r"\W*([^,;:=\t]+)[,;:=\t]+(.*?)[,;\s]*")
_PERSONAL = re.compile(
    r"\W*(\w+ )?(name|nom|nombre|nome|naam|patient|subject|user|dob|born|.*birth|geburt)\w*\W*$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Preamble:
    fs: float | None
    names: list[str]  # one for each column, as are the units
    units: list[str]
    private: bool  # the names may be a title rather than a header


def read_preamble(lines: Sequence[str], dialect: Dialect, numeric: Sequence[bool]) -> Preamble:
    """`numeric` tells, for each column, whether the data has numbers or times in it."""
    width = len(numeric)
    lines = [unstamp(line)[1].strip(" ") for line in lines if len(line) < 100_000]
    check_version(lines)
    if (device := _opensignals(lines)) and len(device[1]) == width:
        return Preamble(device[0], device[1], [""] * width, private=False)

    rates = set()
    unit = ""
    labels: list[str] = []
    rows = []
    for line in lines:
        found = _KEY_AND_VALUE.fullmatch(line[:1000])
        key, value = (bare(found[1]).lower(), bare(found[2])) if found else ("", "")
        if fs := _rate(line[:1000]):
            rates.add(fs)
        if re.fullmatch(r"unit[sé]?|einheit|unidad|unità|eenheid|单位|単位", key):
            unit = value
        elif re.fullmatch(r"labels?|lead|channels?|columns?|channeltitle", key):
            labels = re.split(r"\s*[\t,;]\s*", value)
        elif not (fs or (_PERSONAL.match(key) and sum(numeric) == width <= 2)):
            rows.append(_cells(line, dialect, width))
        if names.is_unit(value) and names.mv_per_unit(value) and width == 1:
            unit = value

    rows = [row for row in rows if len(row) == width and _is_wordy(row)]
    units = [unit] * width
    if rows and _is_units(rows[-1]):
        units = rows.pop()
        if interval := re.fullmatch(rf"{_VALUE} ?(?P<unit>sec)", units[0]):  # PhysioNet's CSV
            rates.add(_rate_from(interval))
            units[0] = ""
    known = [row for row in rows if any(map(names.is_known, row))]
    header = (known or rows or [[""] * width])[-1]
    private = not known or width - dialect.stamped == 1
    if dialect.labels:
        header, private = [""] * dialect.stamped + list(dialect.labels), False
    elif labels and len(labels) <= width and private:
        header, private = [""] * (width - len(labels)) + labels, False
    return Preamble(rates.pop() if len(rates) == 1 else None, header, units, private)


def _opensignals(lines: Sequence[str]) -> tuple[float, list[str]] | None:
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
    return None


def _rate(line: str) -> float | None:
    if found := _INTERVAL.search(line):
        return _rate_from(found)
    found = _STATED_RATE.search(line)
    kilo = bool(found and (found["kilo"] or "k" in (found["unit"] or "").lower()))
    if not (found := found or _HERTZ.search(line)):
        return None
    fs = float(found["value"].replace(",", "."))
    grouped = fs < LOWEST_FS and re.fullmatch(r"[1-9]\d?[.,]\d00", found["value"])  # 1,000 Hz
    return fs * 1000 if kilo or grouped else fs


def _rate_from(interval: re.Match[str]) -> float:
    seconds = float(interval["value"].replace(",", ".")) * (
        names.seconds_per_unit(interval["unit"]) or 1
    )
    return float(f"{1 / seconds:.5g}") if seconds else 0


def _cells(line: str, dialect: Dialect, width: int) -> list[str]:
    """A header's cells. They may be a comment, and divided in another way than the data."""
    line = re.sub(r"^(#+|//|%)(?![,;\t])\s*", "", line)
    wanted = width - dialect.stamped
    ways = [dialect.split_body(line), re.split(r"\s*[,;\t]\s*", line)]
    if dialect.separator == SPACES or dialect.stamped:
        ways += [re.split(r"\s{2,}", line), re.split(r"\s+(?![(\[])", line)]
    for way in ways:
        cells = [bare(cell) for cell in way]
        while len(cells) > width and not cells[-1]:
            cells.pop()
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

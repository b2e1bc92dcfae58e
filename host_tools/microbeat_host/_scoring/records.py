"""Finds the annotated records that paths name."""

import sys
from collections.abc import Iterable
from pathlib import Path

from microbeat_host._errors import UserError

_NAMED_IN_A_NOTE = 5


def find_records(paths: Iterable[str | Path], *annotators: str) -> list[Path]:
    """Each record once, in the order given. A WFDB record's path has no extension.

    A folder stands for the records in and below it that have a file from one of `annotators`
    (by default `atr`); the others are passed over with a note. Any other path is kept unchecked,
    so that a wrong one fails by itself later and loses no other record.
    """
    annotators = annotators or ("atr",)
    records: dict[Path, Path] = {}
    for path in map(Path, paths):
        if path.is_dir():
            found = _annotated(path, annotators)
        elif path.suffix[1:] in ("hea", "dat", *annotators):
            found = [path.with_suffix("")]
        else:
            found = [path]
        for record in found:
            records.setdefault(record.resolve(), record)
    if not records:
        raise UserError(
            f"found no WFDB record with a {_kinds(annotators)} file: "
            "name a folder that has some, or pass --annotator"
        )
    return list(records.values())


def record_names(records: Iterable[Path]) -> dict[Path, str]:
    """What to call each record: its name, or its path if the names are not all different."""
    names = {record: record.name for record in records}
    return names if len(set(names.values())) == len(names) else {key: str(key) for key in names}


def _annotated(folder: Path, annotators: tuple[str, ...]) -> list[Path]:
    found, passed = [], []
    for header in sorted(folder.rglob("*.hea")):
        if any(part.startswith(".") for part in header.relative_to(folder).parts):
            continue
        if any(header.with_name(f"{header.stem}.{kind}").is_file() for kind in annotators):
            found.append(header.with_suffix(""))
        else:
            passed.append(header.stem)
    if passed:
        more = len(passed) - _NAMED_IN_A_NOTE
        names = ", ".join(passed[:_NAMED_IN_A_NOTE]) + (f" and {more} more" if more > 0 else "")
        print(f"{folder}: passed over {names}: no {_kinds(annotators)} file", file=sys.stderr)
    elif not found:
        print(f"{folder}: no WFDB records here", file=sys.stderr)
    return found


def _kinds(annotators: tuple[str, ...]) -> str:
    return " or ".join(f".{kind}" for kind in annotators)

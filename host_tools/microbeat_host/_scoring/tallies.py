"""What `score --waves` and `score --rhythm` share: a tally for each record, printed or as JSON."""

import argparse
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from microbeat_host._errors import UserError
from microbeat_host._scoring.batch import run_batch
from microbeat_host._scoring.records import record_names
from microbeat_host._scoring.report import JSON_VERSION

_Tally = TypeVar("_Tally")


def print_tallies(
    records: Sequence[Path],
    args: argparse.Namespace,
    tally: Callable[[Path], _Tally | None],
    measures: Callable[[Sequence[_Tally]], object],
    table: Callable[[Mapping[str, _Tally]], str],
) -> bool:
    """`tally` gives None for a record with nothing to score. Return whether any had something."""
    results, failures = run_batch(tally, records, args.jobs)
    names = record_names(records)
    tallies = {names[record]: each for record, each in results.items() if each is not None}
    if args.json and (tallies or failures):
        result = {
            "version": JSON_VERSION,
            "total": measures(list(tallies.values())) if tallies else None,
            "records": {name: measures([each]) for name, each in tallies.items()},
            "failed": {names[record]: reason for record, reason in failures.items()},
        }
        print(json.dumps(result, indent=2))
    elif tallies:
        print(table(tallies))
    if failures:
        raise UserError(f"{len(failures)} of {len(records)} records could not be scored")
    return bool(tallies)


def cell(figure: float | None) -> str:
    return "-" if figure is None else f"{figure:.1f}" if isinstance(figure, float) else str(figure)

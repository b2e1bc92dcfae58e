"""`score --rhythm`: ventricular and premature beats, and "irregular" against fibrillation."""

import argparse
import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from microbeat_host._cli.recording_options import read_recording
from microbeat_host._cli.simulator_options import simulator_options
from microbeat_host._errors import UserError
from microbeat_host._rhythm import summarize
from microbeat_host._scoring.batch import run_batch
from microbeat_host._scoring.records import find_records, record_names
from microbeat_host._scoring.reference import read_reference
from microbeat_host._scoring.rhythm_counts import compare, measures, read_rhythms
from microbeat_host._simulator import Simulation

JSON_VERSION = 1

_HEADINGS = {
    "ventricular_beats": ("V", "beats"),
    "ventricular_false": ("V", "false"),
    "ventricular_sensitivity": ("V", "Se %"),
    "ventricular_predictivity": ("V", "+P %"),
    "ventricular_strict_predictivity": ("strict", "+P %"),
    "premature_beats": ("SV", "beats"),
    "premature_sensitivity": ("SV", "Se %"),
    "premature_predictivity": ("SV", "+P %"),
    "fibrillation_s": ("AF", "s"),
    "fibrillation_sensitivity": ("AF", "Se %"),
    "fibrillation_specificity": ("AF", "Sp %"),
    "unknown_percent": ("unknown", "%"),
}


def run(paths: list[str], args: argparse.Namespace) -> int:
    records = find_records(paths, args.annotator or "atr")
    counted, failures = run_batch(partial(_score_record, args), records, args.jobs)
    names = record_names(records)
    counts = {names[record]: counted[record] for record in counted}
    total = sum(counts.values(), Counter[str]())
    if args.json:
        result = {
            "version": JSON_VERSION,
            "total": measures(total) if counts else None,
            "records": {name: measures(counts[name]) for name in counts},
            "failed": {names[record]: reason for record, reason in failures.items()},
        }
        print(json.dumps(result, indent=2))
    elif counts:
        print(table({**counts, "total": total}))
    if failures:
        raise UserError(f"{len(failures)} of {len(records)} records could not be scored")
    return 0


def score_simulation(
    simulation: Simulation, record: Path, annotator: str = "atr", fs: float | None = None
) -> Counter[str]:
    """Run a simulation that has the rhythm analysis on, and compare it with the record's marks."""
    recording = simulation.recording
    reference = read_reference(record, annotator, fs)
    if not len(reference.sample):
        raise UserError("its annotations mark no beats: choose others with --annotator")
    summary = summarize(simulation.lines(), recording.duration_s, recording.first / recording.fs)
    return compare(recording, reference, read_rhythms(record, annotator, fs), summary)


def table(counts: Mapping[str, Counter[str]]) -> str:
    rows = [["record", *(top for top, _ in _HEADINGS.values())]]
    rows.append(["", *(bottom for _, bottom in _HEADINGS.values())])
    for name, counted in counts.items():
        figures = measures(counted)
        rows.append([name, *(_cell(figures[key]) for key in _HEADINGS)])
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
    )


def _cell(figure: float | None) -> str:
    return "-" if figure is None else f"{figure:.1f}" if isinstance(figure, float) else str(figure)


def _score_record(args: argparse.Namespace, record: Path) -> Counter[str]:
    recording = read_recording(str(record), args)
    options = simulator_options(args)
    options = replace(options, settings={**options.settings, "analysis": ["rhythm"]})
    fs = None if args.fs else recording.fs  # --fs renames the rate of the annotations too
    return score_simulation(Simulation(recording, options), record, args.annotator or "atr", fs)

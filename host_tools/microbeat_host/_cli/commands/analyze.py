"""Describe a recording, a board's logs or RR intervals: rhythm, HRV, average beat and waves."""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from microbeat_host._cli.outputs import check_writable
from microbeat_host._cli.recording_options import add_recording_options, read_recording
from microbeat_host._cli.simulator_options import add_simulator_options, simulator_options
from microbeat_host._errors import UserError

if TYPE_CHECKING:
    from microbeat_host._analysis.pulse import Pulse
    from microbeat_host._recordings.formats.board_log import BoardLog


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", metavar="RECORDING", help="or a log, or a folder of logs")
    add_recording_options(parser)
    add_simulator_options(parser)
    parser.add_argument("--json", action="store_true", help="print everything, not the summary")
    parser.add_argument("--html", type=Path, metavar="FILE", help="write a report as one page")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write a table, a row a beat")
    parser.set_defaults(if_several="to analyze several logs as one, name their folder")


def run(args: argparse.Namespace) -> int:
    from microbeat_host._analysis import export
    from microbeat_host._analysis.summary import CAUTION, summary
    from microbeat_host._report import PAGE_START, page

    if args.html and args.csv and args.html.resolve() == args.csv.resolve():
        raise UserError(f"--html and --csv both name {args.html}: give each its own file")
    outputs = [
        (path, starts, make)
        for path, starts, make in (
            (args.html, PAGE_START, page),
            (args.csv, export.TABLE_STARTS, export.table),
        )
        if path
    ]
    for path, starts, _ in outputs:
        if str(path) == "-":
            raise UserError("--html and --csv write files, and - is none: name a file")
        check_writable(path, starts, "analyze")

    findings = _analyse(args)
    for warning in findings.warnings:
        print(f"{findings.name}: warning: {warning}", file=sys.stderr)
    for path, _, make in outputs:
        path.write_text(make(findings), encoding="utf-8", errors="replace", newline="\n")
    if args.json:
        print(json.dumps(export.everything(findings), allow_nan=False))
    else:
        for topic, text in summary(export.overview(findings)).items():
            print(f"{topic:<10} {text.replace('²', '^2')}")
        print(CAUTION)
    return 0


def _analyse(args: argparse.Namespace) -> "Pulse":
    from microbeat_host._analysis import run_analysis
    from microbeat_host._analysis.pulse import from_intervals
    from microbeat_host._progress import progress_bar
    from microbeat_host._recordings.formats.board_log import IsLogError, decode
    from microbeat_host._recordings.intervals import NoSignalError
    from microbeat_host._recordings.log_folder import logs_in, read_folder

    path = Path(args.recording)
    is_record = any(Path(f"{path}{suffix}").is_file() for suffix in (".hea", ".mat"))
    if logs_in(path) or (path.is_dir() and not is_record):
        return _of_log(read_folder(path), args)
    try:
        recording = read_recording(args.recording, args)
    except IsLogError as error:
        name = "standard input" if args.recording == "-" else path.name
        return _of_log(decode(error.content, name), args)
    except NoSignalError as error:
        found = error.intervals
        doubt = "" if found.named else ", by their look: pass --fs if they are samples"
        print(f"{found.name}: {len(found.rr_ms)} RR intervals{doubt}", file=sys.stderr)
        for note in found.notes:
            print(f"{found.name}: warning: {note}", file=sys.stderr)
        return from_intervals(found.name, found.rr_ms, found.sure, found.time_s, found.notes)
    with progress_bar() as bar:
        task = bar.add_task("Analysing seconds", total=int(recording.duration_s))
        return run_analysis(
            recording, simulator_options(args), lambda done: bar.update(task, completed=done)
        )


def _of_log(log: "BoardLog", args: argparse.Namespace) -> "Pulse":
    from microbeat_host._analysis.wearing import from_log

    for note in log.notes:
        print(f"{log.name}: warning: {note}", file=sys.stderr)
    return from_log(log, args.from_s, args.to_s)

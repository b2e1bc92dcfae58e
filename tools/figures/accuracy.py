"""Prints the accuracy of the default detector as Markdown, and with --peers that of others.

Beats are scored on the people whom the shipped weights were not trained on. Each measure is a
function of a database's folder, so that tests can hold floors under it.
"""

import argparse
import os
import sys
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from wfdb.processing import xqrs_detect

from microbeat_host._errors import UserError, require
from microbeat_host._recordings import open_recording
from microbeat_host._recordings.recording import Samples
from microbeat_host._scoring.batch import run_batch
from microbeat_host._scoring.beats import Comparison, score_firmware
from microbeat_host._scoring.matching import WINDOW_S, pair
from microbeat_host._scoring.records import find_records
from microbeat_host._scoring.reference import read_marks, read_reference
from microbeat_host._scoring.report import number
from microbeat_host._scoring.score import Score, pool
from microbeat_host._simulator import Options, Simulation, unix_port
from microbeat_host._simulator.detection import run_detection
from tools.train.corpus import unseen_records

_T = TypeVar("_T")

RUNTIME = "micropython" if unix_port.command() else "cpython"  # the same beats, much sooner
ONSET_TOLERANCE_MS = 40


class Case(NamedTuple):
    database: str
    channel: int = 0
    board: str | None = None  # whose front end is modelled
    without: str | None = None  # a record whose marks are too rough to judge intervals by

    def holds(self, record: Path) -> bool:
        ours = record.parent.name == self.database and record.name != self.without
        return ours and record.with_suffix(".atr").exists()

    def __str__(self) -> str:
        return (
            f"`{self.database}`"
            + (f", lead {self.channel}" if self.channel else "")
            + (f", `--board {self.board}`" if self.board else "")
            + (f" without `{self.without}`" if self.without else "")
        )


PEER_CASES = (Case("cpsc2019"), Case("wrist"), Case("nstdb"), Case("mitdb"))
CASES = (
    *PEER_CASES,
    Case("mitdb", 1),
    Case("mitdb", board="pico"),
    Case("wrist", without="s4_run"),
    Case("svdb"),
    Case("qtdb"),
    Case("cpsc2021"),
)
DATABASES = (*dict.fromkeys(case.database for case in CASES), "ludb", "motion")


@dataclass(frozen=True)
class Effort:
    jobs: int | None = None  # processes; by default one a core
    limit: int | None = None  # use only this many of each database's records

    def run(self, function: Callable[[Path], _T], records: Sequence[Path], title: str) -> list[_T]:
        """Every record's result. A figure that left some out would mislead, so none may fail."""
        results, failures = run_batch(function, records[: self.limit], self.jobs, title)
        if failures:
            raise UserError(f"{title}: {len(failures)} records failed")
        return list(results.values())


FULL = Effort()


def score_unseen(data: Path, case: Case, effort: Effort = FULL) -> list[Score]:
    """On the people whom the shipped weights were not trained on."""
    records = list(filter(case.holds, unseen_records(data, case.database)))
    return effort.run(partial(score_record, case), records, case.database)


def score_record(case: Case, record: Path) -> Score:
    options = Options(runtime=RUNTIME, board=case.board)
    return score_firmware(open_recording(record, case.channel), read_reference(record), options)


def onset_errors_ms(ludb: Path, effort: Effort = FULL) -> Samples:
    """For each QRS onset marked in lead ii, ours less the mark; infinite for a missed beat."""
    return np.concatenate(effort.run(_onset_errors_ms, find_records([ludb], "ii"), ludb.name))


def onsets_hit(errors_ms: Samples) -> float:
    """The share of onsets within the tolerance, in per cent."""
    return 100 * float(np.mean(np.abs(errors_ms) <= ONSET_TOLERANCE_MS))


def _onset_errors_ms(record: Path) -> Samples:
    recording = open_recording(record, "ii")
    beats = run_detection(Simulation(recording, Options(runtime=RUNTIME))).beats
    marks = read_marks(record, "ii")
    symbols = np.array(marks.symbol)
    opens = np.flatnonzero((symbols[:-1] == "(") & (symbols[1:] == "N"))
    true, found = pair(marks.sample[opens + 1], beats.sample, WINDOW_S * recording.fs)
    errors_ms = np.full(len(opens), np.inf)
    errors_ms[true] = (beats.onset[found] - marks.sample[opens[true]]) * 1000 / recording.fs
    return errors_ms


def quality_by_grade(motion: Path, effort: Effort = FULL) -> dict[int, Counter[str]]:
    """For each artefact grade, how many seconds got each quality word."""
    records = sorted(header.with_suffix("") for header in motion.glob("*.hea"))
    counts: dict[int, Counter[str]] = defaultdict(Counter)
    for seconds in effort.run(_graded_seconds, records, motion.name):
        for grade, word in seconds:
            counts[grade][word] += 1
    return dict(sorted(counts.items()))


def _graded_seconds(record: Path) -> list[tuple[int, str]]:
    """Each second's word, with the grade of the stretch that holds the second's middle."""
    recording = open_recording(record, 0)
    words = run_detection(Simulation(recording, Options(runtime=RUNTIME))).second_quality
    path = record.parent / "grades" / f"{record.name}_2.csv"
    stretches = np.genfromtxt(path, delimiter=";", names=True, ndmin=1)
    return [
        (int(stretch["artifact"]), word)
        for second, word in enumerate(words)
        for stretch in stretches
        if stretch["start"] <= (second + 0.5) * recording.fs < stretch["end"]
    ]


class Invented(NamedTuple):
    beats: int
    sure: int  # intervals
    rate_shown: float  # per cent of the seconds


def beats_in_noise(nstdb: Path, effort: Effort = FULL) -> dict[str, Invented]:
    """What is found in each record of noise alone."""
    records = [nstdb / name for name in ("bw", "ma", "em")][: effort.limit]
    results = effort.run(_beats_in_noise, records, "noise")
    return {record.name: result for record, result in zip(records, results, strict=True)}


def _beats_in_noise(record: Path) -> Invented:
    found = run_detection(Simulation(open_recording(record, 0), Options(runtime=RUNTIME)))
    shown = 100 * float(np.mean(found.second_bpm > 0))
    return Invented(len(found.beats), int(found.beats.sure.sum()), shown)


def _neurokit(method: str, neurokit: Any, signal_mv: Samples, fs: float) -> Any:
    # UNSW has filters of its own.
    cleaned = neurokit.ecg_clean(signal_mv, fs) if method == "neurokit" else signal_mv
    return neurokit.ecg_findpeaks(cleaned, fs, method)["ECG_R_Peaks"]


# Each peer's module, and how to call it, with its own defaults.
PEERS: dict[str, tuple[str, Callable[[Any, Samples, float], Any]]] = {
    "UNSW": ("neurokit2", partial(_neurokit, "khamis2016")),
    "XQRS": ("wfdb", lambda _, x, fs: xqrs_detect(x, fs, verbose=False)),
    "sleepecg": ("sleepecg", lambda peer, x, fs: peer.detect_heartbeats(x, fs)),
    "NeuroKit": ("neurokit2", partial(_neurokit, "neurokit")),
    "Pan-Tompkins": (
        "ecgdetectors",
        lambda peer, x, fs: peer.Detectors(fs).pan_tompkins_detector(x),
    ),
}


def score_peer(peer: str, folder: Path, effort: Effort = FULL) -> Score:
    """A peer's beats under the same rule. It sees each whole record at once."""
    function = partial(_score_peer_record, peer)
    return pool(effort.run(function, find_records([folder]), f"{peer} on {folder.name}"))


def _score_peer_record(peer: str, record: Path) -> Score:
    module, call = PEERS[peer]
    recording = open_recording(record, 0)
    with warnings.catch_warnings(action="ignore"):
        signal_mv = np.nan_to_num(recording.samples())
        found = call(require(module, "peers", "--peers"), signal_mv, round(recording.fs))
    detected = np.sort(np.asarray(found, dtype=np.int64))
    return Comparison(recording, read_reference(record), detected).score()


def _table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---", *["---:"] * (len(headings) - 1)], *rows]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def _score_table(title: str, scores: dict[str, Score], **columns: tuple[str, int]) -> str:
    """`columns` gives each measure's heading and decimals."""
    rows = [
        [label, *(number(getattr(score, name), columns[name][1]) for name in columns)]
        for label, score in scores.items()
    ]
    return _table(title, ["recordings", *(heading for heading, _ in columns.values())], rows)


def score_tables(scores: dict[Case, Score]) -> Iterator[str]:
    labelled = {str(case): score for case, score in scores.items()}
    yield _score_table(
        "Beats",
        labelled,
        tp=("TP", 0),
        fp=("FP", 0),
        fn=("FN", 0),
        sensitivity=("sensitivity %", 2),
        predictivity=("predictivity %", 2),
        f1=("F1 %", 2),
    )
    yield _score_table(
        "Intervals",
        labelled,
        rr_agreement=("all: within 50 ms %", 2),
        sure_agreement=("sure: within 50 ms %", 2),
        sure_given=("given as sure %", 1),
    )
    yield _score_table(
        "Latency and shown rate",
        labelled,
        median_latency_ms=("median latency ms", 0),
        worst_latency_ms=("worst latency ms", 0),
        rate_shown=("seconds with a rate %", 1),
        rate_agreement=("of those, within 10 % or 5 bpm %", 2),
    )


def _beat_tables(data: Path, only: Sequence[str], peers: bool, effort: Effort) -> Iterator[str]:
    cases = [case for case in CASES if case.database in only]
    if cases:
        yield from score_tables({case: pool(score_unseen(data, case, effort)) for case in cases})
    if cases and peers:
        rows = [
            [
                case,
                *(number(score_peer(peer, data / case.database, effort).f1, 2) for peer in PEERS),
            ]
            for case in cases
            if case in PEER_CASES
        ]
        yield _table("F1 % of the peers, on all records", ["recordings", *PEERS], rows)


def _onset_table(errors_ms: Samples) -> str:
    headings = ["recordings", "marks", f"within {ONSET_TOLERANCE_MS} ms %", "median error ms"]
    median_ms = np.median(errors_ms[np.isfinite(errors_ms)])
    row = ["`ludb` lead ii", len(errors_ms), f"{onsets_hit(errors_ms):.1f}", f"{median_ms:+.0f}"]
    return _table("QRS onset", headings, [row])


def _noise_table(found: dict[str, Invented]) -> str:
    rows = [[f"`{name}`", *counts, f"{shown:.1f}"] for name, (*counts, shown) in found.items()]
    headings = ["30 minutes of", "false beats", "sure intervals", "seconds with a rate %"]
    return _table("Noise alone", headings, rows)


def _quality_table(counts: dict[int, Counter[str]]) -> str:
    words = [word for word, _ in sum(counts.values(), Counter()).most_common()]
    rows = [
        [grade, seen.total(), *(f"{100 * seen[word] / seen.total():.1f}" for word in words)]
        for grade, seen in counts.items()
    ]
    headings = ["grade (1 is clean)", "seconds", *(f"`{word}` %" for word in words)]
    return _table("Quality against the artefact grades of `motion`", headings, rows)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("MICROBEAT_DATA"))
    parser.add_argument("--only", nargs="+", choices=DATABASES, default=DATABASES)
    parser.add_argument("--peers", action="store_true", help="needs the 'peers' extra")
    parser.add_argument("--jobs", type=int, help="processes (default: one a core)")
    parser.add_argument("--limit", type=int, help="for a quick look: records from each database")
    args = parser.parse_args(arguments)
    if not args.data:
        raise UserError("name the databases' folder with --data or MICROBEAT_DATA")
    if absent := [name for name in args.only if not (args.data / name).is_dir()]:
        raise UserError(f"no {', '.join(absent)} in {args.data}: choose databases with --only")
    for module, _ in PEERS.values() if args.peers else ():
        require(module, "peers", "--peers")
    effort = Effort(args.jobs, args.limit)
    if args.limit:
        print(f"Only the first {args.limit} records of each database.\n")
    for table in _beat_tables(args.data, args.only, args.peers, effort):
        print(table, flush=True)
    if "ludb" in args.only:
        print(_onset_table(onset_errors_ms(args.data / "ludb", effort)))
    if "nstdb" in args.only:
        print(_noise_table(beats_in_noise(args.data / "nstdb", effort)))
    if "motion" in args.only:
        print(_quality_table(quality_by_grade(args.data / "motion", effort)))


if __name__ == "__main__":
    try:
        main()
    except UserError as error:
        sys.exit(f"accuracy.py: {error}")

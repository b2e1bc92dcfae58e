"""Runs a function over records, on several cores, with a progress bar."""

import io
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, redirect_stderr
from functools import partial
from pathlib import Path
from typing import TypeVar

from microbeat_host._errors import UserError
from microbeat_host._progress import progress_bar

_T = TypeVar("_T")


def run_batch(
    function: Callable[[Path], _T],
    records: Sequence[Path],
    jobs: int | None = None,
    title: str = "Scoring",
    quiet: bool = False,
) -> tuple[dict[Path, _T], dict[Path, str]]:
    """Each record's result, and the one-line reason of each that failed, in the records' order.

    `jobs` is the number of processes, by default one a core; with more than one, `function` and
    its results must pickle. Failures are shown as they come, and unless `quiet`, so is what
    `function` writes to stderr.
    """
    results: dict[Path, _T] = {}
    failures: dict[Path, str] = {}
    progress = progress_bar()
    # The processes start first: forking is not safe once the bar's thread runs.
    with _mapped(partial(_attempt, function), records, jobs) as outcomes, progress:
        task = progress.add_task(title, total=len(records))
        for record, (result, notes) in zip(records, outcomes, strict=True):
            if not quiet:
                sys.stderr.write(notes)
            if isinstance(result, UserError):
                failures[record] = str(result)
                print(f"microbeat: {record} is left out: {result}", file=sys.stderr)
            else:
                results[record] = result
            progress.advance(task)
    return results, failures


def _attempt(function: Callable[[Path], _T], record: Path) -> tuple[_T | UserError, str]:
    """The result or the failure, and what was written to stderr meanwhile."""
    result: _T | UserError
    with redirect_stderr(io.StringIO()) as notes:
        try:
            result = function(record)
        except Exception as error:  # whatever one record does, the others are still wanted
            kind = "" if isinstance(error, UserError | OSError) else f"{type(error).__name__}: "
            reason = str(error).removeprefix(f"{record}: ")  # the caller names the record
            result = UserError(kind + " ".join(reason.split()))
    return result, notes.getvalue()


@contextmanager
def _mapped(
    function: Callable[[Path], _T], records: Sequence[Path], jobs: int | None
) -> Iterator[Iterator[_T]]:
    jobs = min(jobs or _cores(), len(records))
    if jobs <= 1:
        yield map(function, records)
        return
    # Ctrl-C ends the workers at once and in silence, and this process reports it.
    pool = ProcessPoolExecutor(
        jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_DFL)
    )
    try:
        yield pool.map(function, records)
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1

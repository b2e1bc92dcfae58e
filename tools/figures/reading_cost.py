"""Prints, as Markdown, the time and memory that `microbeat detect` needs as recordings grow.

Exits with 1 if memory grows with a WFDB record's length, time grows faster than length, or a
refusal is slow. It needs about 100 MB of temporary files, and Linux or macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from microbeat_host._synth import synthesize

FS = 360
MOST_MB = 500
MOST_GROWTH = 1.1  # of memory, for ten times the length
MOST_SLOWDOWN = 1.3  # of the time for each sample, for ten times the length
LONGEST_REFUSAL_S = 3


class Cost(NamedTuple):
    status: int
    beats: int
    cpu_s: float
    peak_mb: float  # of the largest process


def measure(path: Path, runtime: str) -> Cost:
    command = [sys.executable, "-m", "microbeat_host", "detect", str(path), "--runtime", runtime]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        rows = sum(1 for _ in process.stdout)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Cost(process.returncode, max(0, rows - 1), usage.ru_utime + usage.ru_stime, peak_mb)


def _minute_uv() -> np.ndarray:
    """A minute of ECG whose ends join, since each lies half-way between beats."""
    return np.rint(1000 * synthesize(60, 72, FS, bpm_sd=0).signal_mv).astype("<i2")


def write_wfdb(folder: Path, minutes: int, claimed_minutes: int = 0) -> Path:
    minute = _minute_uv()
    with (folder / "long.dat").open("wb") as file:
        for _ in range(minutes):
            file.write(minute.tobytes())
    length = (claimed_minutes or minutes) * len(minute)
    (folder / "long.hea").write_text(f"long 1 {FS} {length}\nlong.dat 16 1000/mV 16 0 0 0 0 ECG\n")
    return folder / "long"


def write_csv(folder: Path, minutes: int) -> Path:
    minute = _minute_uv().tolist()
    with (folder / "long.csv").open("w") as file:
        file.write("time_s,ecg_uv\n")
        for first in range(0, minutes * len(minute), len(minute)):
            file.writelines(f"{at / FS:.4f},{uv}\n" for at, uv in enumerate(minute, first))
    return folder / "long.csv"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=1, help="the longer WFDB record's length")
    parser.add_argument("--runtime", default="micropython", choices=("cpython", "micropython"))
    args = parser.parse_args()
    minutes = max(1, round(args.days * 144))

    print("| recording | beats | CPU time, s | peak memory, MB |\n| --- | --- | --- | --- |")

    def row(what: str, path: Path) -> Cost:
        cost = measure(path, args.runtime)
        beats = "refused" if cost.status else f"{cost.beats:,}"
        print(f"| {what} | {beats} | {cost.cpu_s:.1f} | {cost.peak_mb:.0f} |", flush=True)
        return cost

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wfdb = [row(f"WFDB, {m / 60:g} h", write_wfdb(folder, m)) for m in (minutes, 10 * minutes)]
        text = [row(f"CSV, {m / 60:g} h", write_csv(folder, m)) for m in (12, 120)]
        claim = row("WFDB header that claims a year", write_wfdb(folder, 1, 365 * 1440))

    checks = {
        "a recording was not read": all(cost.beats and not cost.status for cost in wfdb + text),
        "too much memory": wfdb[1].peak_mb <= min(MOST_MB, MOST_GROWTH * wfdb[0].peak_mb),
        "time is not linear": all(
            long.cpu_s <= 10 * MOST_SLOWDOWN * short.cpu_s for short, long in (wfdb, text)
        ),
        "no quick refusal": claim.status == 2 and claim.cpu_s <= LONGEST_REFUSAL_S,
    }
    for failure in (failure for failure, holds in checks.items() if not holds):
        print(f"failed: {failure}", file=sys.stderr)
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main())

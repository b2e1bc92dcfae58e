"""Prints the figures of docs/rhythm.md on atrial and ventricular fibrillation."""

import argparse
import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from microbeat_host._analysis.rhythm import summarize
from microbeat_host._recordings import open_recording
from microbeat_host._scoring.reference import read_reference
from microbeat_host._simulator import Options, Simulation
from microbeat_host._simulator.detection import run_detection
from tools.train.corpus import handheld_strip

_PLAUSIBLE_BPM = (50, 150)


def strips(data: Path, label: str, held_out: bool) -> list[Path]:
    """Those of cinc2017 with the label `A` or `N`. Of both together, every second is held out."""
    folder = data / "cinc2017"
    with (folder / "REFERENCE.csv").open() as file:
        rows = [row for row in csv.reader(file) if row[1] in ("A", "N")]
    return [folder / f"{name}.mat" for name, each in rows[held_out::2] if each == label]


def irregular_percent(paths: Iterable[Path]) -> float:
    """The share of strips whose rhythm, as `analyze` gives it, is `irregular`."""
    options = Options(runtime="micropython", settings={"analysis": ["rhythm"]})
    words = []
    for path in paths:
        recording = handheld_strip(path)
        lines = Simulation(recording, options).lines()
        words.append(summarize(lines, recording.duration_s)["rhythm"])
    return 100 * words.count("irregular") / len(words)


def plausible_rate_percent(data: Path) -> float:
    """The share of the seconds of ventricular fibrillation in cudb that show an ordinary rate."""
    shown: list[int] = []
    for header in sorted((data / "cudb").glob("*.hea")):
        record = header.with_suffix("")
        recording = open_recording(record)
        bpm = run_detection(Simulation(recording, Options(runtime="micropython"))).second_bpm
        ends = recording.fs * np.arange(1, len(bpm) + 1)
        shown += bpm[~read_reference(record).scored(ends, 0, np.inf)].tolist()
    low, high = _PLAUSIBLE_BPM
    return 100 * sum(low <= bpm <= high for bpm in shown) / len(shown)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds cinc2017 and cudb")
    data = parser.parse_args().data
    print(f"cudb: an ordinary rate in {plausible_rate_percent(data):.2f} % of fibrillation")
    for held_out, half in ((True, "held out of the fit"), (False, "fitted to")):
        for label in "AN":
            paths = strips(data, label, held_out)
            print(f"cinc2017, {half}: {irregular_percent(paths):.1f} % of {len(paths)} {label}")


if __name__ == "__main__":
    main()

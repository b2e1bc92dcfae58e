"""Measures the detectors and cancellers, and rewrites their rows and plot in docs/detectors.md.

It exits with 1 if a detector misses its least F1.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from microbeat.settings import CANCELLERS, DETECTORS
from microbeat_host._bench import measure
from microbeat_host._errors import UserError
from tools.figures import cancellers

PAGE = Path(__file__).parents[2] / "docs" / "detectors.md"
PLOT = PAGE.parent / "images" / "detectors.png"
_PERFORMANCE = PAGE.parent / "performance.md"
_DEFAULT = "onset"  # its cost is on that page

PARTS = ("accuracy", "cost", "cancellers")
LEAST_F1 = {
    "mitdb": dict.fromkeys(("hamilton", "pan-tompkins"), 99.6)
    | dict.fromkeys(("hilbert", "wavelet", "emd", "template"), 99.0),
    "qtdb": dict.fromkeys(set(DETECTORS) - {"rising-run"}, 98.5),
}
_PERCENTAGES = ("sensitivity", "predictivity", "f1", "accuracy", "specificity")
_BENCH_S = 4
_LABELLED_LEFT = ("pan-tompkins", "hamilton", "emd")
_COSTS = {
    "detector_cycles_per_sample": ",",
    "noisy_detector_cycles_per_sample": ",",
    "firmware_cpu_percent": ".1f",
    "noisy_worst_block_ms": ".0f",
    "heap_kib": ".0f",
}


def _score(folder: Path, name: str, jobs: int) -> Any:
    """The totals of `microbeat score`."""
    options = f"--detector {name} --runtime micropython --jobs {jobs} --json".split()
    command = [sys.executable, "-m", "microbeat_host", "score", str(folder), *options]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise UserError(done.stderr.strip().splitlines()[-1])
    return json.loads(done.stdout)["detectors"][name]["total"]


def accuracy_row(name: str, data: Path, jobs: int) -> tuple[list[str], list[str]]:
    """A detector's cells, and the targets that it misses."""
    totals = {folder: _score(data / folder, name, jobs) for folder in ("mitdb", "qtdb", "nstdb")}
    mitdb = totals["mitdb"]
    cells = [
        *(f"{mitdb[key]:.2f}" for key in (*_PERCENTAGES, "rate_error_bpm")),
        f"{mitdb['median_latency_ms']:.0f}",
        f"{mitdb['cpu_s']:.0f}",
        *(f"{totals[folder]['f1']:.2f}" for folder in ("qtdb", "nstdb")),
    ]
    misses = [
        f"{name} has F1 {totals[folder]['f1']:.2f} on {folder}, below {least[name]}"
        for folder, least in LEAST_F1.items()
        if totals[folder]["f1"] < least.get(name, 0)
    ]
    return cells, misses


def cost_row(changes: dict[str, Any], *parts: str) -> list[str]:
    """What `microbeat bench` measures of a Pico with these changes to its settings."""
    result = measure(changes, list(parts), None, _BENCH_S, lambda _: None)
    if result.skipped:
        raise UserError("; ".join(result.skipped.values()))
    figures = result.figures | {"heap_kib": result.figures["heap_bytes"] / 1024}
    return [format(figures[key], style) for key, style in _COSTS.items() if key in figures]


def _row(page: str, section: str, label: str) -> re.Match[str]:
    """The first table row with this label after a heading."""
    pattern = re.compile(rf"^\| {re.escape(label)} \|(.*)\|$", re.MULTILINE)
    found = pattern.search(page, page.index(f"# {section}\n"))
    if not found:
        raise UserError(f"{PAGE} has no row {label} under {section}: add one")
    return found


def write_row(section: str, label: str, cells: Iterable[str]) -> None:
    page = PAGE.read_text(encoding="utf-8")
    start, end = _row(page, section, label).span(1)
    PAGE.write_text(f"{page[:start]} {' | '.join(cells)} {page[end:]}", encoding="utf-8")
    print(label, *cells, flush=True)


def _cycles(page: str, name: str) -> int:
    if name == _DEFAULT:
        performance = _PERFORMANCE.read_text(encoding="utf-8")
        cell = re.findall(r"`detector_cycles_per_sample` \|\D*([\d,]+)", performance)[0]
    else:
        cell = _row(page, "Cost", f"`{name}`")[1].split("|")[0]
    return int(cell.replace(",", ""))


def plot() -> None:
    """Draws the page's own tables, so that one row can be measured again without the others."""
    page = PAGE.read_text(encoding="utf-8")
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name in DETECTORS:
        f1 = float(_row(page, "Accuracy", f"`{name}`")[1].split("|")[_PERCENTAGES.index("f1")])
        cycles = _cycles(page, name)
        axes.plot(cycles, 100 - f1, "o", color="C3" if name == _DEFAULT else "C0")
        offset, side = ((-6, -3), "right") if name in _LABELLED_LEFT else ((6, -3), "left")
        axes.annotate(name, (cycles, 100 - f1), offset, textcoords="offset points", ha=side)
    axes.set(xlim=(0, 10000), yscale="log", xlabel="cycles a sample on the emulated RP2040")
    axes.set_ylabel("F1 on MIT-BIH, % (tuned or trained on)")
    shortfalls = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20)
    axes.set_yticks(shortfalls, [f"{100 - shortfall:g}" for shortfall in shortfalls])
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.minorticks_off()
    axes.margins(y=0.08)
    axes.invert_yaxis()
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(PLOT, dpi=100)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("MICROBEAT_DATA"))
    parser.add_argument("--detector", nargs="+", choices=DETECTORS, default=DETECTORS)
    parser.add_argument("--only", nargs="*", choices=PARTS, default=PARTS)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args(arguments)
    if not args.data and set(args.only) - {"cost"}:
        raise UserError("name the databases' folder with --data or MICROBEAT_DATA")
    missed = []
    for name in args.detector:
        if "accuracy" in args.only:
            cells, misses = accuracy_row(name, args.data, args.jobs)
            write_row("Accuracy", f"`{name}`", cells)
            missed += misses
        if "cost" in args.only and name != _DEFAULT:
            write_row("Cost", f"`{name}`", cost_row({"detector": name}, "detector", "firmware"))
    if "cancellers" in args.only:
        for label, *cells in cancellers.rows(args.data):
            write_row("Cancellers", label, cells)
        for name in CANCELLERS:
            changes = {"detector": cancellers.DETECTOR, "cancel": [name], "pins.motion": 27}
            write_row("Cancellers", f"`{name}`", cost_row(changes, "firmware"))
    plot()
    if missed:
        raise UserError("; ".join(missed))


if __name__ == "__main__":
    try:
        main()
    except UserError as error:
        sys.exit(f"detectors.py: {error}")

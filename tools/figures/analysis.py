"""Prints the average beat's tables in docs/analysis.md, and draws docs/images/report.png.

python -m tools.figures.analysis DATA
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from microbeat_host import analyze
from microbeat_host._analysis import run_analysis
from microbeat_host._recordings import open_recording
from microbeat_host._report import page
from microbeat_host._simulator import Options
from microbeat_host._synth import from_beats
from tools.figures.browser import render
from tools.figures.gomez import STRIPS, Strip

_PICTURE = Path(__file__).parents[2] / "docs" / "images" / "report.png"
_NOISE_MV = 0.1
_RR_S = 0.8


def noise_left_uv(count: int) -> float:
    """The RMS noise in the average of `count` equal beats with white noise on them."""
    clean = from_beats((np.arange(count) + 0.5) * _RR_S, count * _RR_S, 250).signal_mv
    wanted = analyze(clean, 250).average
    squares = []
    for seed in range(max(1, 32 // count)):
        noisy = clean + np.random.default_rng(seed).normal(0, _NOISE_MV, len(clean))
        squares.append(np.mean((analyze(noisy, 250).average - wanted) ** 2))
    return 1000 * float(np.sqrt(np.mean(squares)))


class Intervals(NamedTuple):
    beats: int
    mean_ms: float
    sd_ms: float

    @classmethod
    def between(cls, samples: NDArray[np.int64], fs: float) -> "Intervals":
        rr_ms = np.diff(samples) * 1000 / fs
        return cls(len(samples), rr_ms.mean(), rr_ms.std(ddof=1))

    def __str__(self) -> str:
        return f"{self.beats}: {self.mean_ms:.0f} ± {self.sd_ms:.0f}"


def analyze_strip(strip: Strip, data: Path, detector: str) -> tuple[Intervals, list[int]]:
    """Our RR from onset to onset, and how many beats each pass admits."""
    recording = strip.open(data)
    findings = run_analysis(recording, Options(detector))
    admitted = [int(one.admitted.sum()) for one in findings.passes]
    return Intervals.between(findings.analysis.beats.onset, recording.fs), admitted


def annotated(strip: Strip, data: Path) -> Intervals:
    return Intervals.between(strip.marks(data), strip.open(data).fs)


def draw_report(data: Path) -> None:
    findings = run_analysis(open_recording(data / "mitdb" / "116", 0, None, 0, 600), Options())
    with TemporaryDirectory() as folder:
        html, picture = Path(folder, "report.html"), Path(folder, "report.png")
        html.write_text(page(findings), encoding="utf-8")
        render(html, picture, height=1400)
        image = Image.open(picture).convert("RGB").crop((0, 0, 1040, 1276))
        image.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
            _PICTURE, optimize=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    data = parser.parse_args().data
    counts = (4, 16, 64, 256)
    left_uv = [noise_left_uv(count) for count in counts]
    print("| beats |", " | ".join(map(str, counts)), "|")
    print("| noise left, µV |", " | ".join(f"{uv:.1f}" for uv in left_uv), "|")
    scaled = (f"{uv * count**0.5:.0f}" for uv, count in zip(left_uv, counts, strict=True))
    print("| times the root of the count |", " | ".join(scaled), "|\n")
    for strip in STRIPS:
        printed = Intervals(len(strip.onsets), strip.rr_mean_ms, strip.rr_sd_ms)
        ours, admitted = analyze_strip(strip, data, "onset")
        cells = printed, annotated(strip, data), analyze_strip(strip, data, "rising-run")[0], ours
        print(f"| {strip.record} at {strip.from_s} s", *cells, sep=" | ", end=" | ")
        print(*admitted, sep=", ", end=" |\n")
    draw_report(data)


if __name__ == "__main__":
    main()

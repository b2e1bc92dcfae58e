"""Draws docs/images/algorithm.png: the `onset` detector's own decisions on a noisy record.

python -m tools.figures.algorithm DATA
"""

import argparse
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from matplotlib.figure import Figure

from microbeat.clock import RATE_HZ
from microbeat.detectors.onset.candidates import DOUBLING, SURE, Candidates
from microbeat.detectors.onset.expectation import Expectation
from microbeat_host._recordings import Recording, open_recording
from microbeat_host._recordings.recording import Samples
from microbeat_host._scoring.reference import read_reference
from microbeat_host._simulator import Simulation
from microbeat_host._simulator.detection import Detection, run_detection

_PICTURE = Path(__file__).parents[2] / "docs" / "images" / "algorithm.png"
_RECORD = "119e06"
_FROM_S = 240
_SHOWN_S = (295.5, 307.5)  # the noise starts at 300 s


def _decisions(recording: Recording) -> tuple[Detection, Samples]:
    """The beats, and for each peak its time, the network's odds and the final ones."""
    peaks = []
    weigh = Expectation.weigh

    def noted(expectation: Expectation, place: int, candidates: Candidates, *rest: Any) -> int:
        odds = weigh(expectation, place, candidates, *rest)
        peaks.append((_FROM_S + place / RATE_HZ, candidates.odds / DOUBLING, odds / DOUBLING))
        return odds

    with mock.patch.object(Expectation, "weigh", noted):
        return run_detection(Simulation(recording)), np.array(peaks).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    record = parser.parse_args().data / "nstdb" / _RECORD
    recording = open_recording(record, 0, None, _FROM_S, _SHOWN_S[1] + 2)
    signal_mv = recording.samples() - np.median(recording.samples())
    found, (peak_s, first, final) = _decisions(recording)

    figure = Figure(figsize=(9, 5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    top.plot(_FROM_S + np.arange(len(signal_mv)) / recording.fs, signal_mv, color="k", lw=0.6)
    beats_mv = signal_mv[found.beats.sample - recording.first]
    for sure, face, label in ((True, "C3", "beat, sure interval"), (False, "none", "other beat")):
        which = found.beats.sure == sure
        top.plot(found.time_s[which], beats_mv[which], "v", color="C3", mfc=face, label=label)
    marks_s = read_reference(record).sample / recording.fs
    top.plot(marks_s, np.full(len(marks_s), signal_mv.min()), "|", ms=12, label="reference beat")
    top.set_ylabel("input, mV")

    bottom.plot(peak_s, first, "o", color="C0", mfc="none", label="the network's peak")
    bottom.vlines(peak_s, first, final, color="C1", lw=1)
    bottom.plot(peak_s, final, "o", color="C1", ms=4, label="with the rhythm: a beat from 0")
    bottom.axhspan(first.min(), SURE / DOUBLING, color="0.94", label="may wait to be judged again")
    bottom.axhline(0, color="0.5", lw=0.5)
    bottom.set(ylabel="odds of a beat, as a power of 2", xlabel="s", xlim=_SHOWN_S)
    for axes in (top, bottom):
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), fontsize=8, ncols=3, frameon=False)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(_PICTURE, dpi=100)


if __name__ == "__main__":
    main()

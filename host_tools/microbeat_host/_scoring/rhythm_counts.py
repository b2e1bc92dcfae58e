"""Compares the firmware's beat labels and rhythm with one record's annotations."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from microbeat_host._recordings import Recording
from microbeat_host._scoring.matching import WINDOW_S, pair
from microbeat_host._scoring.reference import EDGE_S, Reference, read_marks

VENTRICULAR = list("VEr")
UNDECIDED = list("FQ?")  # fusion and unclassified beats: by EC57, flagging one is no error
SUPRAVENTRICULAR = list("AaJS")

_STEP_S = 0.1

Rhythms = list[tuple[float, str]]  # the sample at which each starts, and its name


def read_rhythms(record: Path, extension: str = "atr", fs: float | None = None) -> Rhythms:
    """The rhythm changes in a WFDB annotation file. With `fs`, samples are counted at that rate."""
    marks = read_marks(record, extension)
    scale = fs / marks.fs if fs and marks.fs else 1
    return sorted(
        (float(sample * scale), note.strip("(\0 "))
        for sample, symbol, note in zip(marks.sample, marks.symbol, marks.aux_note, strict=True)
        if symbol == "+"
    )


def true_symbols(reference: Reference, samples: NDArray[np.float64], fs: float) -> NDArray[np.str_]:
    """The symbol of each detected beat's partner, or "" for a false beat."""
    true, found = pair(reference.sample, samples, WINDOW_S * fs)
    symbols = np.full(len(samples), "")
    symbols[found] = reference.symbol[true]
    return symbols


def compare(
    recording: Recording, reference: Reference, rhythms: Rhythms, summary: dict[str, Any]
) -> Counter[str]:
    """Counts that add up over records. The summary's times are from the recording's own start.

    A beat that was not found or not labelled is a miss, and so is fibrillation on a poor signal.
    """
    fs = recording.fs
    span = (recording.first + EDGE_S * fs, recording.stop - EDGE_S * fs)
    samples = np.array(summary["beats"]["time_s"], dtype=np.float64) * fs
    labels = np.array(summary["beats"]["label"], dtype=np.str_)
    true, found = pair(reference.sample, samples, WINDOW_S * fs)
    at = samples.copy()
    at[found] = reference.sample[true]  # a pair is scored if its reference beat is
    scored = reference.scored(at, *span)
    symbols = true_symbols(reference, samples, fs)[scored]
    labels = labels[scored]
    marked = reference.symbol[reference.scored(reference.sample, *span)]
    unlike = symbols[labels == "unlike"]
    premature = symbols[labels == "premature"]

    times = np.arange(*span, _STEP_S * fs)
    times = times[reference.scored(times, *span)]
    fibrillation = _held(rhythms, times) == "AFIB"
    words = _held([(e["start_s"] * fs, e["rhythm"]) for e in summary["episodes"]], times)
    irregular = words == "irregular"
    counts = {
        "ventricular": np.isin(marked, VENTRICULAR),
        "ventricular_found": np.isin(unlike, VENTRICULAR),
        "ventricular_false": ~np.isin(unlike, VENTRICULAR + UNDECIDED),
        "undecided_flagged": np.isin(unlike, UNDECIDED),
        "supraventricular": np.isin(marked, SUPRAVENTRICULAR),
        "premature_found": np.isin(premature, SUPRAVENTRICULAR),
        "premature_false": ~np.isin(premature, SUPRAVENTRICULAR + VENTRICULAR + UNDECIDED),
        "steps": np.ones(len(times)),
        "steps_unknown": words == "unknown",
        "steps_fibrillation": fibrillation,
        "steps_found": irregular & fibrillation,
        "steps_false": irregular & ~fibrillation,
    }
    return Counter({name: int(np.sum(which)) for name, which in counts.items()})


def measures(counts: Counter[str]) -> dict[str, float | None]:
    """Shares in per cent, or None where there was nothing to measure."""

    def share(part: int, whole: int) -> float | None:
        return round(100 * part / whole, 2) if whole else None

    found, false = counts["ventricular_found"], counts["ventricular_false"]
    early = counts["premature_found"]
    other_steps = counts["steps"] - counts["steps_fibrillation"]
    return {
        "ventricular_beats": counts["ventricular"],
        "ventricular_false": false,
        "ventricular_sensitivity": share(found, counts["ventricular"]),
        "ventricular_predictivity": share(found, found + false),
        "ventricular_strict_predictivity": share(
            found, found + false + counts["undecided_flagged"]
        ),
        "premature_beats": counts["supraventricular"],
        "premature_sensitivity": share(early, counts["supraventricular"]),
        "premature_predictivity": share(early, early + counts["premature_false"]),
        "fibrillation_s": round(counts["steps_fibrillation"] * _STEP_S, 1),
        "fibrillation_sensitivity": share(counts["steps_found"], counts["steps_fibrillation"]),
        "fibrillation_specificity": share(other_steps - counts["steps_false"], other_steps),
        "unknown_percent": share(counts["steps_unknown"], counts["steps"]),
    }


def _held(changes: Rhythms, times: NDArray[np.floating]) -> NDArray[np.str_]:
    """The name in force at each time, or "" before the first change."""
    names = np.array(["", *(name for _, name in changes)])
    return names[np.searchsorted([start for start, _ in changes], times, side="right")]

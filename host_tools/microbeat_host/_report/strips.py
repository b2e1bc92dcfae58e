"""A few ten-second strips on ECG paper, with the waves marked."""

import math
from collections.abc import Iterator

import numpy as np

from microbeat.clock import RATE_HZ
from microbeat.filters import ZERO
from microbeat_host._analysis import Findings
from microbeat_host._analysis.waves import WAVES
from microbeat_host._recordings.recording import Samples
from microbeat_host._report.svg import clock, dots, line, svg, text
from microbeat_host._simulator.adc import IDEAL_COUNTS_PER_MV

_STRIP_S = 10
_MOST_STRIPS = 8
_MM = 4  # drawing units
_PER_S = 25 * _MM
_HALF = _STRIP_S * _PER_S // 2
_LABEL_REACH = 28
_GAINS_MM_PER_MV = (40, 20, 10, 5, 2.5, 1)
_TALLEST_MM = 35

PAPER = (
    '<svg width="0" height="0" aria-hidden="true" style="position:absolute"><defs>'
    '<pattern id="paper" width="20" height="20" patternUnits="userSpaceOnUse">'
    '<path class="fine" d="M4 0v20M8 0v20M12 0v20M16 0v20M0 4h20M0 8h20M0 12h20M0 16h20"/>'
    '<path class="bold" d="M0 0h20v20H0z"/></pattern></defs></svg>'
)


def choose(findings: Findings) -> list[tuple[float, str]]:
    """Where each strip starts, in seconds from the first sample used, and why it is shown.

    A short recording is shown whole.
    """
    duration_s = findings.recording.duration_s
    if duration_s <= 3 * _STRIP_S:
        return [(start_s, "") for start_s in range(0, math.ceil(duration_s), _STRIP_S)]
    chosen: list[tuple[float, str]] = []
    for middle_s, reason in _notable(findings):
        start_s = min(max(round(middle_s - _STRIP_S / 2), 0), int(duration_s) - _STRIP_S)
        if all(abs(start_s - other_s) > _STRIP_S / 2 for other_s, _ in chosen):
            chosen.append((start_s, reason))
    return chosen[:_MOST_STRIPS]


def _notable(findings: Findings) -> Iterator[tuple[float, str]]:
    detection = findings.detection
    time_s = detection.time_s - findings.from_s
    if len(time_s):
        alike = np.convolve(findings.analysis.correlation, np.ones(9))[4:-4]
        yield time_s[alike.argmax()], "Most like the average"
    else:
        yield 0, "The start"
    for word, reason in (("pause", "Longest pause"), ("irregular", "Longest irregular stretch")):
        episodes = [one for one in findings.rhythm["episodes"] if one["rhythm"] == word]
        if episodes:
            one = max(episodes, key=lambda one: one["end_s"] - one["start_s"])
            yield (one["start_s"] + one["end_s"]) / 2 - findings.from_s, reason
    for word, reason in (("unlike", "A beat unlike the others"), ("premature", "A premature beat")):
        if len(which := np.flatnonzero(np.array(findings.analysis.labels) == word)):
            yield time_s[which[len(which) // 2]], reason
    if findings.rhythm["rr"]["mean_ms"] and len(shown := np.flatnonzero(detection.second_bpm)):
        bpm = detection.second_bpm[shown]
        yield shown[bpm.argmax()] - 1, f"Fastest: {bpm.max()} bpm"
        yield shown[bpm.argmin()] - 1, f"Slowest: {bpm.min()} bpm"
    poor = np.array([word != "good" for word in detection.second_quality])
    if poor.sum() > _STRIP_S / 2:
        yield int(np.convolve(poor, np.ones(_STRIP_S), "same").argmax()), "Poor signal"


def strip(findings: Findings, start_s: float, reason: str) -> tuple[str, str]:
    """A strip's caption and its picture, in two halves that a phone shows one above the other."""
    counts_per_mv = findings.simulation.adc.counts_per_mv
    resampler = findings.simulation.adc.resampler
    start = round(start_s * findings.recording.fs * resampler.up / resampler.down)
    samples = findings.ecg[start:][: _STRIP_S * RATE_HZ]
    mv = (samples.astype(np.float64) - ZERO) / (counts_per_mv or IDEAL_COUNTS_PER_MV)
    low, high = mv.min(initial=0), mv.max(initial=0)
    usual = _GAINS_MM_PER_MV if high - low < 0.6 else _GAINS_MM_PER_MV[2:]
    gain = next((gain for gain in usual if gain * (high - low) <= _TALLEST_MM), 0.5)
    zero = 5 * _MM * math.ceil(high * gain / 5 + 1)
    height = zero + 5 * _MM * math.ceil(0.5 - low * gain / 5)
    x = np.arange(len(mv)) * _PER_S / RATE_HZ
    y = zero - mv * gain * _MM

    origin_s = findings.from_s + start_s
    at = {
        point: (samples / findings.recording.fs - origin_s) * _PER_S
        for point, samples in findings.analysis.waves.items()
    }
    scale = f"25 mm/s, {gain:g} mm/mV" if counts_per_mv else "25 mm/s, gain unknown"
    caption = " · ".join(filter(None, (reason, f"from {clock(origin_s)}", scale)))
    halves = []
    for left in (0, _HALF):
        shown = (x >= left) & (x <= left + _HALF)
        paper = f'<rect class="paper" x="{left}" width="{_HALF}" height="{height}"/>'
        parts = [paper, *_trace(x[shown], y[shown], at)]
        for i in np.flatnonzero((at["r"] >= left) & (at["r"] < left + _HALF)):
            if (label := findings.analysis.labels[i]) != "normal":
                middle = np.clip(at["r"][i], left + _LABEL_REACH, left + _HALF - _LABEL_REACH)
                parts.append(text(middle, 13, "?" if label == "unknown" else label, "label"))
        halves.append(svg(_HALF, height, f"ECG strip: {caption}", parts, left))
    return caption, "".join(halves)


def _trace(x: Samples, y: Samples, at: dict[str, Samples]) -> list[str]:
    """A piece of the ECG, with the waves in it marked. `at` has the x of each beat's points."""
    if not len(x):
        return []
    parts = [line(x, y, "trace")]
    near = np.flatnonzero((at["r"] > x[0] - _PER_S) & (at["r"] < x[-1] + _PER_S))
    for wave, (on, peak, off) in WAVES.items():
        for first, last in zip(at[on][near], at[off][near], strict=True):
            if (inside := (x >= first) & (x <= last)).any():
                parts.append(line(x[inside], y[inside], f"trace {wave}"))
                ends = np.flatnonzero(inside)[[0, -1]][[first >= x[0], last <= x[-1]]]
                parts += [line([x[i]] * 2, [y[i] - 5, y[i] + 5], f"edge {wave}") for i in ends]
        peaks = at[peak][(at[peak] >= x[0]) & (at[peak] <= x[-1])]
        parts.append(dots(peaks, np.interp(peaks, x, y), f"peak {wave}") if len(peaks) else "")
    return parts

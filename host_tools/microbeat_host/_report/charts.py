"""The report's charts. Each has a bounded size, however long the recording is."""

import warnings
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from microbeat.filters import ZERO
from microbeat_host._analysis import Findings
from microbeat_host._analysis.average import TIMES_MS, cut
from microbeat_host._analysis.pulse import Pulse
from microbeat_host._recordings.recording import Samples
from microbeat_host._report.svg import Chart, Span, dots, line, text
from microbeat_host._report.timeline import Timeline

_SINGLE_BEATS = 60
_SMALL = (330, 300)
_POINCARE_GRID = 2.5


def rate(pulse: Pulse, width: int) -> str:
    """The mean and range of the rate, over bands for the rhythm and the signal's quality."""
    count = len(pulse.second_bpm)
    width_s = -(-count // (width // 2 - 30)) or 1  # of a column
    bpm = np.full((-(-count // width_s), width_s), np.nan)
    bpm.flat[:count] = np.where(pulse.second_bpm, pulse.second_bpm, np.nan)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # columns with no rate
        low, mean, high = np.nanmin(bpm, 1), np.nanmean(bpm, 1), np.nanmax(bpm, 1)

    from_s = pulse.from_s
    timeline = Timeline(pulse)
    left_s = timeline.origin_s + from_s
    across = (left_s, left_s + max(pulse.duration_s, 1))
    chart = Chart((width, 240), across, _padded(np.r_[low, high, 60, 80], 0.1), below=32)
    edges = chart.x(left_s + np.arange(len(bpm) + 1) * width_s)
    x = (edges[:-1] + edges[1:]) / 2
    if width_s > 1:
        ranges = np.column_stack([low, high, np.full(len(low), np.nan)])
        chart.parts.append(line(np.repeat(x, 3), chart.y(ranges.ravel()), "range"))
    chart.parts.append(line(x, chart.y(mean), "rate"))

    episodes = pulse.rhythm["episodes"]
    which = np.searchsorted(
        [one["end_s"] for one in episodes[:-1]], from_s + np.arange(count) + 0.5
    )
    rhythms = [episodes[i]["rhythm"] for i in which]
    for row, (name, words) in enumerate((("rhythm", rhythms), ("signal", pulse.second_quality))):
        top = chart.bottom + 5 + 14 * row
        chart.parts.append(text(chart.left - 5, top + 9, name, "end") if words else "")
        chart.parts += _band(words, width_s, edges, top)
    return chart.render("Rate over time", timeline.name, "bpm", timeline.tick)


def _band(words: Sequence[str], width_s: int, edges: Samples, top: float) -> list[str]:
    """Each column has the colour of its commonest word."""
    columns = (words[start : start + width_s] for start in range(0, len(words), width_s))
    parts = []
    first = 0
    for word, run in groupby(max(sorted(set(column)), key=column.count) for column in columns):
        stop = first + len(list(run))
        parts.append(
            f'<rect class="{word}" x="{edges[first]:.1f}" y="{top:g}" '
            f'width="{edges[stop] - edges[first]:.1f}" height="11"><title>{word}</title></rect>'
        )
        first = stop
    return parts


def beats(findings: Findings) -> tuple[str, str]:
    """Single beats from all over the recording, and the two averages, on the same axes."""
    adc = findings.simulation.adc
    per_unit = adc.counts_per_unit
    first, second = findings.passes
    count = len(second.starts)
    which = np.unique(np.linspace(0, count - 1, _SINGLE_BEATS).round().astype(int))
    singles = np.array([cut(findings.ecg, start) for start in second.starts[which]], np.float64)
    singles = (singles - ZERO) / per_unit
    reach = np.r_[np.percentile(singles.min(1), 10), np.percentile(singles.max(1), 90)]
    up = _padded(np.r_[reach, second.mean / per_unit], 0.15)

    overlay, averages = (Chart(_SMALL, (TIMES_MS[0], TIMES_MS[-1]), up) for _ in range(2))
    x = overlay.x(TIMES_MS)
    for single, admitted in zip(singles, second.admitted[which], strict=True):
        overlay.parts.append(line(x, overlay.y(single), "admitted" if admitted else "rejected"))
    averages.parts.append(line(x, averages.y(first.mean / per_unit), "first"))
    averages.parts.append(line(x, averages.y(second.mean / per_unit), "second"))
    axes = "ms from the R peak", "mV" if adc.counts_per_mv else "the recording's units"
    return overlay.render("Single beats", *axes), averages.render("Average beat", *axes)


def poincare(pulse: Pulse) -> str:
    """Each sure RR interval against the one before it."""
    rr_ms = np.where(pulse.sure, pulse.rr_ms, 0)
    before, after = rr_ms[:-1], rr_ms[1:]
    known = (before > 0) & (after > 0)
    clean = np.array(pulse.rhythm["beats"]["nn_ms"], dtype=np.bool_)
    normal = clean[:-1] & clean[1:]
    ends = np.percentile(after[known], [0.02, 99.98]) if known.any() else np.array([600, 1000])
    span = _padded(np.r_[ends, ends.mean() - 50, ends.mean() + 50], 0.1)
    chart = Chart(_SMALL, span, span)
    chart.parts.append(line(chart.x(span), chart.y(span), "grid"))
    for chosen, style in ((known & ~normal, "other"), (known & normal, "nn")):
        x, y = chart.x(before[chosen]), chart.y(after[chosen])
        chart.parts.append(dots(x, y, style, _POINCARE_GRID if len(x) > 3000 else 0.5))
    return chart.render("Poincaré plot", "RR, ms", "next RR, ms")


def _padded(values: Samples, share: float) -> Span:
    low, high = np.nanmin(values), np.nanmax(values)
    margin = (high - low) * share or 1
    return float(low - margin), float(high + margin)

"""Draws `Traces` on a figure."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from microbeat.clock import RATE_HZ
from microbeat_host._live.scope.traces import FILTERED, RATE_WINDOW_S, WINDOW_S, Traces

SIZE_INCHES = (10, 7)

_BLUE, _ORANGE, _GREY = "#1f5fa8", "#d95f02", "#555555"
_LEAST_SPAN_MV = 0.2
_LEAST_SPAN_BPM = 20


class Picture:
    """`moving` are the artists that change with every update. The rest changes seldom."""

    def __init__(self, figure: Figure) -> None:
        figure.subplots_adjust(left=0.09, right=0.98, top=0.91, bottom=0.07)
        grid = figure.add_gridspec(5, 1, height_ratios=(3, 3, 2.4, 0.55, 1.6), hspace=0.12)
        raw, filtered, detector, rate = (figure.add_subplot(grid[row]) for row in (0, 1, 2, 4))
        self._axes = (raw, filtered, detector, rate)
        self._time_s = np.arange(-WINDOW_S * RATE_HZ, 0) / RATE_HZ
        self._lines = [
            axes.plot([], [], color=colour, linewidth=1, label=label)[0]
            for axes, colour, label in (
                (raw, _GREY, None),
                (filtered, _BLUE, None),
                (detector, _BLUE, None),
                (detector, _ORANGE, "threshold"),
            )
        ]
        (self._beats,) = filtered.plot([], [], "o", color=_ORANGE, markersize=5, label="beat")
        (self._bpm,) = rate.plot([], [], color=_BLUE)
        self._rate = figure.text(0.09, 0.935, "", fontsize=22, fontweight="bold")
        self._state = figure.text(0.27, 0.935, "", fontsize=12, color=_GREY)
        self.moving: list[Artist] = [*self._lines, self._beats, self._bpm, self._rate, self._state]
        for axes in self._axes:
            axes.set_xlim(-RATE_WINDOW_S if axes is rate else -WINDOW_S, 0)
            axes.tick_params(labelbottom=axes in (detector, rate))
            axes.grid(color="#e6e6e6")
            axes.spines[["top", "right"]].set_visible(False)
        rate.set(xlabel="seconds", ylabel="rate (bpm)", ylim=(50, 100))
        figure.legend(loc="upper right", ncols=2, frameon=False, bbox_to_anchor=(0.98, 0.98))
        figure.align_ylabels()

    def update(self, traces: Traces) -> bool:
        """Return whether anything has changed besides `moving`."""
        for line, row in zip(self._lines, traces.rows, strict=True):
            line.set_data(self._time_s, row)
        self._beats.set_data(self._time_s[traces.beats], traces.rows[FILTERED, traces.beats])
        self._bpm.set_data(np.arange(1 - RATE_WINDOW_S, 1), traces.bpm)
        rate = traces.rate
        self._rate.set_text(f"{rate.bpm if rate and rate.bpm else '–'} bpm")
        self._state.set_text(f"quality: {rate.quality}    lost: {rate.lost}" if rate else "no data")

        unit = "counts" if traces.detector and not traces.counts_per_mv else "mV"
        raw, filtered, detector, rate_axes = self._axes
        changes = [
            _label(raw, f"raw ({unit})"),
            _label(filtered, f"filtered ({unit})"),
            _label(detector, f"{traces.detector} detector".strip()),
            _fit(raw, traces.rows[:FILTERED], _LEAST_SPAN_MV),
            _fit(filtered, traces.rows[FILTERED], _LEAST_SPAN_MV),
            _fit(detector, traces.rows[FILTERED + 1 :], 1),
            _fit(rate_axes, list(traces.bpm), _LEAST_SPAN_BPM),
        ]
        return any(changes)


def _label(axes: Axes, text: str) -> bool:
    changed = axes.get_ylabel() != text
    axes.set_ylabel(text)
    return changed


def _fit(axes: Axes, values: ArrayLike, least_span: float) -> bool:
    """Rescale only if the values leave the axes or fill under half, so that the picture is calm."""
    known = np.asarray(values)[np.isfinite(values)]
    if not len(known):
        return False
    low, high = known.min(), known.max()
    span = max(high - low, least_span)
    bottom, top = axes.get_ylim()
    if bottom <= low and high <= top and top - bottom < 2 * span:
        return False
    axes.set_ylim((low + high) / 2 - 0.65 * span, (low + high) / 2 + 0.65 * span)
    return True

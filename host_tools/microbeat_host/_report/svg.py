"""Just enough SVG for the report. Colours and line widths are left to its style sheet."""

import math
from collections.abc import Callable, Iterable
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from microbeat_host._recordings.recording import Samples

Span = tuple[float, float]

_LEFT, _TOP, _RIGHT, _BOTTOM = 46, 10, 26, 38  # the margins around a chart's axes
_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600)


def svg(width: float, height: float, title: str, parts: Iterable[str], left: float = 0) -> str:
    return (
        f'<svg viewBox="{left:g} 0 {width:g} {height:g}" role="img" aria-label="{escape(title)}">'
        f"{''.join(parts)}</svg>"
    )


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" class="{style}">{escape(words)}</text>'


def line(x: ArrayLike, y: ArrayLike, style: str, decimals: int = 1) -> str:
    """A line through the points, with a break at each NaN."""
    steps = []
    last = None
    for point in np.round(np.column_stack([x, y]), decimals).tolist():
        if math.isnan(point[1]):
            last = None
            continue
        if last:
            steps.append(f"{point[0] - last[0]:.4g} {point[1] - last[1]:.4g}")
        else:
            steps.append(f"M{point[0]:g} {point[1]:g}l0 0")
        last = point
    return f'<path class="{style}" d="{" ".join(steps).replace(" -", "-")}"/>'


def dots(x: Samples, y: Samples, style: str, grid: float = 0.1) -> str:
    """A dot at each point. Those that share a cell of the grid are drawn once."""
    cells = np.unique(np.rint(np.column_stack([x, y]) / grid), axis=0) * grid
    return f'<path class="dot {style}" d="{"".join(f"M{a:g} {b:g}h0" for a, b in cells)}"/>'


def clock(seconds: float) -> str:
    """`m:ss`, or `h:mm:ss` from one hour."""
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def _round_step(least: float) -> float:
    power = 10 ** math.floor(math.log10(least))
    return float(next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least))


def _clock_step(least: float) -> float:
    return next((step for step in _CLOCK_STEPS_S if step >= least), 43200 * -(-least // 43200))


class Chart:
    """Axes with a grid, to whose `parts` the caller adds what `x` and `y` have placed."""

    def __init__(self, size: Span, across: Span, up: Span, below: float = 0) -> None:
        """`below` is extra room under the axes."""
        self.parts: list[str] = []
        self.left, self.right = _LEFT, size[0] - _RIGHT
        self.bottom = size[1] - _BOTTOM - below
        self._size = size
        self._across = across
        self._up = up

    def x(self, values: ArrayLike) -> Samples:
        return np.interp(
            np.asarray(values, dtype=np.float64), self._across, (self.left, self.right)
        )

    def y(self, values: ArrayLike) -> Samples:
        """A value beyond the axis is drawn at its end."""
        return np.interp(np.asarray(values, dtype=np.float64), self._up, (self.bottom, _TOP))

    def render(
        self, title: str, across: str, up: str, by_clock: Callable[[float], str] | None = None
    ) -> str:
        """`across` and `up` name the axes. `by_clock` names the seconds of an axis of time."""
        height = self._size[1]
        grid = []
        count = (self.right - self.left) / (70 if by_clock else 45)
        for value in _ticks(self._across, count, _clock_step if by_clock else _round_step):
            x = float(self.x(value))
            grid.append(line([x, x], [_TOP, self.bottom], "grid"))
            grid.append(text(x, height - 24, by_clock(value) if by_clock else f"{value:g}"))
        for value in _ticks(self._up, (self.bottom - _TOP) / 24, _round_step):
            y = float(self.y(value))
            grid.append(line([self.left, self.right], [y, y], "grid"))
            grid.append(text(self.left - 5, y + 4, f"{value:g}", "end"))
        grid.append(text((self.left + self.right) / 2, height - 7, across))
        grid.append(f'<g transform="rotate(-90)">{text(-(_TOP + self.bottom) / 2, 10, up)}</g>')
        return svg(*self._size, title, [*grid, *self.parts])


def _ticks(span: Span, most: float, round_up: Callable[[float], float]) -> list[float]:
    step = round_up((span[1] - span[0]) / most)
    return [step * i for i in range(math.ceil(span[0] / step), math.floor(span[1] / step) + 1)]

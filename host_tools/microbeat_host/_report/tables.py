"""The report's tables."""

from collections.abc import Mapping
from typing import Any

from microbeat_host._analysis.day import hours
from microbeat_host._analysis.pulse import Pulse
from microbeat_host._analysis.summary import INTERVAL_NAMES, duration
from microbeat_host._report.timeline import Timeline


def intervals(spreads: Mapping[str, Mapping[str, Any]]) -> str:
    rows = ["<tr><th>ms<th>median<th>5–95 %<th>beats"]
    for key, name in INTERVAL_NAMES.items():
        one = spreads[key]
        known = one["median_ms"] is not None
        cells = f"{one['median_ms']}<td>{one['p5_ms']}–{one['p95_ms']}" if known else "–<td>–"
        rows.append(f"<tr><th>{name}<td>{cells}<td>{one['count']:,}")
    return f"<table><caption>Usual beats; QTc by Bazett</caption>{''.join(rows)}</table>"


def by_hour(pulse: Pulse) -> str:
    """A row for each hour in which the board was worn."""
    timeline = Timeline(pulse)
    worn = [hour for hour in hours(pulse) if hour["worn_s"] != 0]
    most_ms = max((hour["rmssd_ms"] or 0 for hour in worn), default=0) or 1
    rows = ["<tr><th>from<th>worn, min<th>mean bpm<th>range<th>SDNN, ms<th>RMSSD, ms<th>"]
    for hour in worn:
        bpm = hour["bpm"]
        cells = (
            hour["worn_s"] and round(hour["worn_s"] / 60),
            bpm["mean"] and round(bpm["mean"]),
            bpm["lowest"] and f"{bpm['lowest']}–{bpm['highest']}",
            hour["sdnn_ms"],
            hour["rmssd_ms"],
        )
        rows.append(
            f"<tr><th>{timeline.hour(hour['start_s'])}"
            + "".join(f"<td>{'–' if cell is None else cell}" for cell in cells)
            + f'<td class=bar><i style="width:{(hour["rmssd_ms"] or 0) / most_ms:.0%}"></i>'
        )
    return f"<table class=full>{''.join(rows)}</table>"


def episodes(pulse: Pulse, totals: Mapping[str, Mapping[str, float]]) -> str:
    timeline = Timeline(pulse)
    rows = [
        f"<tr><th>{word}<td>{one['count']:,}<td>{duration(one['total_s'])}"
        f"<td>{duration(one['longest_s'])}<br><small>{timeline.instant(one['longest_start_s'])}</small>"
        for word, one in totals.items()
    ]
    return f"<table class=full><tr><th>rhythm<th>times<th>in all<th>longest{''.join(rows)}</table>"

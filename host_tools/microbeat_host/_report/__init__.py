"""The report: one HTML page with no script, which loads nothing from anywhere."""

from collections.abc import Iterable, Mapping
from html import escape
from importlib.resources import files
from typing import Any

from microbeat import __version__
from microbeat_host._analysis import Findings
from microbeat_host._analysis.advice import DOUBTFUL
from microbeat_host._analysis.export import overview
from microbeat_host._analysis.pulse import Pulse
from microbeat_host._analysis.summary import CAUTION, summary
from microbeat_host._analysis.wearing import Wearing
from microbeat_host._report import charts, strips, tables
from microbeat_host._report.glossary import glossary
from microbeat_host._report.svg import clock

PAGE_START = '<!doctype html>\n<html lang="en" class="microbeat-report">'

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_LONG_S = 3600


def page(pulse: Pulse) -> str:
    figures = overview(pulse)
    words = [word for word, held in (figures["rhythm_s"] | figures["quality_s"]).items() if held]
    body = [
        f"<h1>{escape(pulse.name)}</h1><p class=facts>{escape(_facts(pulse))}</p>",
        *(f"<p class=note>{escape(note)}</p>" for note in (*pulse.notes, *pulse.warnings)),
        "<section class=top><dl>",
        *(f"<dt>{topic}</dt><dd>{escape(text)}</dd>" for topic, text in summary(figures).items()),
        "</dl>",
        tables.intervals(figures["intervals"]) if "intervals" in figures else "",
        "</section>",
        _heading("Rate", ((word, word) for word in words)),
        f"<div class=wide>{charts.rate(pulse, 1000)}</div>",
        f"<div class=narrow>{charts.rate(pulse, 380)}</div>",
        _panels(pulse, figures),
    ]
    footer = CAUTION
    if isinstance(pulse, Findings):
        body += _strips(pulse)
        footer += (
            " Traces are filtered to 0.5–27 Hz. Scales are those of the grid, whose small squares"
            " are 1 mm."
        )
    body += [_heading("Words", ()), glossary(pulse)]
    body.append(f"<footer>{footer} Made by microbeat {__version__}.</footer>")
    style = files(__name__).joinpath("style.css").read_text(encoding="utf-8")
    head = (
        f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(pulse.name)} · microbeat</title><style>{style}</style>"
    )
    return "\n".join([f"{PAGE_START}<head>{head}</head><body>", *body, "</body></html>\n"])


def _facts(pulse: Pulse) -> str:
    length = f"{clock(pulse.duration_s)} long"
    if not isinstance(pulse, Findings):
        return (
            f"{'Logged on the board' if isinstance(pulse, Wearing) else 'RR intervals'} · {length}"
        )
    recording, detector = pulse.recording, pulse.simulation.options.detector
    return f"channel {recording.channel} · {recording.fs:g} Hz · {length} · detector {detector}"


def _heading(title: str, legend: Iterable[tuple[str, str]]) -> str:
    keys = "".join(f'<span><i class="{style}"></i>{escape(name)}</span>' for style, name in legend)
    return f"<header><h2>{title}</h2>{keys}</header>"


def _panels(pulse: Pulse, figures: Mapping[str, Any]) -> str:
    if not len(pulse.rr_ms):
        return ""
    panels = []
    if isinstance(pulse, Findings) and DOUBTFUL not in pulse.warnings:  # noise averages to a beat
        singles, averages = charts.beats(pulse)
        panels = [
            _heading("Single beats", (("admitted", "admitted"), ("rejected", "rejected")))
            + singles,
            _heading("Average beat", (("first", "first"), ("second", "second pass"))) + averages,
        ]
    legend = (("nn", "normal"), ("other", "other"))
    panels.append(_heading("Poincaré plot", legend) + charts.poincare(pulse))
    if totals := figures["episode_totals"]:
        panels.append(_heading("Episodes", ()) + tables.episodes(pulse, totals))
    boxes = [f"<div>{panel}</div>" for panel in panels]
    if pulse.duration_s > _LONG_S:
        boxes.insert(
            0, f"<div class=hours>{_heading('Hour by hour', ())}{tables.by_hour(pulse)}</div>"
        )
    return f"<section class=three>{''.join(boxes)}</section>"


def _strips(findings: Findings) -> list[str]:
    parts = [_heading("Strips", (("p", "P"), ("qrs", "QRS"), ("t", "T"))), strips.PAPER]
    for start_s, reason in strips.choose(findings):
        caption, picture = strips.strip(findings, start_s, reason)
        parts.append(f"<figure><figcaption>{caption}</figcaption>{picture}</figure>")
    return parts

"""The findings as plain data: the summary's figures, JSON, and the table of beats."""

import csv
import io
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from microbeat.clock import RATE_HZ
from microbeat_host._analysis import Findings
from microbeat_host._analysis.average import TIMES_MS
from microbeat_host._analysis.day import episode_totals, hours, worn_s
from microbeat_host._analysis.pulse import Pulse
from microbeat_host._analysis.wearing import Wearing
from microbeat_host._recordings.recording import Samples

JSON_VERSION = 1
TABLE_STARTS = ("sample,onset,offset,correlation,admitted,", "time_s,rr_ms,nn_ms,label,")

_FEWEST_BEATS = 3
_FEWEST_WITH_A_WAVE = 0.2  # a rarer wave is more likely a mistake, and gives no interval


def overview(pulse: Pulse) -> dict[str, Any]:
    """The figures of the whole recording. One that is not known is None."""
    rhythm = pulse.rhythm
    mean_ms = rhythm["rr"]["mean_ms"]
    shown = pulse.second_bpm[pulse.second_bpm > 0].tolist() if mean_ms else []
    figures: dict[str, Any] = {
        "recording": {
            "name": pulse.name,
            "channel": None,
            "fs": None,
            "from_s": round(pulse.from_s, 3),
            "duration_s": round(pulse.duration_s, 3),
            "unit": None,
        },
        "detector": None,
        "warnings": list(pulse.warnings),
        "beat_count": len(pulse.rr_ms),
        "quality_s": dict(Counter(pulse.second_quality).most_common()),
        "bpm": {
            "mean": round(60000 / mean_ms, 1) if mean_ms else None,
            "lowest": min(shown, default=None),
            "highest": max(shown, default=None),
        },
        "rr": rhythm["rr"],
        "rhythm": rhythm["rhythm"],
        "rhythm_s": rhythm["seconds"],
        "episode_totals": episode_totals(pulse),
        "labels": rhythm["counts"],
        "hrv": rhythm["hrv"],
    }
    if isinstance(pulse, Findings):
        _add_ecg(figures, pulse)
    elif isinstance(pulse, Wearing):
        figures["log"] = {
            "start": pulse.start.isoformat() if pulse.start else None,
            "worn_s": worn_s(pulse.second_quality),
            "lost_samples": pulse.lost_samples,
            "labelled": pulse.labelled,
            "endings": list(pulse.endings),
        }
    return figures


def _add_ecg(figures: dict[str, Any], findings: Findings) -> None:
    recording, simulation, analysis = findings.recording, findings.simulation, findings.analysis
    unit = "mV" if simulation.adc.counts_per_mv else None
    usual = np.isin(analysis.labels, ("normal", "premature")) & bool(figures["rr"]["mean_ms"])
    figures["recording"] |= {"channel": recording.channel, "fs": recording.fs, "unit": unit}
    figures["detector"] = simulation.options.detector
    figures["intervals"] = {name: _spread(ms[usual]) for name, ms in analysis.intervals_ms.items()}
    figures["admitted"] = {
        name: int(one.admitted.sum())
        for name, one in zip(("first", "second"), findings.passes, strict=True)
    }


def everything(pulse: Pulse) -> dict[str, Any]:
    """`overview`, and all that goes by episode, second or beat."""
    return {
        "version": JSON_VERSION,
        **overview(pulse),
        "episodes": pulse.rhythm["episodes"],
        "hrv_windows": pulse.rhythm["hrv_windows"],
        "hours": hours(pulse),
        **({"average": _average(pulse)} if isinstance(pulse, Findings) else {}),
        "seconds": {
            "bpm": [bpm or None for bpm in pulse.second_bpm.tolist()],
            "quality": pulse.second_quality,
        },
        "beats": _columns(pulse),
    }


def _average(findings: Findings) -> dict[str, Any]:
    per_unit = findings.simulation.adc.counts_per_unit
    first, second = findings.passes
    return {
        "fs": RATE_HZ,
        "from_ms": int(TIMES_MS[0]),
        "first": _plain(first.mean / per_unit, 6),
        "second": _plain(second.mean / per_unit, 6),
    }


def table(pulse: Pulse) -> str:
    """CSV with a row a beat."""
    columns = _columns(pulse)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return text.getvalue()


def _columns(pulse: Pulse) -> dict[str, list[Any]]:
    beats = pulse.rhythm["beats"]
    timing = {
        "time_s": beats["time_s"],
        "rr_ms": [rr_ms or None for rr_ms in pulse.rr_ms.tolist()],
        "nn_ms": beats["nn_ms"],
        "label": beats["label"],
    }
    columns = _among_waves(timing, pulse) if isinstance(pulse, Findings) else timing
    return {**columns, "sure": _plain(pulse.sure, 0)}


def _among_waves(timing: dict[str, list[Any]], findings: Findings) -> dict[str, list[Any]]:
    analysis = findings.analysis
    first = findings.passes[0]
    return {
        "sample": analysis.beats.sample.tolist(),
        "onset": analysis.beats.onset.tolist(),
        "offset": analysis.beats.offset.tolist(),
        "correlation": analysis.correlation.tolist(),
        "admitted": _plain(analysis.admitted, 0),
        "first_correlation": first.correlation.tolist(),
        "first_admitted": _plain(first.admitted, 0),
        **timing,
        "time_s": _plain(findings.detection.time_s, 3),
        **{point: _plain(samples, 1) for point, samples in analysis.waves.items()},
        **{f"{name}_ms": _plain(values, 0) for name, values in analysis.intervals_ms.items()},
    }


def _plain(values: ArrayLike, decimals: int) -> list[float | None]:
    return [
        round(value, decimals or None) if value == value else None
        for value in np.asarray(values, dtype=np.float64).tolist()
    ]


def _spread(values_ms: Samples) -> dict[str, float | None]:
    known = values_ms[np.isfinite(values_ms)]
    judged = len(values_ms) >= _FEWEST_BEATS
    enough = len(known) >= _FEWEST_BEATS and len(known) > _FEWEST_WITH_A_WAVE * len(values_ms)
    figures = _plain(np.percentile(known, [50, 5, 95]) if enough else [np.nan] * 3, 0)
    return {
        "count": len(known),
        "percent": round(100 * len(known) / len(values_ms), 1) if judged else None,
        **dict(zip(("median_ms", "p5_ms", "p95_ms"), figures, strict=True)),
    }

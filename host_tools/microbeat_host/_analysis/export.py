"""The findings as plain data: the summary's figures, JSON, and the table of beats."""

import csv
import io
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microbeat.clock import RATE_HZ
from microbeat_host._analysis import Findings
from microbeat_host._analysis.average import TIMES_MS
from microbeat_host._recordings.recording import Samples

JSON_VERSION = 1
TABLE_START = "sample,onset,offset,correlation,admitted,"

_FEWEST_BEATS = 3
_FEWEST_WITH_A_WAVE = 0.2  # a rarer wave is more likely a mistake, and gives no interval


def overview(findings: Findings) -> dict[str, Any]:
    """The figures of the whole recording. One that is not known is None."""
    recording = findings.recording
    detection = findings.detection
    rhythm = findings.rhythm
    shown = detection.second_bpm[detection.second_bpm > 0]
    usual = usual_beats(findings)
    return {
        "recording": {
            "name": recording.name,
            "channel": recording.channel,
            "fs": recording.fs,
            "from_s": round(findings.from_s, 3),
            "duration_s": round(recording.duration_s, 3),
            "unit": "mV" if findings.simulation.adc.counts_per_mv else None,
        },
        "detector": findings.simulation.options.detector,
        "beat_count": len(detection.beats),
        "quality_s": dict(Counter(detection.second_quality).most_common()),
        "bpm": {
            "mean": round(60000 / rhythm["rr"]["mean_ms"], 1) if rhythm["rr"]["count"] else None,
            "lowest": int(shown.min()) if len(shown) else None,
            "highest": int(shown.max()) if len(shown) else None,
        },
        "rr": rhythm["rr"],
        "rhythm": rhythm["rhythm"],
        "rhythm_s": rhythm["seconds"],
        "labels": rhythm["counts"],
        "hrv": rhythm["hrv"],
        "intervals": {
            name: _spread(values[usual]) for name, values in findings.analysis.intervals_ms.items()
        },
        "admitted": {
            name: int(one.admitted.sum())
            for name, one in zip(("first", "second"), findings.passes, strict=True)
        },
    }


def usual_beats(findings: Findings) -> NDArray[np.bool_]:
    """Which beats are on a good signal and have the usual shape."""
    return np.isin(findings.analysis.labels, ("normal", "premature"))


def everything(findings: Findings) -> dict[str, Any]:
    """`overview`, and all that goes by episode, second or beat."""
    per_unit = findings.simulation.adc.counts_per_unit
    first, second = findings.passes
    return {
        "version": JSON_VERSION,
        **overview(findings),
        "episodes": findings.rhythm["episodes"],
        "hrv_windows": findings.rhythm["hrv_windows"],
        "average": {
            "fs": RATE_HZ,
            "from_ms": int(TIMES_MS[0]),
            "first": _plain(first.mean / per_unit, 6),
            "second": _plain(second.mean / per_unit, 6),
        },
        "seconds": {
            "bpm": [bpm or None for bpm in findings.detection.second_bpm.tolist()],
            "quality": findings.detection.second_quality,
        },
        "beats": _columns(findings),
    }


def table(findings: Findings) -> str:
    """CSV with a row a beat."""
    columns = _columns(findings)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return text.getvalue()


def _columns(findings: Findings) -> dict[str, list[Any]]:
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
        "time_s": _plain(findings.detection.time_s, 3),
        "rr_ms": [rr_ms or None for rr_ms in findings.detection.rr_ms.tolist()],
        "nn_ms": findings.rhythm["beats"]["nn_ms"],
        "label": analysis.labels,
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

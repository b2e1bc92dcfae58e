"""The overview in words."""

from collections.abc import Mapping
from typing import Any

from microbeat_host._analysis.advice import DOUBTFUL, END_LOST

CAUTION = "These are descriptions, not diagnoses."
INTERVAL_NAMES = {"pr": "PR", "qrs": "QRS", "qt": "QT", "qtc": "QTc"}

_ENDINGS = {
    "taken-off": "when taken off",
    "closed": "in good order",
    "full": "by a full flash",
    "cut": "by a power cut or a reset",
}


def summary(overview: Mapping[str, Any]) -> dict[str, str]:
    """A line of text for each topic, from `export.overview`."""
    has_ecg = "intervals" in overview
    lines = _of_log(overview) if "log" in overview else {}
    if has_ecg or lines:
        lines["Signal"] = _shares(overview["quality_s"]) or "shorter than a second"
    if not overview["beat_count"]:
        return {**lines, "Beats": "none found"}
    bpm, rr, hrv = overview["bpm"], overview["rr"], overview["hrv"]
    intervals = "RR interval" if rr["count"] == 1 else "RR intervals"
    sure = f"{rr['count']:,} {intervals}, {_percent(rr['percent'])} of the time"
    labels = ", ".join(f"{count:,} {word}" for word, count in overview["labels"].items() if count)
    lines |= {
        "Beats": f"{overview['beat_count']:,}: {labels}",
        "Sure": sure if rr["mean_ms"] else f"{sure}: too little for figures",
        "Rate": _known(
            ("mean {:.0f} bpm", bpm["mean"]),
            ("lowest {}", bpm["lowest"]),
            ("highest {}", bpm["highest"]),
        ),
        "RR": _known(("mean {:.0f} ms", rr["mean_ms"]), ("SD {:.0f} ms", rr["sd_ms"])),
        "Rhythm": _shares(overview["rhythm_s"]) if rr["mean_ms"] else "unknown",
        "HRV": _known(
            ("SDNN {} ms", hrv["sdnn_ms"]),
            ("RMSSD {} ms", hrv["rmssd_ms"]),
            ("pNN50 {} %", hrv["pnn50_percent"]),
            ("LF {} ms²", hrv["lf_ms2"]),
            ("HF {} ms²", hrv["hf_ms2"]),
            ("from {} of the time", None if hrv["sdnn_ms"] is None else _percent(hrv["percent"])),
        ),
    }
    if "log" in overview and rr["mean_ms"]:
        totals = overview["episode_totals"].items()
        lines["Episodes"] = ", ".join(f"{one['count']} {word}" for word, one in totals) or "none"
    if has_ecg:
        lines |= _of_waves(overview["intervals"], overview["admitted"])
        if DOUBTFUL in overview["warnings"]:
            lines["Average"] = "unknown"
    return lines


def duration(seconds: float) -> str:
    """Such as `3.2 s`, `5 min 10 s` or `22 h 10 min`."""
    if seconds < 59.95:
        return f"{round(seconds, 1):g} s"
    if seconds < 3599.5:
        return "{} min {} s".format(*divmod(round(seconds), 60)).removesuffix(" 0 s")
    return "{} h {} min".format(*divmod(round(seconds / 60), 60)).removesuffix(" 0 min")


def _of_log(overview: Mapping[str, Any]) -> dict[str, str]:
    log = overview["log"]
    count = len(log["endings"])
    is_end_lost = END_LOST in overview["warnings"]
    return {
        "Log": _known(
            ("started {}", log["start"] and log["start"].replace("T", " ")),
            ("no date", None if log["start"] else True),
            ("{} wearings", count if count > 1 else None),
            ("{}", "its end is lost" if is_end_lost else f"ended {_ENDINGS[log['endings'][-1]]}"),
            ("{:,} samples lost", log["lost_samples"] or None),
        ),
        "Worn": f"{duration(log['worn_s'])} of {duration(overview['recording']['duration_s'])}",
    }


def _of_waves(intervals: Mapping[str, Any], admitted: Mapping[str, int]) -> dict[str, str]:
    return {
        "Intervals": _known(
            *(
                (name + " {} ms", intervals[key]["median_ms"])
                for key, name in INTERVAL_NAMES.items()
            )
        ),
        "Waves": _known(
            ("P on {:.0f} % of usual beats", intervals["pr"]["percent"]),
            ("T on {:.0f} %", intervals["qt"]["percent"]),
        ),
        "Average": f"{admitted['first']:,} beats admitted, {admitted['second']:,} in a second pass",
    }


def _known(*figures: tuple[str, object]) -> str:
    return (
        ", ".join(form.format(value) for form, value in figures if value is not None) or "unknown"
    )


def _shares(seconds: Mapping[str, float]) -> str:
    total = sum(seconds.values())
    shares = {word: 100 * held / total for word, held in seconds.items() if held}
    return ", ".join(
        f"{word} {_percent(share)}"
        for word, share in sorted(shares.items(), key=lambda item: -item[1])
    )


def _percent(share: float) -> str:
    return f"{'<1' if 0 < share < 1 else round(share)} %"

"""The overview in words."""

from collections.abc import Mapping
from typing import Any

CAUTION = "These are descriptions, not diagnoses."
INTERVAL_NAMES = {"pr": "PR", "qrs": "QRS", "qt": "QT", "qtc": "QTc"}


def summary(overview: Mapping[str, Any]) -> dict[str, str]:
    """A line of text for each topic, from `export.overview`."""
    lines = {"Signal": _shares(overview["quality_s"]) or "shorter than a second"}
    if not overview["beat_count"]:
        return {**lines, "Beats": "none found"}
    bpm, rr, hrv = overview["bpm"], overview["rr"], overview["hrv"]
    intervals, admitted = overview["intervals"], overview["admitted"]
    labels = ", ".join(f"{count:,} {word}" for word, count in overview["labels"].items() if count)
    lines |= {
        "Beats": f"{overview['beat_count']:,}: {labels}",
        "Rate": _known(
            ("mean {:.0f} bpm", bpm["mean"]),
            ("lowest {}", bpm["lowest"]),
            ("highest {}", bpm["highest"]),
        ),
        "RR": _known(("mean {:.0f} ms", rr["mean_ms"]), ("SD {:.0f} ms", rr["sd_ms"])),
        "Rhythm": _shares(overview["rhythm_s"]),
        "HRV": _known(
            ("SDNN {} ms", hrv["sdnn_ms"]),
            ("RMSSD {} ms", hrv["rmssd_ms"]),
            ("pNN50 {} %", hrv["pnn50_percent"]),
            ("LF {} ms²", hrv["lf_ms2"]),
            ("HF {} ms²", hrv["hf_ms2"]),
        ),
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
    return lines


def _known(*figures: tuple[str, float | None]) -> str:
    return (
        ", ".join(form.format(value) for form, value in figures if value is not None) or "unknown"
    )


def _shares(seconds: Mapping[str, float]) -> str:
    total = sum(seconds.values())
    shares = {word: 100 * held / total for word, held in seconds.items() if held}
    return ", ".join(
        f"{word} {'<1' if share < 1 else round(share)} %"
        for word, share in sorted(shares.items(), key=lambda item: -item[1])
    )

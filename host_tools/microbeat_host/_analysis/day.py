"""What a long recording is read for: the time worn, each hour's figures, and the episodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from microbeat_host._analysis.pulse import Pulse

_NOT_WORN = ("lead-off", "no-signal", "unknown")
_NOTABLE = ("slow", "fast", "irregular", "pause")
_BRIDGED_S = 60


def worn_s(quality: Sequence[str]) -> int:
    return len(quality) - sum(map(quality.count, _NOT_WORN))


def hours(pulse: Pulse) -> list[dict[str, Any]]:
    """HRV, the rate and the time worn, which is None with no ECG, for each hour of the clock."""
    beat_s = np.array(pulse.rhythm["beats"]["time_s"])
    rows = []
    for hour in pulse.rhythm["hrv_hours"]:
        first, stop = (round(hour[key] - pulse.from_s) for key in ("start_s", "end_s"))
        beats = slice(*np.searchsorted(beat_s, (hour["start_s"], hour["end_s"])))
        sure_ms = pulse.rr_ms[beats][pulse.sure[beats]]
        shown = [bpm for bpm in pulse.second_bpm[first:stop].tolist() if bpm]
        bpm = {
            "mean": round(60000 / float(sure_ms.mean()), 1) if shown and len(sure_ms) else None,
            "lowest": min(shown, default=None),
            "highest": max(shown, default=None),
        }
        worn = worn_s(pulse.second_quality[first:stop]) if pulse.second_quality else None
        rows.append({**hour, "worn_s": worn, "bpm": bpm})
    return rows


def episode_totals(pulse: Pulse) -> dict[str, dict[str, float]]:
    """For each rhythm but the normal one that occurs: how often, how long, and its longest.

    A short unknown stretch does not end an episode, or a run would be a hundred of them.
    """
    spans: dict[str, list[list[float]]] = {word: [] for word in _NOTABLE}
    before = ""
    for one in pulse.rhythm["episodes"] if pulse.rhythm["rr"]["mean_ms"] else ():
        word, start_s, end_s = one["rhythm"], one["start_s"], one["end_s"]
        if word == "unknown" and end_s - start_s < _BRIDGED_S:
            continue
        if word in spans and word == before != "pause":
            spans[word][-1][1] = end_s
        elif word in spans:
            spans[word].append([start_s, end_s])
        before = word
    totals = {}
    for word, found in spans.items():
        if lengths_s := [end_s - start_s for start_s, end_s in found]:
            totals[word] = {
                "count": len(found),
                "total_s": round(sum(lengths_s), 3),
                "longest_s": round(max(lengths_s), 3),
                "longest_start_s": found[int(np.argmax(lengths_s))][0],
            }
    return totals

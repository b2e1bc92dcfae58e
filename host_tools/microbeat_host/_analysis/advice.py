"""What is wrong with a signal, where the user can do something about it."""

import numpy as np

from microbeat.clock import RATE_HZ
from microbeat_host._analysis.average import Counts
from microbeat_host._simulator.detection import Detection

_NOTABLE = 0.1  # of the time
_WINDOW = 2 * RATE_HZ  # holds a beat
_FLAT_MV = 0.02
_SMALL_MV = 0.25

_BY_QUALITY = {
    "hum": "has mains hum {}: check the electrodes, and keep their wires away from mains cables",
    "clipped": "is clipped {}: check the electrodes, or lower the gain",
}

END_LOST = "the end of the log is lost, so when and how the wearing ended is not known"
DOUBTFUL = "no reliable heartbeat was found: almost no interval is sure, so the beats may be noise"


def is_doubtful(beats: int, sure: int) -> bool:
    return sure < _NOTABLE * beats


def warnings(detection: Detection, ecg: Counts, counts_per_mv: int) -> tuple[str, ...]:
    seconds = detection.second_quality
    found = [
        "the signal "
        + advice.format(f"{100 * seconds.count(word) / len(seconds):.0f} % of the time")
        for word, advice in _BY_QUALITY.items()
        if seconds.count(word) > _NOTABLE * len(seconds)
    ]
    sure = detection.beats.sure[1:]
    if is_doubtful(len(detection.beats), int(sure.sum())):
        found.insert(0, DOUBTFUL)
    if counts_per_mv and not (len(sure) and sure.mean() > 1 - _NOTABLE):
        windows = ecg[: len(ecg) - len(ecg) % _WINDOW].reshape(-1, _WINDOW)
        sizes_mv = np.ptp(windows, axis=1) / counts_per_mv
        sizes_mv = sizes_mv[sizes_mv > _FLAT_MV]
        if len(sizes_mv) and (size_mv := np.median(sizes_mv)) < _SMALL_MV:
            found.append(
                f"the voltage is low, {size_mv:.2f} mV from peak to peak, and a QRS near 0.15 mV "
                "is too small to count: check the unit, or move the electrodes further apart"
            )
    return tuple(found)

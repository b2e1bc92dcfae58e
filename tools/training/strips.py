"""Labelled ECG at 250 Hz, and the recorded noise, that training may see."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from microbeat.clock import RATE_HZ
from microbeat_host._recordings import from_array
from microbeat_host._recordings.recording import Samples
from microbeat_host._scoring.reference import read_reference
from microbeat_host._simulator.resample import Resampler

DATABASES = ("mitdb", "qtdb", "cpsc2021", "ludb")

# The noise stress test is made of these, so it stays unseen.
_UNSEEN_RECORDS = ("118", "119")
_NOISE_CHANNELS = {"em": [1], "ma": [0, 1], "bw": [0, 1]}


@dataclass(eq=False)
class Strip:
    signal_mv: Samples  # one column a lead, or a single lead
    beats: Samples  # sample numbers, between samples too
    unlabelled: list[tuple[float, float]]


def fold_of(record: str, folds: int) -> int:
    """Records of one person share a fold: qtdb's sel100 is cut from mitdb's 100, 201 is 202."""
    person = record.split("_")[1] if record.startswith("data_") else record.lstrip("sel")
    return sum(map(int, "201" if person == "202" else person)) % folds


def _read(record: Path) -> tuple[Samples, float]:
    data = wfdb.rdrecord(str(record))
    leads = [
        np.concatenate(list(Resampler(from_array(lead, data.fs), RATE_HZ).chunks()))
        for lead in np.nan_to_num(data.p_signal).T
    ]
    return np.column_stack(leads).astype(np.float32), RATE_HZ / data.fs


def load_database(folder: Path) -> dict[str, Strip]:
    """Each record with beat labels, by name."""
    strips = {}
    extension = "ii" if folder.name == "ludb" else "atr"
    for path in sorted(folder.glob(f"*.{extension}")):
        if path.stem in _UNSEEN_RECORDS:
            continue
        signal_mv, scale = _read(path.with_suffix(""))
        reference = read_reference(path.with_suffix(""), extension)
        beats = reference.sample.astype(np.float64) * scale
        unlabelled = [(start * scale, end * scale) for start, end in reference.flutter]
        unlabelled += [(-np.inf, beats[0] - 40), (beats[-1] + 40, np.inf)]
        strips[path.stem] = Strip(signal_mv, beats, unlabelled)
    return strips


def load_noises(folder: Path) -> dict[str, Samples]:
    return {name: _read(folder / name)[0][:, kept] for name, kept in _NOISE_CHANNELS.items()}

"""Random minutes of labelled ECG, noise and trouble, each from a cold start."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from microbeat.clock import RATE_HZ
from microbeat_host._recordings.recording import Samples
from tools.training import troubles
from tools.training.hearts import invent, log_uniform
from tools.training.strips import Strip

LENGTH = 60 * RATE_HZ

_SOURCES = {
    "mitdb": 0.42,
    "qtdb": 0.16,
    "cpsc2021": 0.015,
    "ludb": 0.195,
    "invented": 0.21,
}

# A kind of noise: its share, and its weakest and strongest RMS as a part of the QRS's height.
_NOISES = {
    "em": (0.36, 0.04, 0.8),
    "tugs": (0.26, 0.06, 0.9),
    "ma": (0.14, 0.03, 0.5),
    "bw": (0.06, 0.1, 1.5),
    "band": (0.09, 0.02, 0.25),
    "slope": (0.09, 0.02, 0.35),
}
_TROUBLES_BEFORE_NOISE = {
    troubles.tall_t_waves: 0.04,
    troubles.tall_p_waves: 0.06,
    troubles.flutter_waves: 0.05,
    troubles.silence: 0.14,
    troubles.gain_step: 0.12,
}
_TROUBLES_AFTER_NOISE = {
    troubles.burst: 0.06,
    troubles.jolts: 0.05,
    troubles.amplifier: 0.25,
    troubles.clipping: 0.08,
}


@dataclass(eq=False)
class Episode:
    strip: Strip
    counts_per_mv: int
    weight: float  # of a mistake in it


@dataclass
class Corpus:
    databases: dict[str, list[Strip]]
    noises: dict[str, Samples]

    def episode(self, rng: Generator) -> Episode:
        if rng.random() < 0.1:
            return self._noise_alone(rng)
        strip = self._heart(rng)
        if rng.random() < 0.1:
            _take_over(rng, strip, self._heart(rng))
        size_mv = _qrs_height(strip)
        length = len(strip.signal_mv)
        for trouble, chance in _TROUBLES_BEFORE_NOISE.items():
            if rng.random() < chance:
                trouble(rng, strip, size_mv)
        noisy = rng.random() < (0.55 if length > LENGTH // 2 else 0.2)
        if noisy:
            kind = rng.choice(list(_NOISES), p=[share for share, _, _ in _NOISES.values()])
            noise = troubles.noise(rng, kind, length, self.noises)
            if rng.random() < 0.8:
                start = rng.uniform(0.1, 0.3) * length
                noise *= np.clip((np.arange(length) - start) / log_uniform(rng, 20, 500), 0, 1)
            strip.signal_mv += noise * size_mv * log_uniform(rng, *_NOISES[kind][1:])
        elif rng.random() < 0.06:
            # In noise a spike cannot be told from a narrow QRS, and the QRS matters more.
            troubles.pacemaker(rng, strip, size_mv)
        for kind, chance, weakest, strongest in (
            ("hum", 0.12, 0.02, 1.2),
            ("sine", 0.1, 0.1, 2),
            ("slope", 0.5, 0.001, 0.03),
        ):
            if rng.random() < chance:
                noise = troubles.noise(rng, kind, length, self.noises)
                strip.signal_mv += noise * size_mv * log_uniform(rng, weakest, strongest)
        for trouble, chance in _TROUBLES_AFTER_NOISE.items():
            if rng.random() < chance:
                trouble(rng, strip, size_mv)
        return Episode(strip, int(rng.choice([0, 1000])), 1.6 if noisy else 4)

    def _heart(self, rng: Generator) -> Strip:
        source = rng.choice(list(_SOURCES), p=list(_SOURCES.values()))
        if source == "invented":
            return invent(rng, int(rng.choice([LENGTH // 3, LENGTH])))
        return _cut(rng, self.databases[source][rng.integers(len(self.databases[source]))])

    def _noise_alone(self, rng: Generator) -> Episode:
        kinds = rng.choice(
            ["em", "tugs", "tugs", "ma", "bw", "band", "slope", "slope", "hum"], rng.integers(1, 3)
        )
        signal_mv = np.sum(
            [
                troubles.noise(rng, k, LENGTH, self.noises) * log_uniform(rng, 0.03, 3)
                for k in kinds
            ],
            axis=0,
        )
        strip = Strip(signal_mv, np.empty(0), [])
        for trouble in (
            troubles.amplifier,
            troubles.clipping,
            troubles.silence,
        ):
            if rng.random() < 0.15:
                trouble(rng, strip, 2 * float(signal_mv.std()))
        return Episode(strip, int(rng.choice([0, 1000])), 4)


def _cut(rng: Generator, record: Strip) -> Strip:
    """A piece of a record, in some lead or between two, and played at some speed."""
    speed = 1 if rng.random() < 0.5 else log_uniform(rng, 0.75, 1.45)
    taken = min(int(LENGTH * speed), len(record.signal_mv))
    start = rng.integers(len(record.signal_mv) - taken + 1)
    leads = record.signal_mv[start : start + taken].astype(np.float64)
    if leads.shape[1] > 2:
        lead = leads[:, rng.integers(leads.shape[1])]
    else:
        angle = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)], p=[0.55, 0.3, 0.15])
        lead = leads @ [np.cos(angle), np.sin(angle)]
    lead = np.interp(np.arange(0, taken - 1, speed), np.arange(taken), lead - np.median(lead))
    beats = (record.beats - start) / speed
    return Strip(
        lead * rng.choice([-1, 1]),
        beats[(beats > -40) & (beats < len(lead) + 40)],
        [((first - start) / speed, (last - start) / speed) for first, last in record.unlabelled],
    )


def _take_over(rng: Generator, strip: Strip, other: Strip) -> None:
    """Another shape and rhythm for a while, as when the ventricles or a pacemaker take over."""
    count = min(len(other.signal_mv), len(strip.signal_mv) // 2)
    start = int(rng.integers(len(strip.signal_mv) - count))
    end = start + count
    gain = _qrs_height(strip) / (_qrs_height(other) + 0.01) * log_uniform(rng, 0.5, 2)
    strip.signal_mv[start:end] = other.signal_mv[:count] * gain
    own = strip.beats[(strip.beats < start) | (strip.beats >= end)]
    taken = other.beats[(other.beats >= 0) & (other.beats < count)]
    strip.beats = np.sort(np.concatenate([own, taken + start]))
    strip.unlabelled += [(edge - 60, edge + 60) for edge in (start, end)]
    strip.unlabelled += [(max(a, 0) + start, min(b, count) + start) for a, b in other.unlabelled]


def _qrs_height(strip: Strip) -> float:
    centres = strip.beats[(strip.beats > 15) & (strip.beats < len(strip.signal_mv) - 15)]
    if not len(centres):
        return 1
    windows = strip.signal_mv[centres.astype(int)[:, None] + np.arange(-15, 15)]
    return float(np.median(np.ptp(windows, axis=1)))

"""What can happen to an ECG on its way to the detector. Each changes a strip in place."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from microbeat.clock import RATE_HZ
from microbeat_host._recordings.recording import Samples
from tools.training.hearts import bump, log_uniform
from tools.training.strips import Strip


def _stretch(rng: Generator, strip: Strip, shortest_s: float, longest_s: float) -> slice:
    start = int(rng.integers(len(strip.signal_mv)))
    return slice(start, start + int(log_uniform(rng, shortest_s, longest_s) * RATE_HZ))


def _band(samples: Samples, order: int, low_hz: float, high_hz: float) -> Samples:
    sections = signal.butter(order, [low_hz, high_hz], "bandpass", fs=RATE_HZ, output="sos")
    return np.asarray(signal.sosfilt(sections, samples - samples[0]))


def _tugs(rng: Generator, length: int) -> Samples:
    """An electrode pulled again and again, as by steps: pointed humps, roughly in rhythm."""
    samples = np.zeros(length + 300)
    period, spread = log_uniform(rng, 90, 400), rng.uniform(0.2, 0.6)
    width, point = log_uniform(rng, 9, 26), rng.uniform(1.1, 2)
    lean, one_way = rng.normal(0, 0.3), rng.choice([0.5, 0.9, 1])
    t = np.arange(-150, 150)
    at = 0
    while at < length:
        rise, fall = width * np.exp(rng.normal([-lean, lean], 0.3))
        hump = np.exp(-((np.abs(t) / np.where(t < 0, rise, fall)) ** point))
        samples[at : at + 300] += (
            hump * rng.lognormal(0, 0.45) * (1 if rng.random() < one_way else -1)
        )
        at += int(period * rng.lognormal(0, spread))
    return np.asarray(samples[150:-150] / samples.std() * rng.choice([-1, 1]))


def noise(rng: Generator, kind: str, length: int, recorded: dict[str, Samples]) -> Samples:
    """Noise with an RMS of about 1."""
    t = np.arange(length) / RATE_HZ
    if kind in recorded:
        source = recorded[kind][:: rng.choice([-1, 1]), rng.integers(recorded[kind].shape[1])]
        speed = log_uniform(rng, 0.7, 1.8)
        start = rng.integers(len(source) - 2 * length)
        piece = source[start : start + 2 * length]
        samples = np.interp(np.arange(length) * speed, np.arange(len(piece)), piece)
    elif kind == "tugs":
        samples = _tugs(rng, length) + sum(
            noise(rng, other, length, recorded) * log_uniform(rng, 0.08, strongest)
            for other, strongest in (("em", 1), ("bw", 1.5), ("ma", 0.3))
        )
    elif kind == "hum":
        hz = rng.choice([50, 60]) + rng.normal(0, 0.5)
        samples = np.sum(
            [
                strength * np.sin(2 * np.pi * (harmonic * hz * t + rng.random()))
                for harmonic, strength in enumerate([1, *rng.random(3) ** 4 / 3], 1)
            ],
            axis=0,
        ) * (1 + rng.random() ** 3 * np.sin(rng.uniform(0.5, 4) * t))
    elif kind == "sine":
        samples = np.sin(2 * np.pi * (log_uniform(rng, 0.1, 1.2) * t + rng.random()))
    elif kind == "band":
        low_hz = log_uniform(rng, 0.3, 25)
        samples = _band(rng.normal(size=length), 2, low_hz, min(120, low_hz * rng.uniform(2, 20)))
    else:  # from white to a random walk
        spectrum = np.fft.rfft(rng.normal(size=length))
        samples = np.fft.irfft(
            spectrum / np.arange(1, len(spectrum) + 1) ** rng.choice([0, 0, 0.5, 1]), length
        )
    samples = samples - samples.mean()
    return np.asarray(samples / samples.std())


def amplifier(rng: Generator, strip: Strip, size_mv: float) -> None:
    """A wearable's band, from the AD8232 breakout's to a chest strap's."""
    low_hz = 0.5 if rng.random() < 0.6 else log_uniform(rng, 0.5, 7)
    strip.signal_mv = _band(strip.signal_mv, 2, low_hz, rng.uniform(22, 45))


def clipping(rng: Generator, strip: Strip, size_mv: float) -> None:
    low, high = np.median(strip.signal_mv) + size_mv * rng.uniform(0.2, 0.9, 2) * [-1, 1]
    np.clip(strip.signal_mv, low, high, out=strip.signal_mv)


def gain_step(rng: Generator, strip: Strip, size_mv: float) -> None:
    part = _stretch(rng, strip, 8, 60)
    level = np.median(strip.signal_mv) * rng.choice([0, 1, 1])
    gain = rng.uniform(2, 9) ** rng.choice([-1, 1]) * rng.choice([1, 1, 1, 1, -1])
    strip.signal_mv[part] = (strip.signal_mv[part] - level) * gain + level
    strip.unlabelled += [(edge - 20, edge + 20) for edge in (part.start, part.stop)]


def silence(rng: Generator, strip: Strip, size_mv: float) -> None:
    """A pause, a gap or a flat start. Whatever noise is added later runs through it."""
    part = _stretch(rng, strip, 0.3, 25)
    if rng.random() < 0.25:
        part = slice(0, part.stop - part.start)
    x = strip.signal_mv
    x[part] = np.linspace(x[part][0], x[part][-1], len(x[part])) if part.start else x[part][-1]
    strip.beats = strip.beats[(strip.beats < part.start) | (strip.beats >= part.stop)]
    strip.unlabelled += [(edge - 12, edge + 12) for edge in (part.start, part.stop)]


def burst(rng: Generator, strip: Strip, size_mv: float) -> None:
    part = _stretch(rng, strip, 0.1, 5)
    count = len(strip.signal_mv[part])
    shaking = _band(rng.normal(size=count + 500), 2, 1, log_uniform(rng, 5, 120))[500:]
    strip.signal_mv[part] += shaking / (shaking.std() + 0.05) * size_mv * log_uniform(rng, 1, 30)


def jolts(rng: Generator, strip: Strip, size_mv: float) -> None:
    """Steps of the electrode's offset, each dying away."""
    impulses = np.zeros(len(strip.signal_mv))
    count = rng.integers(1, 12)
    impulses[rng.integers(len(impulses), size=count)] = rng.normal(0, 2 * size_mv, count)
    strip.signal_mv += signal.lfilter([1], [1, log_uniform(rng, 0.0003, 0.03) - 1], impulses)


def pacemaker(rng: Generator, strip: Strip, size_mv: float) -> None:
    """Spikes before each beat, or at a rate of their own, as an anti-alias filter leaves them."""
    length = len(strip.signal_mv)
    if rng.random() < 0.5 and len(strip.beats):
        leads = [rng.uniform(4, 16), rng.uniform(35, 60)][: rng.integers(1, 3)]
        times = np.concatenate([strip.beats - lead for lead in leads])
    else:
        times = np.arange(rng.uniform(0, 200), length, rng.uniform(120, 400))
    height_mv = rng.choice([-1, 1]) * size_mv * log_uniform(rng, 0.3, 12)
    cutoff, width = rng.uniform(0.8, 1), rng.uniform(0, 1.5)
    for time in times[(times > 8) & (times < length - 8)]:
        near = np.arange(int(time) - 6, int(time) + 7)
        t = near[:, None] - time - np.linspace(-width / 2, width / 2, 5)
        strip.signal_mv[near] += height_mv * (np.sinc(cutoff * t) * bump(t, 0, 1.5 / cutoff)).mean(
            1
        )


def tall_t_waves(rng: Generator, strip: Strip, size_mv: float) -> None:
    if len(strip.beats) < 3 or np.median(np.diff(strip.beats)) < 130:
        return
    _add_waves(strip, rng.uniform(52, 82), rng.uniform(8.5, 16), size_mv * rng.uniform(-0.8, 1.8))


def tall_p_waves(rng: Generator, strip: Strip, size_mv: float) -> None:
    _add_waves(strip, -rng.uniform(38, 66), rng.uniform(4.5, 8), size_mv * rng.uniform(-0.6, 0.6))


def flutter_waves(rng: Generator, strip: Strip, size_mv: float) -> None:
    """The atria's sawtooth, from regular flutter to coarse fibrillation."""
    length = len(strip.signal_mv)
    hz = rng.uniform(4, 8) + rng.choice([0, 8]) * _band(rng.normal(size=length), 1, 0.1, 2)
    phase = 2 * np.pi * np.cumsum(hz) / RATE_HZ
    waves = np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase)
    strip.signal_mv += waves * size_mv * rng.uniform(0.03, 0.2)


def _add_waves(strip: Strip, delay: float, width: float, height_mv: float) -> None:
    impulses = np.zeros(len(strip.signal_mv))
    at = (strip.beats + delay).astype(int)
    impulses[at[(at >= 0) & (at < len(impulses))]] = height_mv
    strip.signal_mv += np.convolve(impulses, bump(np.arange(-60.0, 61), 0, width), "same")

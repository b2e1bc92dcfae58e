"""ECGs made of bells, whose waves are known, and the firmware's lines about them."""

import numpy as np

from microbeat_host._recordings import from_array
from microbeat_host._simulator import Options, Simulation

FS = 250

# Each wave's peak from R and its width, in seconds, and its height in mV.
USUAL = {
    "p": (-0.17, 0.022, 0.15),
    "q": (-0.032, 0.009, -0.12),
    "r": (0, 0.011, 1.1),
    "s": (0.032, 0.009, -0.25),
    "t": (0.26, 0.045, 0.3),
}
VENTRICULAR = {"r": (-0.01, 0.018, -1.4), "s": (0.035, 0.02, -0.8), "t": (0.27, 0.06, 0.5)}


def without(*names):
    return {name: bell for name, bell in USUAL.items() if name not in names}


def bells(shapes, rr_s=0.8, noise_mv=0.003):
    """A beat of each shape in turn, and the R peaks' samples."""
    peaks_s = np.cumsum(np.broadcast_to(rr_s, len(shapes))) - 0.2
    times = np.arange(round((peaks_s[-1] + 0.6) * FS)) / FS
    signal = np.random.default_rng(0).normal(0, noise_mv, len(times))
    for peak_s, shape in zip(peaks_s, shapes, strict=True):
        for at_s, width_s, mv in shape.values():
            signal += mv * np.exp(-(((times - peak_s - at_s) / width_s) ** 2) / 2)
    return signal, peaks_s * FS


def sent(signal, analysis, kind, **options):
    """The lines of one kind that a board with this analysis sends."""
    options = Options(settings={"analysis": [analysis]}, **options)
    lines = Simulation(from_array(signal, FS), options).lines()
    return [line for _, line in lines if line.kind == kind]

"""Designs the classic detectors' filters, and writes firmware/microbeat/filters/coefficients.py."""

import textwrap
from pathlib import Path

import numpy as np
import pywt
from numpy.typing import NDArray
from scipy import signal

from microbeat.clock import RATE_HZ

TARGET = Path(__file__).parents[1] / "firmware" / "microbeat" / "filters" / "coefficients.py"
ONE = 1 << 13

Taps = NDArray[np.float64]


def _whole(taps: Taps) -> list[int]:
    return [round(tap * ONE) for tap in taps]


def hamilton() -> list[int]:
    """A band-pass from 5 to 26 Hz, from its centre outwards."""
    return _whole(signal.firwin(61, (5, 26), pass_zero=False, fs=RATE_HZ)[30:])


def wavelet() -> list[int]:
    """Details 3 and 4 of the undecimated sym4 transform at 360 Hz, from the centre outwards."""
    impulse = signal.unit_impulse(720, "mid")
    _, detail_4, detail_3, _, _ = pywt.mra(impulse, "sym4", level=4, transform="swt")
    taps = signal.resample(detail_3 + detail_4, 2 * RATE_HZ) * 360 / RATE_HZ
    return _whole(taps[RATE_HZ : RATE_HZ + 34])  # the rest are under a 500th of the centre


def hilbert() -> list[int]:
    """A Hilbert transformer's taps at 1, 3, 5... samples from its centre. The others are 0."""
    reach = 31
    distances = np.arange(1, reach + 1, 2)
    window = signal.windows.kaiser(2 * reach + 1, 2)[reach + distances]
    return _whole(2 / (np.pi * distances) * window)


def butterworth() -> list[int]:
    """A low-pass of order 9 at 150/360 of the rate: b0, b1, b2, a1 and a2 of each section."""
    sections = signal.butter(9, 150, fs=360, output="sos")
    gains = sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1)
    sections[:, :3] /= gains[:, None]
    rounded = np.rint(sections * ONE).astype(int)
    rounded[:, 1] += rounded[:, 3:].sum(axis=1) - rounded[:, :3].sum(axis=1)
    return list(np.delete(rounded, 3, axis=1).ravel())


def mexican_hat() -> list[int]:
    """The slopes of a Ricker wavelet that crosses zero 20 ms from its centre."""
    time = np.arange(-15, 16) / (0.020 * RATE_HZ)
    return _whole((time**3 - 3 * time) * np.exp(-(time**2) / 2) / 2)


def source() -> str:
    """The text of the module."""
    text = '"""Filter coefficients, in units of 2**-13. Made by tools/coefficients.py."""\n'
    text += "\n# fmt: off\n"
    for design in (hamilton, wavelet, hilbert, butterworth, mexican_hat):
        numbers = textwrap.fill(", ".join(map(str, design())) + ",", 96)
        text += f"\n# {design.__doc__}\n{design.__name__.upper()} = (\n"
        text += textwrap.indent(numbers, "    ") + "\n)\n"
    return text


if __name__ == "__main__":
    TARGET.write_text(source())

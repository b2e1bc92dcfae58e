"""However long noise lasts, a block costs no more than a fixed amount of work."""

import numpy as np
import pytest
from scipy import signal

from microbeat.detectors.onset.expectation import Expectation
from microbeat_host._recordings import from_array
from microbeat_host._simulator import Simulation

# Up to 19 frames wait and a block brings 5 more, which is 240 samples. Peaks are at least 18 apart,
# so 13 could come. Noise gives fewer.
MOST_PEAKS = 10


@pytest.mark.parametrize("band_hz", [(1, 10), (8, 30)])
def test_an_hour_of_noise(band_hz, monkeypatch):
    rng = np.random.default_rng(0)
    swelling = np.repeat(rng.lognormal(0, 1, 3600 * 5), 50)
    sections = signal.butter(2, band_hz, "bandpass", fs=250, output="sos")
    noise_mv = signal.sosfilt(sections, swelling * rng.normal(size=len(swelling)))
    peaks = [0]
    weigh = Expectation.weigh

    def counted(*arguments):
        peaks[-1] += 1
        return weigh(*arguments)

    monkeypatch.setattr(Expectation, "weigh", counted)
    monitor = Simulation(from_array(noise_mv, 250)).boot(len)
    while monitor.step():
        peaks.append(0)
    assert 1 < max(peaks) <= MOST_PEAKS
    assert max(np.mean(minute) for minute in np.array_split(peaks, 60)) < 1

"""What a detector looks at, for the scope."""

import numpy as np

from microbeat.clock import SAMPLE_MASK
from microbeat.detectors import Detector
from microbeat.detectors.onset import Onset
from microbeat.detectors.onset.candidates import FIRST_LAG, OUTPUT_ZERO, OUTPUTS
from microbeat.detectors.onset.inputs import FRAME
from microbeat.filters import SHORT_MASK
from microbeat.viper import ptr16


def trace(detector: Detector) -> tuple[ptr16, int, int, int]:
    """As `Detector.trace`. For `onset` it is the network's first odds, which no board needs."""
    if not isinstance(detector, Onset):
        return detector.trace()
    end = (detector.inputs.end - FIRST_LAG + FRAME // 2) & SAMPLE_MASK
    before = (end - 1 - np.arange(SHORT_MASK + 1)) & SHORT_MASK
    first_odds = np.array(detector.network.outputs[::OUTPUTS], np.uint16)
    odds = first_odds.take(detector.network.frame - 1 - before // FRAME, mode="wrap")
    return odds.data, SHORT_MASK, end, OUTPUT_ZERO

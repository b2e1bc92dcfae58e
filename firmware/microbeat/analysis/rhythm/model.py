"""The network that tells a ventricular beat by its features."""

from microbeat.analysis.rhythm import weights
from microbeat.analysis.rhythm.shapes import FEATURES
from microbeat.network import Network
from microbeat.viper import const, micropython, ptr8

TRAINED_FOR = "rhythm 1"
EVEN_ODDS = const(128)  # the score of a beat that is as likely ventricular as not
_MARGIN = const(3)  # training weighs ventricular beats up, since they are rare


@micropython.viper
def split(features: ptr8, count: int, inputs: ptr8) -> int:
    """The inputs are how far each feature is above a ratio of 1, and then how far each is below."""
    i = 0
    while i < count:
        above = features[i] - 128
        inputs[i] = above if above > 0 else 0
        inputs[count + i] = 0 if above > 0 else 0 - above
        i += 1
    return 0


class Model(Network):
    def __init__(self) -> None:
        super().__init__(weights, TRAINED_FOR)

    def is_unlike(self, features: bytearray) -> bool:
        split(features, FEATURES, self.inputs)
        self.run(1)
        return self.outputs[0] > EVEN_ODDS + _MARGIN

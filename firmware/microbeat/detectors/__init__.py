"""QRS detectors, named as in the settings, behind one interface."""

from microbeat.viper import ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat
    from microbeat.filters import Signal


class Detector:
    """The interface of a detector.

    A detector follows `signal.head` with a position of its own, and decides by sample numbers
    alone, so that the size of the blocks cannot change its beats.
    """

    def __init__(self, signal: "Signal") -> None:
        self.signal = signal

    def next_beat(self, beat: "Beat") -> bool:
        """Read on until a beat is decided, fill in `beat` and return True; False at the head."""
        raise NotImplementedError

    def trace(self) -> "tuple[ptr16, int, int, int]":
        """For a scope: what a classic detector looks at, and its threshold on the same scale.

        Returns `(ring, mask, end, threshold)`. Sample number `n` is at `ring[n & mask]`, for at
        least a block's length before sample number `end`.
        """
        raise NotImplementedError

"""What the monitor announces, and the interface of those who listen.

The monitor reuses one `Beat` and one `Reading`: a listener copies what it wants to keep.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.filters import Signal


class Beat:
    """One QRS complex."""

    def __init__(self) -> None:
        # From the detector:
        self.time_ms = 0  # the R peak, with filter delay removed
        self.onset_ms = 0  # from the R peak, so negative
        self.offset_ms = 0  # from the R peak
        self.height = 0  # peak to peak, in counts
        self.doubt = 0  # per cent: the chance that it is false, misplaced or after a missed one
        # From the pipeline:
        self.delay_ms = 0  # from the R peak until it was announced
        self.rr_ms = 0  # 0 for a first beat, and for the first after a gap
        self.sure = False  # whether that interval can be trusted
        self.bpm = 0  # the rate shown after this beat, or 0 if there is none


class Reading:
    """The rate and the signal's quality, once a second."""

    def __init__(self) -> None:
        self.time_ms = 0
        self.bpm = 0  # 0 if there is no rate
        self.quality = "no-signal"  # good, noisy, hum, clipped, no-signal or lead-off


class Fault(Exception):
    """Stops a board's firmware. It is made with the code and the text of an error line."""


class Listener:
    """A link or an analysis. Each overrides the events that it needs."""

    def on_block(self, signal: "Signal") -> None:
        """A block has been filtered, and its beats announced."""

    def on_beat(self, beat: Beat) -> None:
        """A beat has been found. Beats come in order, at most 2 s after their R peak."""

    def on_second(self, reading: Reading) -> None:
        """Another second of signal has passed."""

    def close(self) -> None:
        """The firmware stops: let go of the hardware, and save what must be saved."""

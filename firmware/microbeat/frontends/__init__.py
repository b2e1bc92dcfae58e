"""Front ends turn a chip into blocks of samples."""

from microbeat.viper import const, ptr16

# The state of a block. Only a GOOD block's samples mean anything; the others only pass time.
GOOD = const(0)
LOST = const(1)
LEAD_OFF = const(2)

# On an RP2040, starting a block costs as much as its samples do. Longer ones would delay beats.
BLOCKS_PER_S = const(5)
SETTLE_MS = const(300)  # a lead-off lasts this long after the electrode is back


class Frontend:
    """The interface of a front end. One for a board is made with the validated settings.

    Samples are unsigned 16-bit, with the converter's range spread over all of it, so that values
    near 0 and 65535 mean clipping. Time is counted in samples: those that were lost are still
    delivered, as LOST blocks.
    """

    rate_hz = 250
    counts_per_mv = 0  # at the electrodes; 0 if the gain is unknown
    block: ptr16  # the samples of the last `read`
    reference: "ptr16 | None" = None  # a motion sensor's samples beside them, if there is one
    state = GOOD  # of the last `read`

    def read(self) -> int:
        """Idle until a block is ready, and return its length: at most 256 ms, or 0 at the end."""
        raise NotImplementedError

    def waiting_ms(self) -> int:
        """How long a `read` would idle. Sampling starts with the first call of either."""
        return 0

    def read_battery_u16(self) -> "int | None":
        """The battery pin's level, from a front end that has the whole ADC to itself.

        None means that the ADC is free, and the caller may read the pin.
        """
        return None

    def close(self) -> None:
        """Stop sampling, until the next `read`."""

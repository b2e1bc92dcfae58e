"""One channel of ECG, read a piece at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microbeat_host._errors import UserError
from microbeat_host._recordings.limits import check_rate

Samples = NDArray[np.float64]

CHUNK = 1 << 18


@dataclass(frozen=True)
class Recording:
    """Evenly spaced samples, with NaN in the gaps.

    `read(first, stop)` returns samples by their number from the recording's own start. Only those
    from `first` to `stop` are to be used: that is how `--from` and `--to` cut it.
    """

    name: str
    fs: float
    read: Callable[[int, int], Samples]
    first: int
    stop: int
    calibrated: bool = True  # in mV; otherwise in units that are not known
    channel: str = ""
    unit: str = ""  # what the file's samples were in, if that is known
    notes: tuple[str, ...] = ()  # what the user should know about how the file was read

    def __post_init__(self) -> None:
        check_rate(self.fs)

    @property
    def duration_s(self) -> float:
        return (self.stop - self.first) / self.fs

    def chunks(self) -> Iterator[Samples]:
        for start in range(self.first, self.stop, CHUNK):
            yield self.read(start, min(start + CHUNK, self.stop))

    def samples(self) -> Samples:
        return self.read(self.first, self.stop)


def from_array(
    signal: ArrayLike, fs: float, name: str = "the signal", calibrated: bool = True
) -> Recording:
    """A recording of samples that are already in memory."""
    samples = np.asarray(signal, dtype=np.float64)
    if samples.ndim == 2 and 1 in samples.shape:
        samples = samples.ravel()
    if samples.ndim != 1:
        raise UserError(f"{name} has shape {samples.shape}: pass one channel")
    return Recording(name, float(fs), lambda a, b: samples[a:b], 0, len(samples), calibrated)

"""Reference beats, and the stretches of a record that are scored."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from microbeat_host._errors import UserError

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
EDGE_S = 0.5

_END_OF_MARKS = b"\0\0"


@dataclass(frozen=True, eq=False)
class Reference:
    sample: NDArray[np.int64]
    symbol: NDArray[np.str_]
    flutter: list[tuple[float, float]]  # from each `[` to its `]`, where beats are not marked

    def scored(self, samples: NDArray[np.number], first: float, stop: float) -> NDArray[np.bool_]:
        """Which of `samples` lie from `first` to `stop`, and outside ventricular flutter."""
        keep = (samples >= first) & (samples < stop)
        for start, end in self.flutter:
            keep &= (samples < start) | (samples > end)
        return keep


def read_reference(record: Path, extension: str = "atr", fs: float | None = None) -> Reference:
    """The beats in a WFDB annotation file. With `fs`, samples are counted at that rate."""
    marks = read_marks(record, extension)
    order = np.argsort(marks.sample, kind="stable")
    symbols = np.array(marks.symbol, dtype=np.str_)[order]
    samples = marks.sample[order]
    if fs and marks.fs:
        samples = np.rint(samples * (fs / marks.fs)).astype(np.int64)
    ends = samples[symbols == "]"]
    flutter = [
        (float(start), float(min(ends[ends > start], default=np.inf)))
        for start in samples[symbols == "["]
    ]
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    return Reference(samples[is_beat], symbols[is_beat], flutter)


def read_marks(record: Path, extension: str) -> wfdb.Annotation:
    """The annotation file beside a WFDB record, or beside a file such as `ecg.csv`."""
    base = record.with_suffix("") if record.is_file() else record
    path = Path(f"{base}.{extension}")
    if not path.is_file():
        raise UserError(
            f"there is no {path}: it needs WFDB annotations, whose extension --annotator names"
        )
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2))
        # wfdb reads a cut file without complaint, and its lost beats would count as false ones.
        if file.read() != _END_OF_MARKS:
            raise UserError(f"{path} is cut short, or is not a WFDB annotation file")
    try:
        return wfdb.rdann(str(base), extension)
    except (ValueError, IndexError) as error:
        raise UserError(f"{path} is not a WFDB annotation file") from error

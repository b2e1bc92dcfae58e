"""Reference beats, and the stretches of a record that are scored."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
EDGE_S = 0.5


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


def read_reference(record: Path, extension: str = "atr") -> Reference:
    """The beats in a WFDB annotation file."""
    marks = wfdb.rdann(str(record), extension)
    symbols = np.array(marks.symbol, dtype=np.str_)
    ends = marks.sample[symbols == "]"]
    flutter = [
        (float(start), float(min(ends[ends > start], default=np.inf)))
        for start in marks.sample[symbols == "["]
    ]
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    return Reference(marks.sample[is_beat], symbols[is_beat], flutter)

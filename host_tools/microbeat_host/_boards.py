"""Board files."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from microbeat_host._errors import UserError
from microbeat_host._paths import BOARDS


@dataclass(frozen=True)
class Analog:
    """What lies between the electrodes and the samples."""

    gain: float
    band_hz: tuple[float, float]
    adc_bits: int
    adc_range_mv: tuple[float, float]

    @property
    def counts_per_mv(self) -> int:
        low, high = self.adc_range_mv
        return round(65536 * self.gain / (high - low))


@dataclass(frozen=True)
class Board:
    name: str
    arch: str
    analog: Analog


def load_board(name: str) -> Board:
    """A built-in board by its name, or the user's own by the path of its file."""
    path = Path(name) if name.endswith(".toml") else BOARDS / f"{name}.toml"
    if not path.is_file():
        known = ", ".join(sorted(file.stem for file in BOARDS.glob("*.toml")))
        raise UserError(f"no board {name!r}: choose from {known}, or give a .toml file")
    data = tomllib.loads(path.read_text(encoding="utf-8"))
    return Board(path.stem, data["arch"], Analog(**data["analog"]))

"""Where the firmware and the board files are, in a checkout or an installed package."""

from pathlib import Path

import microbeat

PACKAGE = Path(microbeat.__file__).parent

_HERE = Path(__file__).parent
_DATA = _HERE / "_data"  # a wheel's copy of what lies outside the two packages
_ROOT = _DATA if _DATA.is_dir() else _HERE.parents[1]
BOARDS = _ROOT / "boards"
MAIN = _ROOT / "firmware" / "main.py"

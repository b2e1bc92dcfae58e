"""Where the firmware and the board files are, in a checkout or an installed package."""

from pathlib import Path

import microbeat

PACKAGE = Path(microbeat.__file__).parent

_HERE = Path(__file__).parent
_IN_CHECKOUT = _HERE.parent.name == "host_tools"
BOARDS = _HERE.parents[1] / "boards" if _IN_CHECKOUT else _HERE / "_data" / "boards"

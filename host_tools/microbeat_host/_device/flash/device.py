"""What is at the other end of a session, and which board file suits it."""

import inspect
import re
from dataclasses import dataclass

from microbeat.pinouts import plain
from microbeat_host._device.boards import Board, board_names, load_board
from microbeat_host._device.flash import agent
from microbeat_host._device.flash.session import Session
from microbeat_host._device.micropython.images import OLDEST
from microbeat_host._device.ports import GET_MICROPYTHON
from microbeat_host._errors import UserError

_MPY_VERSION = 0x306  # 6.3, as the low ten bits of `sys.implementation._mpy` have it
_ARM = ("armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp")  # each runs those before it
ARCHES = dict(enumerate(("x86", "x64", "armv6", *_ARM, "xtensa", "xtensawin", "rv32imc"), 1))

# Simple enough for any Python that has a raw REPL.
_WHICH_PYTHON = """
from sys import implementation as it
def which_python():
    return it.name, it.version[:3], getattr(it, "_mpy", 0)
"""


@dataclass(frozen=True)
class Device:
    machine: str  # such as "Raspberry Pi Pico with RP2040"
    version: str  # of MicroPython
    arch: str | None  # None if it cannot run machine code
    radio: bool

    @property
    def chip(self) -> str | None:
        named = re.match(r"rp2040|rp2350|esp32([chps]\d+)?", plain(self.machine.split()[-1]))
        return named[0] if named else None

    def check_runs(self, board: Board) -> None:
        runs = _ARM[: _ARM.index(self.arch) + 1] if self.arch in _ARM else (self.arch,)
        if self.arch is None:
            raise UserError(f"this MicroPython cannot run machine code: {GET_MICROPYTHON}")
        if board.arch not in runs or self.chip not in (None, plain(board.chip)):
            raise UserError(
                f"board {board.name} is for the {board.chip} ({board.arch}), but this is "
                f"a {self.machine} ({self.arch}): choose another --board"
            )

    def built_in_board(self) -> Board:
        for board in map(load_board, board_names()):
            if board.chip == self.chip and ("ble" in board.settings["links"]) == self.radio:
                return board
        raise UserError(
            f"no built-in board is a {self.machine}: pass --board with the nearest of "
            f"{', '.join(board_names())}, or with your own .toml file"
        )


def identify(session: Session) -> Device:
    """Check the board's MicroPython, and send it the agent."""
    session.run(_WHICH_PYTHON)
    name, numbers, mpy = session.call("which_python")
    version = ".".join(map(str, numbers))
    if name != "micropython" or numbers < OLDEST:
        raise UserError(f"the board runs {name} {version}: {GET_MICROPYTHON}")
    if mpy & 0x3FF != _MPY_VERSION:
        raise UserError(
            f"MicroPython {version} does not load the .mpy files that these tools make: "
            "update microbeat, or install MicroPython 1.29"
        )
    session.run(inspect.getsource(agent))
    machine, radio = session.call("describe")
    return Device(machine, version, ARCHES.get(mpy >> 10 & 0xF), radio)

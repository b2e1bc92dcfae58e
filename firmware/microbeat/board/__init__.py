"""The firmware on a board: starts the monitor, keeps it running, and stops it cleanly."""

import gc
import time

import micropython

from microbeat.board.watchdog import Watchdog, remember
from microbeat.events import Fault
from microbeat.links.serial import Serial
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.frontends import Frontend
    from microbeat.links.led import Led
    from microbeat.monitor import Monitor

_BLOCKS_A_TURN = const(3)
_TRIAL_SAMPLES = const(7500)  # a start has succeeded once it has run for these 30 s
_REPEAT_S = const(2)


class Board:
    """Call `start`, then `turn` again and again, and `stop` however those end."""

    monitor: "Monitor"

    def __init__(self) -> None:
        self.serial = Serial()
        self.watchdog = Watchdog()
        self.frontend: Frontend | None = None
        self.led: Led | None = None
        self._on_trial = True

    def start(self) -> None:
        """Make the parts that the settings name, and send the first lines."""
        __import__("microbeat.board.startup", None, None, ("start",)).start(self)
        gc.collect()
        self.monitor.about += " free:%d" % gc.mem_free()  # type: ignore[attr-defined]
        self.monitor.send_state()

    def turn(self, blocks: int) -> None:
        """Wait for so many blocks and deal with them, and with the commands that have come."""
        monitor = self.monitor
        for _ in range(blocks):
            monitor.step()
        self.watchdog.feed()
        self.serial.obey(monitor)
        if self._on_trial and monitor.signal.now > _TRIAL_SAMPLES:
            self._on_trial = False
            remember(0)

    def stop(self) -> None:
        micropython.kbd_intr(-1)  # a second Ctrl-C must not leave DMA writing to a freed ring
        self.watchdog.release()
        if self.frontend:
            self.frontend.close()
        try:
            for listener in self.monitor.listeners if hasattr(self, "monitor") else ():
                listener.close()
        finally:
            micropython.kbd_intr(3)


def run() -> None:
    """Run until Ctrl-C. A fault is named on the serial links, again and again."""
    board = Board()
    try:
        try:
            board.start()
            while True:
                board.turn(_BLOCKS_A_TURN)
        except Exception as error:
            repeat(error, board.serial)
    except KeyboardInterrupt:
        pass
    finally:
        board.stop()


def repeat(error: Exception, serial: Serial) -> None:
    """Send the error for ever, or until the watchdog, if it runs, restarts the board."""
    if not serial.ports:
        serial.open_console()
    lines = serial.lines
    lines.plotter = False
    while True:
        lines.error(*(error.args if isinstance(error, Fault) else ("crash", repr(error))))
        time.sleep(_REPEAT_S)

"""Starts the parts that a board can do without: radio, analyses, log, battery and sleep.

The order matters on an ESP32. MicroPython's heap grows out of the memory that the radio needs, and
a radio that finds too little panics. So the radio starts first, then the detector, whose machine
code a C3 keeps in that memory too, and the analyses get what is left.
"""

import gc
import sys
import time

from microbeat import heap, parts
from microbeat.board.watchdog import FAILURES, SAMPLING, remember
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from microbeat.analysis import Stages
    from microbeat.board import Board
    from microbeat.board.battery import Battery
    from microbeat.events import Listener

_RADIO = const(0x80)  # in the mark, while the radio starts

_RUNNING_BYTES = const(12288)  # of heap, for the lines and frames of a running firmware
_SYSTEM_BYTES = const(8192)  # outside it, for an ESP32's timer and the radio's connections
_FREEING_MS = const(30)  # until the system has freed the stack of a thread that has ended

_TOO_LARGE = "does not fit in the memory"


class Extras:
    """`last` is the mark that the last start left, and `mark` is this one's."""

    def __init__(self, board: "Board", settings: "dict[str, Any]", last: int, mark: int) -> None:
        self._board = board
        self._settings = settings
        self._mark = mark
        self._radio = "ble" in settings["links"]
        self._analyses: list[str] = settings["analysis"]
        self._battery: Battery | None = None
        self._wireless: list[Listener] = []
        self._faults: list[tuple[str, str]] = []
        self._without: list[str] = []
        settings["analysis"] = []
        if (last & FAILURES) == FAILURES:
            self._play_safe(last)

    def load(self, load_the_rest: "Callable[[Board, dict[str, Any]], bytearray]") -> None:
        board = self._board
        settings = self._settings
        saves_power = settings["power"] == "battery"
        if saves_power:
            from microbeat.board.power import slow_down

            slow_down()
        self._try_radio(self._switch_on)
        with _SystemReserve():
            nursery = load_the_rest(board, settings)
            if settings["battery"]:
                self._start_battery()
            self._try_radio(self._serve)
            # Loaded before the analyses, which take what is left, but told of events after them.
            sleep = saves_power and parts.load("board.power", "sleep")
            stages = self._start_analyses()
            board.monitor.listeners += stages.running if stages else []
            log = self._start_log(stages) if settings["log"] else None
            if sleep:
                sleeper = sleep(board, settings, self._wireless, self._battery, log)
                board.monitor.listeners.append(sleeper)
            del nursery
        board.monitor.faults += self._faults
        if self._without:
            board.monitor.about += " without:" + ",".join(self._without)
        heap.unload(__name__, "microbeat.settings", "microbeat.pinouts")

    def _play_safe(self, last: int) -> None:
        saves_power = self._settings["power"] == "battery"
        self._without = ["ble"] * self._radio + self._analyses + ["power"] * saves_power
        self._settings["power"] = "full"
        self._radio = self._settings["plotter"] = False
        self._analyses = []
        doing = "sampling" if last & SAMPLING else "loading"
        text = (
            "3 starts in a row failed, the last while %s, "
            "so Bluetooth and the analyses are off until the next restart"
        )
        self._faults.append(("safe", text % ("starting Bluetooth" if last & _RADIO else doing)))

    def _try_radio(self, step: "Callable[[], None]") -> None:
        if not self._radio:
            return
        self._board.watchdog.feed()
        remember(self._mark | _RADIO)
        try:
            step()
        except ImportError:
            self._lose_radio("this board has no Bluetooth: remove ble from links in its settings")
        except (OSError, MemoryError) as error:
            self._lose_radio("Bluetooth did not start: %r" % error)
        remember(self._mark)
        self._board.watchdog.feed()

    def _switch_on(self) -> None:
        import bluetooth

        bluetooth.BLE().active(True)

    def _serve(self) -> None:
        from microbeat.links import ble

        board = self._board
        self._wireless = ble.start(self._settings, board.serial.lines, self._battery)
        board.monitor.listeners += self._wireless

    def _lose_radio(self, text: str) -> None:
        self._radio = False
        self._leave_out("ble", "ble", text)
        if not self._board.serial.ports:
            self._board.serial.open_console()

    def _start_battery(self) -> None:
        from microbeat.board.battery import Battery

        board = self._board
        self._battery = Battery(board.monitor, self._settings["battery"], board.serial.lines)
        board.monitor.listeners.append(self._battery)

    def _start_log(self, stages: "Stages | None") -> "Listener | None":
        board = self._board
        board.watchdog.feed()
        try:
            log: Listener = parts.load("links", "log")(board.monitor, board.serial.lines, stages)
        except Exception as error:
            self._leave_out("log", "stopped", "the log did not start: %r" % error)
            return None
        board.monitor.listeners.append(log)
        if self._battery:
            self._battery.log = log
        return log

    def _start_analyses(self) -> "Stages | None":
        """Those that fit, tried in the order of the settings."""
        fitting: list[str] = []
        for name in self._analyses:
            before = set(sys.modules)
            try:
                self._stages(fitting + [name], _RUNNING_BYTES)
                fitting.append(name)
            except Exception as error:
                heap.unload(*(set(sys.modules) - before))
                is_short = isinstance(error, MemoryError)
                why = _TOO_LARGE if is_short else "did not start: %r" % error
                self._leave_out(name, "stopped", "analysis %s %s" % (name, why))
        while fitting:
            try:
                return self._stages(fitting, 0)
            except MemoryError:  # what did not fit has left the heap in pieces
                name = fitting.pop()
                self._leave_out(name, "stopped", "analysis %s %s" % (name, _TOO_LARGE))
        return None

    def _stages(self, names: "list[str]", spare_bytes: int) -> "Stages":
        from microbeat.analysis import Stages

        self._board.watchdog.feed()
        stages = Stages(names, self._board.monitor.signal, self._board.serial.lines)
        gc.collect()
        if gc.mem_free() < spare_bytes:  # type: ignore[attr-defined]
            raise MemoryError
        return stages

    def _leave_out(self, name: str, code: str, text: str) -> None:
        self._without.append(name)
        self._faults.append((code, text))


class _SystemReserve:
    """Within this, an ESP32's heap and machine code cannot take the last of the system's memory.

    The way for Python to hold such memory is as the stack of a thread, which only waits.
    """

    def __enter__(self) -> None:
        self._lock = None
        if sys.platform == "esp32":
            import _thread

            self._lock = _thread.allocate_lock()
            self._lock.acquire()
            usual = _thread.stack_size(_SYSTEM_BYTES)
            _thread.start_new_thread(self._lock.acquire, ())
            _thread.stack_size(usual)

    def __exit__(self, *_: object) -> None:
        if self._lock:
            self._lock.release()
            time.sleep_ms(_FREEING_MS)

"""Puts a board that nobody wears to sleep, and wakes it when the electrodes are back."""

# mypy: disable-error-code="attr-defined"

import time

from microbeat.board.power import RP2, correct_date, nap, speed_up
from microbeat.board.power.amplifier import Amplifier
from microbeat.board.power.computer import Computer
from microbeat.clock import SAMPLE_MS
from microbeat.events import Listener
from microbeat.frontends import LEAD_OFF, Frontend
from microbeat.links.serial import Uart
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from microbeat.board import Board
    from microbeat.events import Reading

_PATIENCE_S = const(120)
_NAP_MS = const(950)  # well within the watchdog's patience, whether or not that counts in sleep


class Sleep(Listener):
    """`wireless` are the listeners of Bluetooth, if it runs, and `battery` is for its service."""

    def __init__(
        self,
        board: "Board",
        settings: "dict[str, Any]",
        wireless: "list[Listener]",
        battery: "Any",
        log: "Listener | None",
    ) -> None:
        self._log = log
        self._board = board
        self._settings = settings
        self._wireless = wireless
        self._battery = battery
        self._sampling = board.monitor.frontend
        # A MAX30003 watches for the electrodes by itself.
        own = settings["frontend"] == "max30003"
        self._chip: Any = board.frontend if own else Amplifier(settings["pins"])
        self._computer = Computer(board.serial)
        self._idle_s = 0
        self._date_s = 0  # as the sleep began

    def on_second(self, reading: "Reading") -> None:
        if self._board.monitor.frontend is self._sampling:
            is_idle = not self._computer.is_there() and reading.quality == "lead-off"
            self._idle_s = self._idle_s + 1 if is_idle else 0
            if self._idle_s > _PATIENCE_S:
                self._idle_s = 0
                self._fall_asleep(reading.time_ms)

    def close(self) -> None:
        if isinstance(self._chip, Amplifier):
            self._chip.wake()
        speed_up()

    def _fall_asleep(self, time_ms: int) -> None:
        board = self._board
        monitor = board.monitor
        board.serial.lines.send("power", "t:%d state:asleep" % time_ms)
        monitor.frontend = _Standby(self._sampling, self._nap, self._resume)
        self._date_s = RP2 and int(time.time())
        self._sampling.close()
        self._chip.sleep()
        if self._log:
            self._log.close()
        resting = self._wireless + ([board.led] if board.led else [])
        monitor.listeners = [other for other in monitor.listeners if other not in resting]
        for listener in resting:
            board.watchdog.feed()
            listener.close()
        _switch_radio_chip_off()
        self._computer.expect()

    def _nap(self) -> bool:
        """Sleep for a second. If there is then a reason to, wake the parts and return True."""
        board = self._board
        for port in board.serial.ports:
            if isinstance(port, Uart):
                port.uart.flush()
        board.watchdog.feed()
        nap(_NAP_MS)
        if not (self._chip.is_worn() or self._computer.has_come()):
            return False
        self._chip.wake()
        self._computer.greet()
        board.watchdog.feed()
        if self._wireless:
            self._start_radio()
        if board.led:
            board.led.close()  # on a Pico W that starts the radio's chip, which would cost samples
        board.watchdog.feed()
        return True

    def _start_radio(self) -> None:
        from microbeat.links import ble

        lines = self._board.serial.lines
        try:
            self._wireless = ble.start(self._settings, lines, self._battery)
        except (OSError, MemoryError) as error:
            lines.error("ble", "Bluetooth did not start after a sleep: %r" % error)
        else:
            self._board.monitor.listeners += self._wireless

    def _resume(self, slept_ms: int) -> None:
        board = self._board
        monitor = board.monitor
        monitor.frontend = self._sampling
        self._sampling.waiting_ms()
        if RP2:
            correct_date(self._date_s, (slept_ms + 500) // 1000)
        if board.led:
            monitor.listeners.append(board.led)
        board.serial.lines.send("power", "t:%d state:awake" % (monitor.signal.now * SAMPLE_MS))


class _Standby(Frontend):
    """Stands in for a front end that is off. Time is counted in samples, so it gives lead-off ones.

    `nap` passes the time, and says whether the sleep is over. `resume` is told its length in ms,
    once the last sample of it has been given.
    """

    state = LEAD_OFF

    def __init__(
        self, frontend: Frontend, nap: "Callable[[], bool]", resume: "Callable[[int], None]"
    ) -> None:
        self.rate_hz = frontend.rate_hz
        self.block = frontend.block
        self._nap = nap
        self._resume = resume
        self._is_over = False
        self._then = time.ticks_ms()
        self._length_ms = 0
        self._owed = 0  # thousandths of a sample

    def read(self) -> int:
        most = min(len(self.block), self.rate_hz * 256 // 1000)
        if self._owed < 1000 * most and not self._is_over:
            self._is_over = self._nap()
        now = time.ticks_ms()
        passed_ms = time.ticks_diff(now, self._then)
        self._length_ms += passed_ms
        self._owed += passed_ms * self.rate_hz
        self._then = now
        count = min(self._owed // 1000, most)
        self._owed -= 1000 * count
        if self._is_over and self._owed < 1000:
            self._resume(self._length_ms)
        return count


def _switch_radio_chip_off() -> None:
    """A Pico W's stays powered when Bluetooth stops. Its next use, as by the LED, starts it."""
    if RP2:
        try:
            import network

            network.WLAN(0).deinit()
        except (ImportError, AttributeError):
            pass

"""The battery's gauge: a straight line from the empty voltage to the full one."""

from microbeat.events import Listener
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microbeat.events import Reading
    from microbeat.links.lines import Lines
    from microbeat.monitor import Monitor

_PERIOD_S = const(30)
_RP2_FULL_SCALE_MV = const(3300)

_LOW_PERCENT = const(5)
_LOW_READINGS = const(3)  # a second apart, since the radio's bursts pull the voltage down
_CHARGED_PERCENT = const(25)  # a cell at rest recovers less than this
_LOW = "battery", "the battery is low: charge it. A log is closed until then"


class Battery(Listener):
    """Measures after the first second of signal, and then twice a minute."""

    def __init__(self, monitor: "Monitor", settings: "dict[str, Any]", lines: "Lines") -> None:
        self.percent = 0
        self.log: Any = None  # which must not be written while the supply may fail
        self._monitor = monitor
        self._settings = settings
        self._lines = lines
        self._wait_s = 1
        self._low_readings = 0

    def on_second(self, reading: "Reading") -> None:
        self._wait_s -= 1
        if self._wait_s:
            return
        settings = self._settings
        empty_mv = settings["empty_mv"]
        mv = round(self._pin_mv() * settings["divider"])
        percent = round(100 * (mv - empty_mv) / (settings["full_mv"] - empty_mv))
        self.percent = max(0, min(percent, 100))
        self._lines.send("battery", "t:%d mv:%d percent:%d" % (reading.time_ms, mv, self.percent))
        self._wait_s = _PERIOD_S
        if 2 * mv < empty_mv:  # no cell is fitted, so the board runs on USB
            percent = 100
        if self._low_readings == _LOW_READINGS:
            if percent >= _CHARGED_PERCENT:
                self._recover()
        elif percent > _LOW_PERCENT:
            self._low_readings = 0
        else:
            self._low_readings += 1
            if self._low_readings == _LOW_READINGS:
                self._announce()
            else:
                self._wait_s = 1

    def _announce(self) -> None:
        monitor = self._monitor
        monitor.faults.append(_LOW)
        self._lines.error(*_LOW)
        if self.log in monitor.listeners:
            monitor.listeners = [other for other in monitor.listeners if other is not self.log]
            self.log.close()
        else:
            self.log = None

    def _recover(self) -> None:
        self._low_readings = 0
        self._monitor.faults.remove(_LOW)
        if self.log:
            self._monitor.listeners.append(self.log)

    def _pin_mv(self) -> int:
        level = self._monitor.frontend.read_battery_u16()
        if level is None:
            from machine import ADC, Pin

            pin = Pin(self._settings["pin"])
            if hasattr(ADC, "read_uv"):  # an ESP32, which knows its own calibration
                return ADC(pin, atten=ADC.ATTN_11DB).read_uv() // 1000
            level = ADC(pin).read_u16()
        return level * _RP2_FULL_SCALE_MV >> 16

"""The Battery Level characteristic: a straight line from the empty voltage to the full one."""

from microbeat.events import Listener
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microbeat.events import Reading
    from microbeat.frontends import Frontend
    from microbeat.links.ble.radio import Channel

_PERIOD_S = const(30)
_RP2_FULL_SCALE_MV = const(3300)


class Battery(Listener):
    """Measures after the first second of signal, and then twice a minute."""

    def __init__(self, channel: "Channel", battery: "dict[str, Any]", frontend: "Frontend") -> None:
        self._channel = channel
        self._battery = battery
        self._frontend = frontend
        self._seconds = 0

    def on_second(self, reading: "Reading") -> None:
        if not self._seconds:
            self._channel.radio.attempt(self._update)
        self._seconds = (self._seconds + 1) % _PERIOD_S

    def _update(self) -> None:
        battery = self._battery
        above_mv = self._pin_mv() * battery["divider"] - battery["empty_mv"]
        percent = round(100 * above_mv / (battery["full_mv"] - battery["empty_mv"]))
        self._channel.offer(bytes((max(0, min(percent, 100)),)))

    def _pin_mv(self) -> int:
        level = self._frontend.read_battery_u16()
        if level is None:
            from machine import ADC, Pin

            pin = Pin(self._battery["pin"])
            if hasattr(ADC, "read_uv"):  # an ESP32, which knows its own calibration
                return ADC(pin, atten=ADC.ATTN_11DB).read_uv() // 1000
            level = ADC(pin).read_u16()
        return level * _RP2_FULL_SCALE_MV >> 16

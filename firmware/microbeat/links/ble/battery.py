"""The Battery Level characteristic."""

from microbeat.events import Listener

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microbeat.events import Reading
    from microbeat.links.ble.radio import Channel


class BatteryLevel(Listener):
    """Offers the battery's `percent` whenever that changes."""

    def __init__(self, channel: "Channel", battery: "Any") -> None:
        self._channel = channel
        self._battery = battery
        self._offered = -1

    def on_second(self, reading: "Reading") -> None:
        if self._battery.percent != self._offered:
            self._offered = self._battery.percent
            self._channel.offer(bytes((self._offered,)))

"""One connection at a time, on either of MicroPython's stacks, with no error let through.

`gatts_notify` sends whether or not the client has subscribed, and no event tells of a subscription,
so each stack has its own channel. A full radio differs too: NimBLE refuses a notification, but
BTstack copies it to the heap, with no limit and no check that the allocation worked.
"""

from microbeat.events import Listener
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from microbeat.events import Reading
    from microbeat.filters import Signal
    from microbeat.links.lines import Lines

# What a client may do with a characteristic.
READ = const(0x02)
WRITE = const(0x0C)  # with or without a response
NOTIFY = const(0x10)

# What became of the last value offered to a channel.
UNHEARD = const(0)  # nobody has subscribed
SENT = const(1)
FAILED = const(2)

_CENTRAL_CONNECT = const(1)
_CENTRAL_DISCONNECT = const(2)
_READ_REQUEST = const(4)
_PERIPHERAL_DISCONNECT = const(8)  # what BTstack reports if it has already forgotten the role
_MTU_EXCHANGED = const(21)
_NO_CONNECTION = const(0xFFFF)

_LEAST_MTU = const(23)
_PREFERRED_MTU = const(247)
_ATT_HEADER_BYTES = const(3)
_ADVERTISING_US = const(211250)  # one of the intervals that Apple's devices find soonest
# BTstack queues at most 3 kB a second, but scattered among all else that is allocated meanwhile.
_HEADROOM_BYTES = const(24576)


class Channel:
    """A characteristic that notifies. `outcome` is final a moment after `offer` returns."""

    def __init__(self, radio: "Radio", handle: int) -> None:
        self.radio = radio
        self.handle = handle
        self.outcome = UNHEARD

    def subscribed(self) -> bool:
        raise NotImplementedError

    def offer(self, value: "Any") -> None:
        """Make `value` the characteristic's own, and notify it if the client has subscribed."""
        raise NotImplementedError

    def notify(self, value: "Any") -> bool:
        """Send `value` at once, subscribed or not. Return whether the stack took it."""
        radio = self.radio
        return radio.attempt(radio.ble.gatts_notify, radio.connection, self.handle, value)

    def on_disconnect(self) -> None:
        self.outcome = UNHEARD

    def on_stack_read(self) -> None:
        """The stack itself, and not the client, has asked for the value."""


class _BtstackChannel(Channel):
    """The subscription is an attribute after the value, and outlives the connection."""

    def subscribed(self) -> bool:
        configuration = self.radio.ble.gatts_read(self.handle + 1)
        return len(configuration) == 2 and bool(configuration[0] & 1)

    def offer(self, value: "Any") -> None:
        self.radio.attempt(self.radio.ble.gatts_write, self.handle, value)
        if self.subscribed():
            self.outcome = SENT if self.notify(value) else FAILED
        else:
            self.outcome = UNHEARD

    def notify(self, value: "Any") -> bool:
        return self.radio.has_headroom() and super().notify(value)

    def on_disconnect(self) -> None:
        super().on_disconnect()
        self.radio.attempt(self.radio.ble.gatts_write, self.handle + 1, b"\0\0")


class _NimbleChannel(Channel):
    """The subscription is hidden, but the stack reads an updated value only to send it.

    It reads nothing when it is full either, so once a client has subscribed, silence is a failure.
    """

    _was_heard = False

    def subscribed(self) -> bool:
        return self.outcome == SENT

    def offer(self, value: "Any") -> None:
        self.outcome = FAILED if self._was_heard else UNHEARD
        self.radio.attempt(self.radio.ble.gatts_write, self.handle, value, True)

    def on_disconnect(self) -> None:
        super().on_disconnect()
        self._was_heard = False

    def on_stack_read(self) -> None:
        self.outcome = SENT
        self._was_heard = True


class Radio(Listener):
    """Serves `services`, each `(uuid, ((uuid, flags), ...))`, and advertises when it is alone."""

    def __init__(self, bluetooth: "Any", name: str, services: "list[Any]", lines: "Lines") -> None:
        self.connection = _NO_CONNECTION
        self.room = _LEAST_MTU - _ATT_HEADER_BYTES  # bytes in a notification
        self.ble = ble = bluetooth.BLE()
        self._lines = lines
        self._channels: list[Channel] = []
        self._packets = (b"", b"")
        self._must_advertise = self._advertising_failed = self._has_complained = False
        self._headroom: bool | None = None  # None until it has been measured in this second
        if not ble.active():  # a second `active(True)` would give up its memory and start again
            ble.active(True)
        ble.config(gap_name=name, mtu=_PREFERRED_MTU)
        handles = ble.gatts_register_services(
            [
                (bluetooth.UUID(service), [(bluetooth.UUID(uuid), flags) for uuid, flags in table])
                for service, table in services
            ]
        )
        self._handles = {
            uuid: handle
            for (_, table), row in zip(services, handles)
            for (uuid, _), handle in zip(table, row)
        }
        ble.irq(self._on_event)

    @property
    def connected(self) -> bool:
        return self.connection != _NO_CONNECTION

    def store(self, uuid: "int | str", value: bytes) -> None:
        """Set a characteristic that is only read."""
        self.ble.gatts_write(self._handles[uuid], value)

    def channel(self, uuid: "int | str") -> Channel:
        handle = self._handles[uuid]
        kind = _BtstackChannel if self.ble.gatts_read(handle + 1) else _NimbleChannel
        self._channels.append(kind(self, handle))
        return self._channels[-1]

    def advertise(self, packet: bytes, response: bytes) -> None:
        """Advertise now, and again after each connection."""
        self._packets = (packet, response)
        self._advertise()

    def attempt(self, call: "Callable[..., object]", *arguments: object) -> bool:
        """Make a call to the stack, and return whether it worked."""
        try:
            call(*arguments)
        except (OSError, MemoryError):
            return False
        return True

    def has_headroom(self) -> bool:
        """Whether the heap could take another second of queued notifications."""
        if self._headroom is None:
            self._headroom = self.attempt(bytearray, _HEADROOM_BYTES)
            if not self._headroom:
                self._complain("too little memory is left to send")
        return self._headroom

    def on_block(self, signal: "Signal") -> None:
        if self._must_advertise:
            self._advertise()

    def on_second(self, reading: "Reading") -> None:
        self._headroom = None
        if self._advertising_failed:
            self._advertise()

    def close(self) -> None:
        self.attempt(self.ble.active, False)

    def _advertise(self) -> None:
        self._must_advertise = self._advertising_failed = False
        if not self.connected:
            packet, response = self._packets
            try:
                self.ble.gap_advertise(_ADVERTISING_US, adv_data=packet, resp_data=response)
            except (OSError, MemoryError) as error:
                self._advertising_failed = True
                self._complain("cannot advertise, still trying: %r" % error)

    def _complain(self, message: str) -> None:
        """At most once from one connection to the next."""
        if not self._has_complained:
            self._has_complained = True
            self._lines.error("ble", message)

    def _on_event(self, event: int, data: "Any") -> None:
        """The interrupt. MicroPython would remove it for good if it raised."""
        if event == _CENTRAL_CONNECT:
            self.connection = data[0]
            self._has_complained = False
        elif event == _CENTRAL_DISCONNECT or event == _PERIPHERAL_DISCONNECT:
            self.connection = _NO_CONNECTION
            self.room = _LEAST_MTU - _ATT_HEADER_BYTES
            self._must_advertise = True
            for channel in self._channels:
                channel.on_disconnect()
        elif event == _MTU_EXCHANGED:
            self.room = max(data[1], _LEAST_MTU) - _ATT_HEADER_BYTES
        elif event == _READ_REQUEST and data[0] == _NO_CONNECTION:
            for channel in self._channels:
                if channel.handle == data[1]:
                    channel.on_stack_read()

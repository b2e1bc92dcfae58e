"""The least `bluetooth` module that the link runs on. It works on MicroPython too."""

import sys

BTSTACK = "btstack"
NIMBLE = "nimble"
MEASUREMENT = 0x2A37
UART_TX = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"

_CONNECTION = 64
_ENOMEM = 12


class UUID(bytearray):
    def __init__(self, value):
        super().__init__(2 if isinstance(value, int) else 16)
        self.value = value


class FakeRadio:
    """Passes each notification to `receive(uuid, bytes)`. Calls named in `failing` raise."""

    def __init__(self, stack, receive):
        self.stack = stack
        self.receive = receive
        self.failing = ()
        self.starts = 0
        self.advertising = False
        self._uuids = {}
        self._subscriptions = {}
        self._room = 20
        self.UUID = UUID
        sys.modules["bluetooth"] = self

    def BLE(self):
        return self

    def active(self, active=None):
        """As in MicroPython, switching on a radio that is on starts it again."""
        if active:
            self._may("active")
            self.starts += 1
        elif active is not None:
            self.starts = 0
            self.advertising = False
        return self.starts > 0

    def config(self, **_):
        pass

    def irq(self, handler):
        self._handler = handler

    def gatts_register_services(self, services):
        return [[self._register(*row) for row in table] for _, table in services]

    def gap_advertise(self, interval_us, adv_data, resp_data):
        self._may("advertise")
        self.advertising = True

    def gatts_read(self, handle):
        return self._subscriptions.get(handle, b"") if self.stack == BTSTACK else b""

    def gatts_write(self, handle, value, send_update=False):
        self._may("write")
        if handle in self._subscriptions:
            self._subscriptions[handle] = value
        if send_update and self._subscriptions[handle + 1][0] and "notify" not in self.failing:
            self._handler(4, (0xFFFF, handle))
            self.gatts_notify(_CONNECTION, handle, value)

    def gatts_notify(self, connection, handle, value):
        self._may("notify")
        assert connection == _CONNECTION
        self.receive(self._uuids[handle], bytes(value)[: self._room])

    def connect(self, mtu=23, *subscribed):
        assert self.advertising
        self.advertising = False
        self._room = mtu - 3
        self._handler(1, (_CONNECTION, 0, b""))
        if mtu > 23:
            self._handler(21, (_CONNECTION, mtu))
        for handle, uuid in self._uuids.items():
            if uuid in subscribed:
                self._subscriptions[handle + 1] = b"\1\0"

    def disconnect(self, event=2):
        if self.stack == NIMBLE:
            for handle in self._subscriptions:
                self._subscriptions[handle] = b"\0\0"
        self._handler(event, (_CONNECTION, 0, b""))

    def _register(self, uuid, flags):
        handle = 3 * len(self._uuids) + 3
        self._uuids[handle] = uuid.value
        if flags & 0x10:
            self._subscriptions[handle + 1] = b"\0\0"
        return handle

    def _may(self, call):
        if call in self.failing:
            raise OSError(_ENOMEM)

"""The Bluetooth link, which docs/bluetooth.md defines. It only sends: every write is ignored."""

from microbeat import __version__
from microbeat.links.ble.heart_rate import HeartRate
from microbeat.links.ble.radio import NOTIFY, READ, WRITE, Radio
from microbeat.settings import BODY_LOCATIONS
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microbeat.events import Listener
    from microbeat.links.lines import Lines

HEART_RATE_SERVICE = const(0x180D)
MEASUREMENT = const(0x2A37)
BODY_LOCATION = const(0x2A38)
INFORMATION_SERVICE = const(0x180A)
MANUFACTURER = const(0x2A29)
MODEL = const(0x2A24)
FIRMWARE_REVISION = const(0x2A26)
SOFTWARE_REVISION = const(0x2A28)
BATTERY_SERVICE = const(0x180F)
BATTERY_LEVEL = const(0x2A19)
UART_SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
UART_RX = "6e400002-b5a3-f393-e0a9-e50e24dcca9e"
UART_TX = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"

MAKER = "microbeat"

_HEART_RATE_BELT = const(833)
_ADVERTISING_BYTES = const(31)

# The types of an advertising packet's fields.
_FLAGS = const(0x01)
_SOME_UUIDS_16 = const(0x02)
_ALL_UUIDS_128 = const(0x07)
_SHORT_NAME = const(0x08)
_NAME = const(0x09)
_APPEARANCE = const(0x19)


def start(settings: "dict[str, Any]", lines: "Lines", battery: "Any" = None) -> "list[Listener]":
    """Serve and advertise. Return the listeners that a monitor must tell its events.

    `battery`, if there is one, has its charge in `percent`.
    """
    import bluetooth

    # BTstack has 512 bytes for this table, of which all four services take about 400.
    services: list[Any] = [
        (HEART_RATE_SERVICE, ((MEASUREMENT, NOTIFY), (BODY_LOCATION, READ))),
        (
            INFORMATION_SERVICE,
            [(uuid, READ) for uuid in (MANUFACTURER, MODEL, FIRMWARE_REVISION, SOFTWARE_REVISION)],
        ),
    ]
    if battery:
        services.append((BATTERY_SERVICE, ((BATTERY_LEVEL, READ | NOTIFY),)))
    response = b""
    if settings["ble_raw"]:
        services.append((UART_SERVICE, ((UART_TX, NOTIFY), (UART_RX, WRITE))))
        response = _field(_ALL_UUIDS_128, bytes(bluetooth.UUID(UART_SERVICE)))

    name = settings["name"]
    radio = Radio(bluetooth, name, services, lines)
    radio.store(BODY_LOCATION, bytes((BODY_LOCATIONS.index(settings["body_location"]),)))
    radio.store(MANUFACTURER, MAKER.encode())
    radio.store(MODEL, settings["board"].encode())
    radio.store(FIRMWARE_REVISION, __version__.encode())
    radio.store(SOFTWARE_REVISION, settings["detector"].encode())
    listeners = [radio, HeartRate(radio.channel(MEASUREMENT))]
    if battery:
        from microbeat.links.ble.battery import BatteryLevel

        listeners.append(BatteryLevel(radio.channel(BATTERY_LEVEL), battery))
    if settings["ble_raw"]:
        from microbeat.links.ble.stream import Stream

        listeners.append(Stream(radio.channel(UART_TX)))
    radio.advertise(_advertisement(name.encode()), response)
    return listeners


def _advertisement(name: bytes) -> bytes:
    """Watches do not ask for the scan response, so all that they need is here."""
    packet = (
        _field(_FLAGS, b"\x06")  # discoverable, and Low Energy only
        + _field(_SOME_UUIDS_16, HEART_RATE_SERVICE.to_bytes(2, "little"))
        + _field(_APPEARANCE, _HEART_RATE_BELT.to_bytes(2, "little"))
    )
    room = _ADVERTISING_BYTES - len(packet) - 2
    return packet + _field(_NAME if len(name) <= room else _SHORT_NAME, name[:room])


def _field(kind: int, value: bytes) -> bytes:
    return bytes((len(value) + 1, kind)) + value

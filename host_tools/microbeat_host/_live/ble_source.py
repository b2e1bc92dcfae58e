"""Listens to a board, or to any heart-rate strap, over Bluetooth."""

import asyncio
from contextlib import suppress
from threading import Event as Flag

import bleak
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakError
from bleak.uuids import normalize_uuid_16

from microbeat.links import ble
from microbeat_host._errors import UserError
from microbeat_host._live.events import Emit, Notice
from microbeat_host._live.packets import PacketDecoder

_SCAN_S = 15
_RETRY_S = 1
_POLL_S = 0.1
_FIRST_TRIES = 3
_LINK_ERRORS = (BleakError, OSError, EOFError)  # a timeout is an OSError


class BleSource:
    """Takes the first sensor whose name or address is `wanted`, and then keeps to that one."""

    def __init__(self, wanted: str, with_ecg: bool) -> None:
        self._wanted = wanted
        self._with_ecg = with_ecg
        self._address: str | None = None
        self._has_connected = False

    def __call__(self, emit: Emit, stop: Flag) -> None:
        asyncio.run(self._run_until(emit, stop))

    async def _run_until(self, emit: Emit, stop: Flag) -> None:
        running = asyncio.create_task(self._run(emit, stop))
        while not (stop.is_set() or running.done()):
            await asyncio.sleep(_POLL_S)
        running.cancel()
        with suppress(asyncio.CancelledError):
            await running

    async def _run(self, emit: Emit, stop: Flag) -> None:
        decoder = PacketDecoder(emit)
        emit(Notice("looking for a heart-rate sensor"))
        failures = 0
        while not stop.is_set():  # an error in disconnecting can take the cancellation's place
            try:
                device = await bleak.BleakScanner.find_device_by_filter(self._matches, _SCAN_S)
                if device:
                    self._address = device.address
                    await self._listen(device, decoder, emit)
                    emit(Notice("connection lost: looking for the sensor again"))
                elif not self._has_connected:
                    raise UserError(
                        f"no heart-rate sensor {self._wanted and repr(self._wanted) + ' '}was "
                        "found: switch it on, and disconnect it from any phone or watch"
                    )
            except _LINK_ERRORS as error:
                failures += 1
                if not self._has_connected and failures == _FIRST_TRIES:
                    raise UserError(
                        f"cannot use Bluetooth ({str(error) or repr(error)}): check that this "
                        "computer has it switched on"
                    ) from error
            decoder.interrupt()
            await asyncio.sleep(_RETRY_S)

    def _matches(self, device: BLEDevice, advertisement: AdvertisementData) -> bool:
        if self._address:
            return device.address == self._address
        if normalize_uuid_16(ble.HEART_RATE_SERVICE) not in advertisement.service_uuids:
            return False
        name = advertisement.local_name or device.name or ""
        wanted = self._wanted.lower()
        return wanted in name.lower() or wanted == device.address.lower()

    async def _listen(self, device: BLEDevice, decoder: PacketDecoder, emit: Emit) -> None:
        """Return when the connection ends."""
        ended = asyncio.Event()
        async with bleak.BleakClient(device, lambda _: ended.set()) as client:
            await client.start_notify(
                normalize_uuid_16(ble.MEASUREMENT),
                lambda _, packet: decoder.on_measurement(bytes(packet)),
            )
            emit(Notice(f"connected to {device.name or 'a sensor'} ({device.address})"))
            if self._with_ecg and await _sends_ecg(client):
                decoder.detector = await _read_text(client, ble.SOFTWARE_REVISION)
                await client.start_notify(
                    ble.UART_TX, lambda _, frame: decoder.on_frame(bytes(frame))
                )
            elif self._with_ecg:
                emit(
                    Notice("it sends no ECG: a microbeat board does if ble_raw is in its settings")
                )
            if battery := client.services.get_characteristic(normalize_uuid_16(ble.BATTERY_LEVEL)):
                with suppress(BleakError):  # not every strap's notifies
                    decoder.on_battery(bytes(await client.read_gatt_char(battery)))
                    await client.start_notify(
                        battery, lambda _, level: decoder.on_battery(bytes(level))
                    )
            self._has_connected = True
            await ended.wait()


async def _sends_ecg(client: bleak.BleakClient) -> bool:
    """Other makers put other things on the Nordic UART Service."""
    return (
        client.services.get_characteristic(ble.UART_TX) is not None
        and await _read_text(client, ble.MANUFACTURER) == ble.MAKER
    )


async def _read_text(client: bleak.BleakClient, uuid: int) -> str:
    characteristic = client.services.get_characteristic(normalize_uuid_16(uuid))
    if characteristic is None:
        return ""
    return (await client.read_gatt_char(characteristic)).decode(errors="replace")

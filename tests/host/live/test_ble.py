"""`microbeat monitor --ble`, with bleak's scanner and client replaced by the simulated firmware."""

import asyncio
import signal
import sys
from types import SimpleNamespace

import bleak
import numpy as np
import pytest
from bleak.exc import BleakError
from bleak.uuids import normalize_uuid_16

from microbeat.frontends import BLOCKS_PER_S
from microbeat.links import ble
from microbeat_host._cli import main
from microbeat_host._live import ble_source
from microbeat_host._recordings import from_array, open_recording
from microbeat_host._simulator import Options, Simulation
from microbeat_host._simulator.detection import run_detection
from microbeat_host._synth import synthesize
from tests.support.fake_radio import BTSTACK, MEASUREMENT, UART_TX, FakeRadio

HEART_RATE = normalize_uuid_16(0x180D)
NEARBY = [
    ("AA:00:00:00:00:01", "a lamp", []),
    ("AA:00:00:00:00:02", "Strap 7", [HEART_RATE]),
    ("AA:00:00:00:00:03", "microbeat", [HEART_RATE]),
]


class Air:
    """Each connection lasts for the next of `visits` seconds, or fails if that is None."""

    def __init__(self, monkeypatch, visits, maker=b"microbeat"):
        recording = from_array(synthesize(30, bpm_sd=3).signal_mv, 250)
        self.simulation = Simulation(recording, Options(settings={"ble_raw": True}))
        self.addresses = []
        self._visits = list(visits)
        self._values = {
            normalize_uuid_16(0x2A29): maker,
            normalize_uuid_16(0x2A28): b"onset",
            normalize_uuid_16(0x2A19): bytes([81]),
            UART_TX: b"",
        }
        self._callbacks = {}
        self._radio = FakeRadio(BTSTACK, self._receive)
        self._monitor = monitor = self.simulation.boot(len)
        monitor.listeners += ble.start(self.simulation.job["settings"], monitor.listeners[0])
        del sys.modules["bluetooth"]
        self.services = SimpleNamespace(
            get_characteristic=lambda uuid: uuid if uuid in self._values else None
        )
        monkeypatch.setattr(bleak, "BleakScanner", self)
        monkeypatch.setattr(bleak, "BleakClient", self._client)
        monkeypatch.setattr(ble_source, "_RETRY_S", 0)

    async def find_device_by_filter(self, matches, timeout):
        if not self._visits:
            signal.raise_signal(signal.SIGINT)
            await asyncio.Future()
        for address, name, uuids in NEARBY:
            device = SimpleNamespace(address=address, name=name)
            if matches(device, SimpleNamespace(local_name=name, service_uuids=uuids)):
                return device

    def _client(self, device, on_disconnect):
        self.addresses.append(device.address)
        self._on_disconnect = on_disconnect
        return self

    async def __aenter__(self):
        seconds = self._visits.pop(0)
        if seconds is None:
            raise BleakError("no answer")
        asyncio.get_running_loop().call_soon(self._visit, seconds)
        return self

    async def __aexit__(self, *_):
        self._callbacks.clear()

    async def start_notify(self, uuid, callback):
        self._callbacks[uuid] = callback

    async def read_gatt_char(self, uuid):
        return bytearray(self._values[uuid])

    def _visit(self, seconds):
        self._radio.connect(23, MEASUREMENT, UART_TX)
        for _ in range(BLOCKS_PER_S * seconds):
            self._monitor.step()
        self._radio.disconnect()
        self._on_disconnect(self)
        for _ in range(BLOCKS_PER_S * 2):
            self._monitor.step()

    def _receive(self, uuid, packet):
        if callback := self._callbacks.get(uuid if uuid == UART_TX else normalize_uuid_16(uuid)):
            callback(None, bytearray(packet))


def test_a_board_is_recorded_across_a_lost_connection(monkeypatch, tmp_path, capsys):
    air = Air(monkeypatch, [None, 10, None, None, None, 8])
    assert main(["monitor", "--ble", "MICRO", "--record", str(tmp_path / "walk")]) == 0
    assert set(air.addresses) == {"AA:00:00:00:00:03"}
    shown, notices = capsys.readouterr()
    assert notices.count("connection lost") == 2
    found = run_detection(air.simulation)
    assert shown.count("  battery  percent:81\n") == 2
    assert [line.split()[1] for line in shown.splitlines() if "battery" not in line] == [
        f"bpm:{bpm or '-'}" for bpm in np.r_[found.second_bpm[:10], found.second_bpm[12:20]]
    ]
    assert shown.endswith("lost:0\n")

    expected = (next(air.simulation.adc.chunks())[:5000] - 32768) / 1000
    expected[2500:3000] = np.nan
    np.testing.assert_allclose(open_recording(tmp_path / "walk").samples(), expected)
    reported_s = found.beats.reported / 250
    heard = (reported_s <= 10) | ((reported_s > 12) & (reported_s <= 20))
    assert np.loadtxt(tmp_path / "walk.rr.txt") == pytest.approx(found.rr_ms[heard][1:], abs=1)


def test_another_makers_strap_gives_intervals_only(monkeypatch, tmp_path, capsys):
    air = Air(monkeypatch, [6], maker=b"another")
    assert main(["monitor", "--ble", "--record", str(tmp_path / "walk")]) == 0
    assert air.addresses == ["AA:00:00:00:00:02"]
    assert "it sends no ECG" in capsys.readouterr().err
    assert {file.name for file in tmp_path.iterdir()} == {"walk.rr.txt", "walk.rr.csv"}


@pytest.mark.parametrize(
    ("wanted", "visits", "error"),
    [
        ("lamp", [1], "no heart-rate sensor 'lamp' was found"),
        ("aa:00:00:00:00:03", [None] * 3, "cannot use Bluetooth (no answer)"),
    ],
)
def test_no_first_connection_is_an_error(monkeypatch, capsys, wanted, visits, error):
    Air(monkeypatch, visits)
    assert main(["monitor", "--ble", wanted]) == 2
    assert error in capsys.readouterr().err

"""The link against Bumble's own clients, on both of MicroPython's stacks."""

import copy
import random
import struct
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest
from bumble.core import AdvertisingData, ProtocolError
from bumble.profiles.battery_service import BatteryServiceProxy
from bumble.profiles.device_information_service import DeviceInformationServiceProxy

from microbeat import __version__
from microbeat.frontends import BLOCKS_PER_S
from microbeat_host._recordings import from_array
from microbeat_host._simulator import Simulation
from microbeat_host._simulator.detection import run_detection
from microbeat_host._simulator.peripheral.stacks import Btstack, Nimble
from microbeat_host._synth import synthesize
from tests.support.virtual_link import Bench, in_event_loop

UART_RX = "6E400002-B5A3-F393-E0A9-E50E24DCCA9E"
UART_TX = "6E400003-B5A3-F393-E0A9-E50E24DCCA9E"

BLOCK_S = 1 / BLOCKS_PER_S

both_stacks = pytest.mark.parametrize("stack", [Btstack, Nimble])


def ecg(seconds=20, bpm=72):
    return from_array(synthesize(seconds, bpm, bpm_sd=3).signal_mv, 250)


def assert_same_intervals(rr_units, detection):
    """One for one, and with never more than half a unit of error in all."""
    rr_ms = detection.rr_ms[detection.beats.sure]
    assert len(rr_units) == len(rr_ms) > 10
    assert np.abs(np.cumsum(rr_units) - np.cumsum(rr_ms) * 1.024).max() <= 0.5 + 1e-6


@both_stacks
@pytest.mark.parametrize("bpm", [60, 250])
@in_event_loop
async def test_a_client_gets_what_detect_finds(stack, bpm):
    signal_mv = synthesize(30, bpm, bpm_sd=2).signal_mv
    signal_mv[2500:3750] = np.nan
    recording = from_array(signal_mv, 250)
    bench = await Bench.start(stack, recording)
    client = bench.client
    await client.connect((await client.scan()).address)
    await client.subscribe()
    await bench.run()

    found = run_detection(Simulation(recording))
    rates = [each.heart_rate for each in client.measurements]
    assert rates[:30] == found.second_bpm.tolist()
    assert rates[14] == 0
    assert rates[29] == pytest.approx(bpm, rel=0.1)
    assert [each.sensor_contact_detected for each in client.measurements] == list(map(bool, rates))
    assert_same_intervals(client.rr_units, found)


@pytest.mark.parametrize(
    ("name", "kind", "heard"),
    [
        ("microbeat", AdvertisingData.COMPLETE_LOCAL_NAME, "microbeat"),
        ("the longest name allowed", AdvertisingData.SHORTENED_LOCAL_NAME, "the longest name a"),
    ],
)
@in_event_loop
async def test_the_advertisement_alone_says_what_it_is(name, kind, heard):
    bench = await Bench.start(Btstack, ecg(2), name=name, ble_raw=True)
    data = (await bench.client.scan()).data
    uuids = data.get(AdvertisingData.INCOMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS, raw=True)
    assert uuids == b"\x0d\x18"
    assert int(data.get(AdvertisingData.APPEARANCE)) == 833
    assert data.get(kind) == heard
    client = await bench.connect()
    assert await (await client.characteristic(0x2A00)).read_value() == name.encode()


@both_stacks
@in_event_loop
async def test_what_can_be_read(stack):
    bench = await Bench.start(stack, ecg(2), body_location="wrist", board="pico-w")
    client = await bench.connect()
    assert (await client.heart_rate.body_sensor_location.read_value()).name == "WRIST"
    about = await client.peer.discover_service_and_create_proxy(DeviceInformationServiceProxy)
    assert await about.manufacturer_name.read_value() == "microbeat"
    assert await about.model_number.read_value() == "pico-w"
    assert await about.firmware_revision.read_value() == __version__
    with pytest.raises(ProtocolError, match="READ_NOT_PERMITTED"):
        await client.heart_rate.heart_rate_measurement.read_value()
    assert await client.characteristic(0x2A19) is None
    assert await client.characteristic(UART_TX) is None


@both_stacks
@in_event_loop
async def test_battery(stack):
    cell = SimpleNamespace(percent=50)
    bench = await Bench.start(stack, ecg(10), cell)
    await bench.run(1)
    client = await bench.connect()
    level = (await client.peer.discover_service_and_create_proxy(BatteryServiceProxy)).battery_level
    assert await level.read_value() == 50
    levels = []
    await level.subscribe(levels.append)
    for cell.percent in (100, 0):
        await bench.run(3)
    assert levels == [100, 0]


@both_stacks
@in_event_loop
async def test_only_a_subscriber_is_notified(stack):
    bench = await Bench.start(stack, ecg(30))
    on_air = []
    send = bench.radio.device.gatt_server.send_gatt_pdu
    bench.radio.device.gatt_server.send_gatt_pdu = lambda to, pdu: (
        on_air.append(pdu[0]),
        send(to, pdu),
    )

    async def notifications_in(seconds):
        on_air.clear()
        await bench.run(seconds)
        return on_air.count(0x1B)

    client = await bench.connect()
    assert await notifications_in(8) == 0
    await client.subscribe()
    assert await notifications_in(3) == 3
    assert len(client.rr_units) <= 4  # none from before it subscribed
    await client.heart_rate.heart_rate_measurement.unsubscribe()
    assert await notifications_in(3) == 0
    await client.subscribe()
    assert await notifications_in(3) == 3
    await client.disconnect()
    await bench.run(BLOCK_S)
    await bench.connect()
    assert await notifications_in(3) == 0


@both_stacks
@in_event_loop
async def test_a_hundred_reconnects(stack):
    bench = await Bench.start(stack, ecg(101))
    advertise = bench.radio.gap_advertise
    bench.radio.gap_advertise = lambda _, **packets: advertise(20_000, **packets)  # saves waiting
    for turn in range(100):
        await bench.run(BLOCK_S)
        client = await bench.connect()
        await client.subscribe()
        await bench.run(1 - BLOCK_S)
        assert len(client.measurements) == turn + 1
        await client.disconnect()


@both_stacks
@in_event_loop
async def test_a_full_radio_loses_no_interval_and_no_line(stack):
    recording = ecg(30, 250)
    bench = await Bench.start(stack, recording, ble_raw=True)
    client = await bench.connect()
    await client.subscribe()
    frames = []
    await (await client.characteristic(UART_TX)).subscribe(frames.append)
    await bench.run(5)
    queue = bench.radio.device.host.le_acl_packet_queue
    packets, queue.max_in_flight = queue.max_in_flight, 0  # as if the client were out of range
    await bench.run(8)
    assert len(client.measurements) == 5
    queue.max_in_flight = packets
    queue._check_queue()
    await bench.run()

    assert_same_intervals(client.rr_units, run_detection(Simulation(recording)))
    assert b"".join(bench.uart) == b"".join(Simulation(recording).uart())
    steps = np.diff([frame[1] for frame in frames]) % 256
    assert (steps != 1).any() == (stack is Nimble)  # it refuses frames, and BTstack keeps them


@both_stacks
@pytest.mark.parametrize("mtu", [23, 24, 64, 517])
@in_event_loop
async def test_raw_frames_hold_the_samples_and_beats(stack, mtu):
    recording = ecg(6)
    bench = await Bench.start(stack, recording, ble_raw=True)
    client = await bench.connect(mtu)
    frames = []
    await (await client.characteristic(UART_TX)).subscribe(frames.append)
    await bench.run()

    headers = [struct.unpack_from("<BBIH", frame) for frame in frames]
    assert set(np.diff([counter for _, counter, _, _ in headers]) % 256) == {1}
    samples = np.full(1500, np.nan)
    for frame, (kind, _, time_ms, counts_per_mv) in zip(frames, headers, strict=True):
        if kind == 1:
            assert counts_per_mv == 1000
            samples[time_ms // 4 :][: len(frame) // 2 - 4] = np.frombuffer(frame[8:], "<u2")
    start = 50 if stack is Nimble else 0  # its first block finds the subscription
    assert samples[start:].tolist() == next(bench.simulation.adc.chunks())[start:].tolist()
    beats_s = [time_ms / 1000 for kind, _, time_ms, _ in headers if kind == 2]
    assert beats_s == pytest.approx(run_detection(Simulation(recording)).time_s.tolist())


@both_stacks
@in_event_loop
async def test_raw_frames_stop_on_disconnect(stack):
    bench = await Bench.start(stack, ecg(5), ble_raw=True)
    client = await bench.connect(mtu=247)
    await (await client.characteristic(UART_TX)).subscribe()
    await bench.run(1)
    await client.disconnect()
    await bench.run(BLOCK_S)
    await bench.connect()
    sent = bench.radio.device.host.le_acl_packet_queue.queued
    await bench.run(2)
    assert bench.radio.device.host.le_acl_packet_queue.queued == sent

    frames = []
    await (await client.characteristic(UART_TX)).subscribe(frames.append)
    await bench.run(2 * BLOCK_S)
    assert sum(len(frame) - 8 for frame in frames[-9:]) == 100  # a whole block, at MTU 23 again


@both_stacks
@in_event_loop
async def test_oversized_and_random_writes_change_nothing(stack):
    recording = ecg(40)
    bench = await Bench.start(stack, recording, ble_raw=True)
    before = copy.deepcopy(bench.settings)
    client = await bench.connect(mtu=247)
    await client.subscribe()
    subscription = client.heart_rate.heart_rate_measurement.handle + 1
    handles = [each.handle for each in bench.radio.device.gatt_server.attributes]
    ours = [handle for handle in handles if handle in bench.radio.entries]
    rx = await client.characteristic(UART_RX)
    rng = random.Random(5)
    for text in (b"raw on\n", b"\x03\x03", b"import os\r\n", b"", bytes(500)):
        await rx.write_value(text, with_response=True)
    for _ in range(200):
        handle = rng.choice([rx.handle, rng.choice(ours)])
        if handle != subscription:
            with suppress(ProtocolError):
                value = rng.randbytes(rng.choice([0, 1, 2, 3, 20, 21, 244, 512]))
                await client.peer.write_value(handle, value, with_response=True)
        await bench.run(BLOCK_S)
    await bench.run()

    assert bench.settings == before
    assert (await client.heart_rate.body_sensor_location.read_value()).name == "CHEST"
    assert b"".join(bench.uart) == b"".join(Simulation(recording).uart())
    assert_same_intervals(client.rr_units, run_detection(Simulation(recording)))

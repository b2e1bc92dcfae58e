"""The link on a radio that fails, and with readings that are hard to come by."""

import sys

import pytest
from bumble.profiles.heart_rate_service import HeartRateService
from hypothesis import given
from hypothesis import strategies as st

from microbeat import settings
from microbeat.events import Beat, Reading
from microbeat.links import ble
from microbeat.links.lines import Lines
from tests.support.fake_radio import BTSTACK, MEASUREMENT, NIMBLE, FakeRadio

both_stacks = pytest.mark.parametrize("stack", [BTSTACK, NIMBLE])


@pytest.fixture(autouse=True)
def _remove_the_radio():
    yield
    sys.modules.pop("bluetooth", None)


class Link:
    """Stands in for the monitor, so that a test can choose each event."""

    def __init__(self, stack=BTSTACK, failing=(), **changes):
        self.uart, self.packets = [], []
        self.radio = FakeRadio(stack, lambda _, packet: self.packets.append(packet))
        self.radio.failing = failing
        lines = Lines(self.uart.append)
        self.listeners = ble.start(settings.defaults() | changes, lines)

    def second(self, *rr_ms, bpm=60, quality="good", sure=True):
        beat, reading = Beat(), Reading()
        beat.sure = sure
        for beat.rr_ms in rr_ms:
            for listener in self.listeners:
                listener.on_beat(beat)
        reading.bpm, reading.quality = bpm, quality
        for listener in self.listeners:
            listener.on_second(reading)
            listener.on_block(None)

    @property
    def rr_ms(self):
        decoded = map(HeartRateService.HeartRateMeasurement.from_bytes, self.packets)
        return [1000 * rr_s for each in decoded for rr_s in each.rr_intervals or ()]


@pytest.mark.parametrize(
    ("bpm", "quality", "rr_ms", "packet"),
    [
        (60, "good", [1000], "16 3c 0004"),
        (255, "hum", [], "06 ff"),
        (256, "good", [250, 125], "17 0001 0001 8000"),
        (0, "noisy", [], "04 00"),
        (60, "good", [10000], "16 3c 0028"),
        (70, "lead-off", [], "04 00"),
        (70, "no-signal", [], "04 00"),
    ],
)
def test_the_measurement_byte_for_byte(bpm, quality, rr_ms, packet):
    link = Link()
    link.radio.connect(23, MEASUREMENT)
    link.second(*rr_ms, bpm=bpm, quality=quality)
    assert link.packets == [bytes.fromhex(packet)]


@both_stacks
@given(
    mtu=st.sampled_from([23, 24, 247]),
    bpm=st.sampled_from([250, 300]),
    seconds=st.lists(
        st.tuples(st.lists(st.integers(200, 3000), max_size=5), st.booleans()), max_size=25
    ),
)
def test_each_interval_is_sent_once_whichever_notifications_fail(stack, mtu, bpm, seconds):
    link = Link(stack)
    link.radio.connect(mtu, MEASUREMENT)
    link.second()
    for rr_ms, fails in [*seconds, *[([], False)] * 20]:
        link.radio.failing = ("notify", "write") if fails else ()
        link.second(*rr_ms, bpm=bpm)
    expected = [rr for rr_ms, _ in seconds for rr in rr_ms]
    assert link.rr_ms == pytest.approx(expected, abs=1)
    assert sum(link.rr_ms) == pytest.approx(sum(expected), abs=0.5)


@both_stacks
def test_a_long_failure_drops_the_oldest_intervals(stack):
    link = Link(stack)
    link.radio.connect(247, MEASUREMENT)
    link.second()
    link.radio.failing = ("notify",)
    for rr_ms in range(500, 1000):
        link.second(rr_ms)
    link.radio.failing = ()
    link.second()
    link.second()
    assert link.rr_ms == pytest.approx(list(range(860, 1000)), abs=1)


@both_stacks
@pytest.mark.parametrize("event", [2, 8])
def test_the_next_client_gets_nothing_left_from_the_last(stack, event):
    link = Link(stack)
    link.radio.connect(23, MEASUREMENT)
    link.second()
    link.radio.failing = ("notify",)
    link.second(*[500] * 30)
    link.radio.failing = ()
    link.radio.disconnect(event)
    link.listeners[0].on_block(None)
    link.radio.connect(23, MEASUREMENT)
    link.second(750)
    assert link.rr_ms == [750]


def test_advertising_is_tried_until_it_works():
    link = Link(failing=("advertise",))
    for _ in range(5):
        link.second()
    assert len(link.uart) == 1
    assert b"error code:ble" in link.uart[0]
    link.radio.failing = ()
    link.second()
    assert link.radio.advertising


def test_only_sure_intervals_are_sent_and_never_without_contact():
    link = Link()
    link.radio.connect(23, MEASUREMENT)
    link.second(750, bpm=0)
    link.second(5547, 371, bpm=0, quality="noisy", sure=False)
    assert link.rr_ms == []
    link.second(500, sure=False)
    link.second(1000)
    assert link.rr_ms == [750, 1000]

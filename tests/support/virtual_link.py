"""The firmware and Bumble's own client, joined by a virtual Bluetooth link."""

import asyncio
import functools

from bumble.controller import Controller
from bumble.core import UUID
from bumble.device import Device, Peer
from bumble.hci import Address
from bumble.link import LocalLink
from bumble.profiles.heart_rate_service import HeartRateServiceProxy
from bumble.transport.common import AsyncPipeSink

from microbeat.frontends import BLOCKS_PER_S
from microbeat_host._simulator import Options, Simulation
from microbeat_host._simulator import peripheral as _peripheral

TIMEOUT_S = 120


def in_event_loop(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(asyncio.wait_for(test(*args, **kwargs), TIMEOUT_S))

    return run


async def settle():
    """Let every packet on its way arrive: the link has no delay but turns of the loop."""
    for _ in range(20):
        await asyncio.sleep(0)


class Client:
    """A phone or a watch."""

    @classmethod
    async def on(cls, link):
        self = cls()
        controller = Controller("client", link=link)
        self.device = Device.with_hci(
            "client", Address("F0:00:00:00:00:01"), controller, AsyncPipeSink(controller)
        )
        await self.device.power_on()
        self.measurements = []
        return self

    async def scan(self):
        """The first advertisement heard."""
        heard = asyncio.Queue()
        self.device.once("advertisement", heard.put_nowait)
        await self.device.start_scanning(active=False)
        advertisement = await heard.get()
        await self.device.stop_scanning()
        return advertisement

    async def connect(self, address, mtu=23):
        self.peer = Peer(await self.device.connect(address))
        if mtu > 23:
            await self.peer.request_mtu(mtu)
        self.heart_rate = await self.peer.discover_service_and_create_proxy(HeartRateServiceProxy)

    async def subscribe(self):
        await self.heart_rate.heart_rate_measurement.subscribe(self.measurements.append)

    async def characteristic(self, uuid):
        """A characteristic by its UUID, or None."""
        await self.peer.discover_services()
        await self.peer.discover_characteristics()
        uuid = UUID(uuid) if isinstance(uuid, str) else UUID.from_16_bits(uuid)
        return next(iter(self.peer.get_characteristics_by_uuid(uuid)), None)

    async def disconnect(self):
        await self.peer.connection.disconnect()
        await settle()

    @property
    def rr_units(self):
        return [round(s * 1024) for each in self.measurements for s in each.rr_intervals or ()]


class Bench:
    """A simulated board that runs only when told to, and a client beside it."""

    @classmethod
    async def start(cls, stack, recording, battery=None, **settings):
        self = cls()
        link = LocalLink()
        self.client = await Client.on(link)
        controller = Controller("board", link=link)
        self.radio = await _peripheral.power_on(controller, AsyncPipeSink(controller), stack)
        self.address = self.radio.device.random_address
        self.simulation = Simulation(recording, Options(settings=settings))
        self.uart = []
        self.monitor = self.simulation.boot(self.uart.append)
        self.settings = self.simulation.job["settings"]
        _peripheral.attach(self.radio, self.monitor, self.settings, battery)
        return self

    async def connect(self, mtu=23):
        await self.client.connect(self.address, mtu)
        return self.client

    async def run(self, seconds=10_000):
        for _ in range(round(BLOCKS_PER_S * seconds)):
            if not self.monitor.step():
                break
            await settle()
        assert not self.radio.failure.done()

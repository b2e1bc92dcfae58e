"""Makes the simulated firmware a real Bluetooth peripheral, through Bumble."""

import asyncio
import sys
from collections.abc import Callable
from contextlib import suppress
from threading import Event as Flag
from types import SimpleNamespace
from typing import Any

from bumble.core import BaseBumbleError
from bumble.device import Device, DeviceConfiguration
from bumble.hci import Address
from bumble.transport import open_transport

from microbeat.clock import RATE_HZ
from microbeat.links import ble
from microbeat.links.lines import Lines
from microbeat.monitor import Monitor
from microbeat_host._device.boards import load_board
from microbeat_host._errors import UserError
from microbeat_host._simulator import Simulation
from microbeat_host._simulator.peripheral.bluetooth import BLE, UUID
from microbeat_host._simulator.peripheral.stacks import Btstack, Nimble

_CONTROLLER_TIMEOUT_S = 15


async def power_on(source: Any, sink: Any, stack: type[BLE]) -> BLE:
    """A radio on a controller. Its address is new each time, so no client has cached its table."""
    config = DeviceConfiguration(
        address=Address.generate_static_address(), gap_service_enabled=False
    )
    device = Device.from_config_with_hci(config, source, sink)
    await device.power_on()
    return stack(device)


def attach(radio: BLE, monitor: Monitor, settings: dict[str, Any], battery: Any = None) -> None:
    """Start the firmware's own link, with `radio` behind its `import bluetooth`."""
    lines = next(listener for listener in monitor.listeners if isinstance(listener, Lines))
    module: Any = SimpleNamespace(BLE=lambda: radio, UUID=UUID)
    sys.modules["bluetooth"] = module
    try:
        monitor.listeners += ble.start(settings, lines, battery)
    finally:
        del sys.modules["bluetooth"]


def serve(
    simulation: Simulation, transport: str, write: Callable[[bytes], object], stop: Flag
) -> None:
    """Play a simulation in real time on the controller at `transport`, and `write` its UART."""
    asyncio.run(_serve(simulation, transport, write, stop))


async def _serve(
    simulation: Simulation, name: str, write: Callable[[bytes], object], stop: Flag
) -> None:
    board = simulation.options.board
    stack = Btstack if not board or load_board(board).arch.startswith("arm") else Nimble
    try:
        transport = await open_transport(name)
    except Exception as error:  # each kind of transport has errors of its own
        raise UserError(
            f"cannot open the Bluetooth transport {name} ({str(error) or repr(error)}): "
            "give a controller such as usb:0 or tcp-client:127.0.0.1:PORT"
        ) from error
    async with transport:
        try:
            async with asyncio.timeout(_CONTROLLER_TIMEOUT_S):
                radio = await power_on(transport.source, transport.sink, stack)
        except (TimeoutError, BaseBumbleError) as error:
            raise UserError(f"no Bluetooth controller answers at {name}") from error
        settings: Any = simulation.job["settings"]
        monitor = simulation.boot(write)
        attach(radio, monitor, settings)
        address = radio.device.random_address.to_string(with_type_qualifier=False)
        print(f"advertising as {settings['name']} ({address})", file=sys.stderr)

        loop = asyncio.get_running_loop()
        due = loop.time()
        while not stop.is_set() and monitor.step():
            if transport.source.terminated.done():
                raise UserError(f"the Bluetooth controller at {name} has gone")
            if radio.failure.done():
                raise UserError(f"the controller at {name} failed: {radio.failure.result()}")
            due += monitor.signal.count / RATE_HZ
            await asyncio.sleep(due - loop.time())
        with suppress(TimeoutError, BaseBumbleError):
            async with asyncio.timeout(_CONTROLLER_TIMEOUT_S):
                await radio.device.stop_advertising()
                for connection in list(radio.device.connections.values()):
                    await connection.disconnect()

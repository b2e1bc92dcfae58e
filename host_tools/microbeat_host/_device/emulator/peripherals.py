"""The peripherals whose models in rp2040py are not true enough for this firmware."""

from collections import deque
from collections.abc import Callable

from rp2040py.peripherals import adc, uart, usb
from rp2040py.peripherals.peripheral import BasePeripheral
from rp2040py.rp2040 import RP2040
from rp2040py.usb.cdc import USBCDC

SUPPLY_V = 3.3

_PERIPHERAL_HZ = 48e6
_CRYSTAL_HZ = 12e6
_PLL_FBDIV, _PLL_PRIM = 0x8, 0xC
_FIFO = 32
_FIFO_LOW = 4
_TX_BUSY = 1 << 3
_TX_FULL = 1 << 5


class Uart(uart.RPUART):
    """A UART, with bytes that take their time on the wire and a transmit FIFO that fills."""

    def __init__(self, mcu: RP2040, number: int) -> None:
        super().__init__(mcu, f"UART{number}", mcu.uart[number].irq, mcu.uart[number].dreq)
        mcu.uart[number] = mcu.peripherals[0x40034 + 4 * number] = self
        self.output = bytearray()  # all that the board has sent
        self._sending: deque[int] = deque()
        self._arriving: deque[int] = deque()
        self._sent = mcu.clock.create_alarm(self._on_sent)
        self._arrived = mcu.clock.create_alarm(self._on_arrived)

    def send(self, data: bytes) -> None:
        """Send bytes to the board."""
        if data and not self._arriving:
            self._arrived.schedule(self._byte_ns)
        self._arriving.extend(data)

    @property
    def _byte_ns(self) -> float:
        return 10 * 16 * (self.baud_divider or 26) / _PERIPHERAL_HZ * 1e9

    @property
    def flags(self) -> int:
        if not self._sending:
            return super().flags
        return super().flags & ~uart.TXFE | _TX_BUSY | _TX_FULL * (len(self._sending) >= _FIFO)

    def reset(self) -> None:
        super().reset()
        self._sending.clear()
        self._sent.cancel()

    def check_interrupts(self) -> None:
        self.rp2040.set_interrupt(self.irq, bool(self._interrupt_status & self._interrupt_mask))

    def write_uint32(self, offset: int, value: int) -> None:
        if offset != uart.UARTDR:
            super().write_uint32(offset, value)
            return
        if not self._sending:
            self._sent.schedule(self._byte_ns)
        self._sending.append(value & 0xFF)

    def _on_sent(self) -> None:
        self.output.append(self._sending.popleft())
        if self._sending:
            self._sent.schedule(self._byte_ns)
        if len(self._sending) == _FIFO_LOW:
            self._interrupt_status |= uart.UARTTXINTR
            self.check_interrupts()

    def _on_arrived(self) -> None:
        byte = self._arriving.popleft()
        if self.enabled and not self.rx_fifo.full:
            self.feed_byte(byte)
        if self._arriving:
            self._arrived.schedule(self._byte_ns)


class Console(USBCDC):
    """A computer on the USB port, which sends only when it has something to send.

    rp2040py's own sends empty packets without end, so that the processor never sleeps.
    """

    def __init__(self, mcu: RP2040) -> None:
        super().__init__(mcu.usb_ctrl)
        self.output = bytearray()  # all that the board has sent
        self.on_serial_data = self.output.extend
        self._unsent = bytearray()
        self._room = 0  # in the packet that the board is ready to take
        self._stalled = self._suspended = False
        self._unread = False
        self._control_read = self.usb.on_endpoint_read
        self.usb.on_endpoint_read = self._on_read
        self._buffer_ready = self.usb._indicate_buffer_ready
        self.usb._indicate_buffer_ready = self._on_buffer_ready  # type: ignore[method-assign]
        self.usb.read_uint32 = self._read_register  # type: ignore[method-assign]
        self.usb.write_uint32 = self._write_register  # type: ignore[method-assign]

    @property
    def connected(self) -> bool:
        return self._initialized

    def send(self, data: bytes) -> None:
        """Send bytes to the board."""
        self._unsent += data
        if self._room and self._unsent:
            packet = self._unsent[: self._room]
            del self._unsent[: self._room]
            self._room = 0
            self.usb.endpoint_read_done(self._out_endpoint, packet)

    def stall(self, stalled: bool = True) -> None:
        """Keep the port open but stop reading it, or read it again."""
        self._stalled = stalled
        if self._unread and not stalled:
            self._unread = False
            self._buffer_ready(self._in_endpoint, False)

    def suspend(self, suspended: bool = True) -> None:
        """Go to sleep with the port open, or wake. To the board, a pulled cable is the same."""
        self._suspended = suspended
        self.stall(suspended)
        self.usb._sie_status |= usb.SIE_SUSPENDED if suspended else usb.SIE_RESUME
        self.usb._sie_status_updated()

    def _read_register(self, offset: int) -> int:
        level = usb.SIE_SUSPENDED * (self._suspended and offset == usb.SIE_STATUS)
        return type(self.usb).read_uint32(self.usb, offset) | level

    def _write_register(self, offset: int, value: int) -> None:
        """Writing the suspend bit ends its interrupt, though it reads as set until the resume."""
        if offset == usb.SIE_STATUS:
            self.usb._sie_status &= ~(self.usb.raw_write_value & usb.SIE_SUSPENDED)
        type(self.usb).write_uint32(self.usb, offset, value)

    def _on_read(self, endpoint: int, size: int) -> None:
        if endpoint == self._out_endpoint:
            self._room = size
            self.send(b"")
        elif self._control_read:
            self._control_read(endpoint, size)

    def _on_buffer_ready(self, endpoint: int, out: bool) -> None:
        if self._stalled and not out and endpoint == self._in_endpoint:
            self._unread = True
        else:
            self._buffer_ready(endpoint, out)

    def _on_controller_reset(self) -> None:
        super()._on_controller_reset()
        self._room = 0
        self._unread = False


class Pll(BasePeripheral):
    """The system clock's PLL, which is always locked and only notes its frequency."""

    def __init__(self, mcu: RP2040) -> None:
        super().__init__(mcu, "PLL_SYS")
        mcu.peripherals[0x40028] = self
        self.hz = 125e6
        self._feedback = 125

    def write_uint32(self, offset: int, value: int) -> None:
        if offset == _PLL_FBDIV:
            self._feedback = value
        elif offset == _PLL_PRIM:
            self.hz = _CRYSTAL_HZ * self._feedback / (value >> 16 & 7) / (value >> 12 & 7)


class Adc(adc.RPADC):
    """The ADC, with inputs that follow emulated time and a round robin that goes round."""

    def __init__(self, mcu: RP2040) -> None:
        super().__init__(mcu, "ADC")
        mcu.adc = mcu.peripherals[0x4004C] = self
        self.inputs: dict[int, Callable[[float], float]] = {}  # by channel: seconds -> volts

    @property
    def _active_channel(self) -> int:
        return self.cs >> adc.CS_AINSEL_SHIFT & adc.CS_AINSEL_MASK

    @_active_channel.setter
    def _active_channel(self, channel: int) -> None:
        self.cs ^= (self._active_channel ^ channel) << adc.CS_AINSEL_SHIFT

    def _on_sample_alarm(self) -> None:
        source = self.inputs.get(self.current_channel)
        volts = source(self.rp2040.clock.nanos / 1e9) if source else 0
        self.complete_adc_read(min(max(round(volts / SUPPLY_V * 4096), 0), 4095), False)

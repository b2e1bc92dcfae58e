"""The emulated board. Time passes only inside its `run` methods, so every run is the same."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals import watchdog
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from microbeat_host._device import uf2
from microbeat_host._device.emulator import files
from microbeat_host._device.emulator.engine import Engine
from microbeat_host._device.emulator.peripherals import SUPPLY_V, Adc, Console, Uart
from microbeat_host._errors import UserError

_POLL_S = 0.005
_FIRST_ADC_PIN = 26


def _check_image(image: Path) -> None:
    if (uf2.unpack(image.read_bytes()) or ("",))[0] != "rp2040":
        raise UserError(f"{image} is not a UF2 image for the RP2040: use the Pico's MicroPython")


class Pico:
    """A Pico just powered on, with `folder` as its file system. It has no flash-cache misses.

    `uart` and `console` each have `output`, all that the board has sent, and `send(bytes)`.
    """

    def __init__(self, image: Path, folder: Path | None = None) -> None:
        _check_image(image)
        self._engine = Engine()
        self.mcu = mcu = self._engine.rp2040
        mcu.logger = ConsoleLogger(LogLevel.ERROR)
        mcu.load_bootrom(BOOTROM_B1)
        load_uf2(image, mcu)
        if folder:
            mcu.flash[files.REGION] = files.pack(folder)
        self.uart = Uart(mcu, 0)
        Uart(mcu, 1)  # rp2040py's own interrupts without end, which hangs the board
        self.console = Console(mcu)
        self.adc = Adc(mcu)
        self.restarts = 0  # by the watchdog or `machine.reset()`
        mcu.watchdog.on_watchdog_trigger = self._on_watchdog
        mcu.on_break = self._on_break
        mcu.leave_reset()

    @property
    def seconds(self) -> float:
        """Emulated time since this object was made."""
        return self.mcu.clock.nanos / 1e9

    @property
    def busy_cycles(self) -> int:
        """Cycles since the last reset, less those asleep in WFE or WFI."""
        return self.mcu.core.cycles

    @property
    def clock_hz(self) -> float:
        return self._engine.pll.hz

    def run(self, seconds: float) -> None:
        self._engine.run(seconds)

    def run_until(self, done: Callable[[], object], timeout_s: float = 10) -> None:
        """Run until `done()` is true. The timeout is in emulated time."""
        deadline_s = self.seconds + timeout_s
        while not done():
            if self.seconds > deadline_s:
                raise TimeoutError(
                    f"waited {timeout_s:g} emulated seconds; the console ends "
                    f"{bytes(self.console.output[-400:])!r} and the UART "
                    f"{bytes(self.uart.output[-400:])!r}"
                )
            self.run(_POLL_S)

    def execute(self, code: str, timeout_s: float = 60) -> str:
        """Interrupt what is running, run `code` in the raw REPL, and return what it prints."""
        self.run_until(lambda: self.console.connected)
        for _ in range(2):  # a Ctrl-C that lands in a callback ends only that
            self._converse(b"\r\x03", b"", 0)
        self._converse(b"\r\x01", b"raw REPL; CTRL-B to exit\r\n>", 10)
        reply = self._converse(code.encode() + b"\x04", b"\x04>", timeout_s)
        printed, failure, _ = reply.decode(errors="replace").replace("\r", "").split("\x04")
        if failure:
            raise RuntimeError(f"the emulated board failed:\n{failure}")
        return printed.removeprefix("OK")

    def feed_adc(self, pin: int, volts: ArrayLike, fs: float = 1, repeat: bool = False) -> None:
        """Drive an ADC pin from now on with samples, joined by lines.

        The last one is held, unless they `repeat`. As a digital input, the pin keeps to the first.
        """
        samples = np.atleast_1d(np.asarray(volts, dtype=np.float64))
        last = len(samples) - 1
        start_s = self.seconds

        def level(seconds: float) -> float:
            position = (seconds - start_s) * fs
            if repeat:
                position %= len(samples)
            if (i := int(position)) >= last:
                return samples.item(last)
            return samples.item(i) + (samples.item(i + 1) - samples.item(i)) * (position - i)

        self.adc.inputs[pin - _FIRST_ADC_PIN] = level
        self.set_pin(pin, samples.item(0) > SUPPLY_V / 2)

    def disconnect(self, pin: int) -> None:
        """Leave a pin to its pull resistors. The ADC then reads 0 V there."""
        self.adc.inputs.pop(pin - _FIRST_ADC_PIN, None)
        self.mcu.gpio[pin].release_input()

    def set_pin(self, pin: int, high: bool) -> None:
        self.mcu.gpio[pin].set_input_value(high)

    def watch_pin(self, pin: int, changed: Callable[[bool], object]) -> None:
        """Call `changed(high)` at the instant that the board changes an output."""

        def listener(new: GPIOPinState, old: GPIOPinState) -> None:
            if GPIOPinState.HIGH in (new, old):
                changed(new == GPIOPinState.HIGH)

        self.mcu.gpio[pin].add_listener(listener)

    def power_cycle(self) -> None:
        """Cut the power at this instant and restore it. Only the flash is kept."""
        self.mcu.watchdog.reset()
        self._restart(from_watchdog=False)

    def files(self) -> dict[str, bytes]:
        """The board's files by their paths, such as "microbeat/monitor.mpy"."""
        return files.unpack(bytes(self.mcu.flash[files.REGION]))

    def _converse(self, request: bytes, end: bytes, timeout_s: float) -> bytearray:
        output = self.console.output
        start = len(output)
        self.console.send(request)
        self.run(_POLL_S if end else 0.1)
        self.run_until(lambda: output.endswith(end, start), timeout_s)
        return output[start:]

    def _on_break(self, code: int) -> None:
        raise RuntimeError(f"the emulated processor halted at {self.mcu.core.pc:#x}")

    def _on_watchdog(self) -> None:
        self.restarts += 1
        self._restart(from_watchdog=True)

    def _restart(self, from_watchdog: bool) -> None:
        self.mcu.watchdog.write_uint32(watchdog.CTRL, 0)
        self.mcu.enter_reset(from_watchdog=from_watchdog)
        self.mcu.leave_reset()

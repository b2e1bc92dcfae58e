"""Runs rp2040py's compiled processor, without the Python that it calls at every instruction."""

import operator

from rp2040py.execute_batch import execute_batch
from rp2040py.rp2040 import RP2040

from microbeat_host._device.emulator.peripherals import Pll

CPU_HZ = 125_000_000

_SLOW_SLICE_S = 0.001
_FAST_SLICE_S = 0.02  # after which a change of the clock takes effect


class Engine:
    """In place of rp2040py's `Simulator`: the same cycles, in under half of the time."""

    __slots__ = ("_deadline", "_pios", "_started", "clock", "pll", "rp2040", "stopped")

    def __init__(self) -> None:
        self.rp2040 = mcu = RP2040()
        self.clock = mcu.clock
        self.pll = Pll(mcu)
        self.stopped = True
        self._pios = mcu.pio
        self._deadline = mcu.clock.create_alarm(lambda: setattr(self, "stopped", True))
        self._started = mcu.clock.create_alarm(lambda: setattr(mcu, "pio", self._pios))
        # This hook runs at every call, and a built-in is the cheapest way to do nothing.
        mcu.core.bl_taken = operator.is_  # type: ignore[assignment]
        # Every access to memory looks its method up, and would bind it anew.
        for name in (f"{way}_uint{bits}" for way in ("read", "write") for bits in (8, 16, 32)):
            setattr(mcu, name, getattr(mcu, name))

    def run(self, seconds: float) -> None:
        """rp2040py has one speed. A slower clock is a pause after each ms, for the cycles in it."""
        end_ns = self.clock.nanos + seconds * 1e9
        while (left_s := (end_ns - self.clock.nanos) / 1e9) > 1e-9:
            before = self.rp2040.core.cycles
            hz = self.pll.hz
            self._run(min(left_s, _SLOW_SLICE_S if hz < CPU_HZ else _FAST_SLICE_S))
            if hz < CPU_HZ and (cycles := self.rp2040.core.cycles - before) > 0:
                self.clock.tick(cycles * (1e9 / hz - 1e9 / CPU_HZ))

    def _run(self, seconds: float) -> None:
        self._deadline.schedule(seconds * 1e9)
        self.stopped = False
        while not self.stopped:
            # A batch polls the PIO blocks that it finds as it starts, so it is shown no idle one.
            self.rp2040.pio = [pio for pio in self._pios if not pio.stopped]
            self._started.schedule(0)
            execute_batch(self, 1)  # type: ignore[arg-type]

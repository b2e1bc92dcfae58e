"""The AD8232 on an ESP32, sampled by a soft timer.

A tick's callback waits while the processor collects garbage, runs viper code or serves the radio,
and once eight are waiting more are dropped. So ticks are not counted. Each records when it really
ran, and the samples are interpolated from those records on an even grid of the clock.
"""

# mypy: disable-error-code="attr-defined"

import select
import time
from array import array

from machine import ADC, Pin, Timer

from microbeat.events import Fault
from microbeat.filters import ring
from microbeat.frontends import Frontend
from microbeat.viper import const, micropython, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_READS_PER_S = const(10)
_SETTLE_MS = const(300)  # after an electrode is back
_LONGEST_REPAIR_US = const(22000)  # a longer hole could hide an R peak, so its samples are lost
_SILENT_MS = const(1000)  # with no tick: the timer has stopped
_TICKS_MASK = const(0x3FFFFFFF)

_GOOD = const(0)
_LOST = const(1)
_LEAD_OFF = const(2)

# The words of a tick's record, in a ring of 128 records.
_TIME_US = const(0)
_ECG = const(1)
_MOTION = const(2)
_OFF = const(3)
_WORDS = const(4)
_RING_MASK = const(511)

_TAIL = const(0)  # state: the last record before the next sample
_DUE_US = const(1)  # state: from that record to that sample
_CARRY = const(2)  # state: and the fraction of a microsecond, in 1 / rate
_RATE = const(3)
_STATE = const(4)  # result: that of all the samples made


@micropython.viper
def _resample(
    records: ptr32, head: int, state: ptr32, block: ptr16, motion: ptr16, most: int
) -> int:
    """Make samples for as long as their state is the same. Products stay within 31 bits."""
    tail = state[_TAIL]
    due = state[_DUE_US]
    rate = state[_RATE]
    made = 0
    while made < most:
        after = (tail + _WORDS) & _RING_MASK
        if after == head:
            break
        span = (records[after + _TIME_US] - records[tail + _TIME_US]) & _TICKS_MASK
        if due >= span:
            due -= span
            tail = after
            continue
        kind = _LEAD_OFF if records[after + _OFF] else _GOOD
        part = due
        if span > _LONGEST_REPAIR_US:
            kind = _LOST
            part = 0
        if made and kind != state[_STATE]:
            break
        state[_STATE] = kind
        sway = records[tail + _MOTION]
        motion[made] = sway + (records[after + _MOTION] - sway) * part // span
        ecg = records[tail + _ECG]
        block[made] = ecg + (records[after + _ECG] - ecg) * part // span
        made += 1
        period = state[_CARRY] + 1000000
        due += period // rate
        state[_CARRY] = period % rate
    state[_TAIL] = tail
    state[_DUE_US] = due
    return made


class Alarm:
    """A one-shot timer that rides on the ticks, with the methods of `machine.Timer`.

    From MicroPython 1.26 to 1.28, starting a second real one can reset the first.
    """

    def __init__(self, rate_hz: int) -> None:
        self.ticks = 0  # until it rings
        self.callback: Any = None
        self._rate_hz = rate_hz

    def init(self, mode: int, period: int, callback: "Any") -> None:
        self.callback = callback
        self.ticks = period * self._rate_hz // 1000 or 1

    def deinit(self) -> None:
        self.ticks = 0


class Ad8232Timer(Frontend):
    """Uses timer 0. If that stops it is started again, or else named."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        pins = settings["pins"]
        self.rate_hz = settings["rate_hz"]
        self.counts_per_mv = settings["counts_per_mv"]
        self.block = ring(self.rate_hz // _READS_PER_S)
        self._read_ecg = ADC(Pin(pins["ecg"]), atten=ADC.ATTN_11DB).read_u16
        self._read_motion = None
        if pins["motion"] is not None:
            self._read_motion = ADC(Pin(pins["motion"]), atten=ADC.ATTN_11DB).read_u16
            self.reference = ring(len(self.block))
        self._leads = [
            Pin(pin, Pin.IN, Pin.PULL_DOWN)
            for pin in (pins["lo_plus"], pins["lo_minus"])
            if pin is not None
        ]
        self._records = array("i", (0 for _ in range(_RING_MASK + 1)))
        self._head = 0  # where the next record goes
        self._off_ticks = 0  # how many more are flagged as lead-off
        self._grid = array("i", (0, 0, 0, self.rate_hz, _GOOD))
        self._timer: Any = None
        self.alarm = Alarm(self.rate_hz)
        # `sleep_ms` spins through its last 10 ms on an ESP32. A poll of nothing really idles.
        self._idle = select.poll().poll

    def read(self) -> int:
        if count := self._wait():
            return count
        self._start_timer()  # the hole is then counted as lost samples
        if count := self._wait():
            return count
        raise Fault("frontend", "timer 0 has stopped: no other code may use it")

    def waiting_ms(self) -> int:
        grid = self._grid
        if not self._timer:
            grid[_TAIL] = self._head
            grid[_DUE_US] = 0
            self._tick(None)
            self._start_timer()
        ready_us = grid[_DUE_US] + len(self.block) * 1000000 // self.rate_hz
        passed_us = (time.ticks_us() - self._records[grid[_TAIL] + _TIME_US]) & _TICKS_MASK
        return (ready_us - passed_us) // 1000 + 1 if passed_us < ready_us else 0

    def close(self) -> None:
        if self._timer:
            self._timer.deinit()
            self._timer = None

    def _start_timer(self) -> None:
        self.close()
        self._timer = Timer(0, mode=Timer.PERIODIC, freq=self.rate_hz, callback=self._tick)

    def _wait(self) -> int:
        """Make a block and return its length, or 0 if the ticks have stopped."""
        start_ms = time.ticks_ms()
        block = self.block
        grid = self._grid
        motion = self.reference or block  # where the ECG then overwrites it
        while True:
            if wait_ms := self.waiting_ms():
                self._idle(wait_ms)
            if count := _resample(self._records, self._head, grid, block, motion, len(block)):
                self.state = grid[_STATE]
                return count
            if time.ticks_diff(time.ticks_ms(), start_ms) > _SILENT_MS:
                return 0
            self._idle(1)

    def _tick(self, timer: "Any") -> None:
        for lead in self._leads:
            if lead():
                self._off_ticks = _SETTLE_MS * self.rate_hz // 1000
        head = self._head
        after = (head + _WORDS) & _RING_MASK
        if after == self._grid[_TAIL]:
            return  # the ring is full, and the next record's time will show the hole
        records = self._records
        read = self._read_ecg
        early = read() + read()  # the mean of four, because this ADC is noisy
        records[head + _TIME_US] = time.ticks_us()
        records[head + _ECG] = (early + read() + read()) >> 2
        if self._read_motion:
            records[head + _MOTION] = self._read_motion()
        records[head + _OFF] = self._off_ticks
        if self._off_ticks:
            self._off_ticks -= 1
        self._head = after
        alarm = self.alarm
        if alarm.ticks:
            alarm.ticks -= 1
            if not alarm.ticks:
                alarm.callback(alarm)

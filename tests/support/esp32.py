"""An ESP32 on virtual time, for CPython and MicroPython: its `machine`, `time` and `select`.

As on the real port, a timer's callbacks wait in a queue of eight while the processor is held up,
and more are dropped. As a script, it runs a program on such a board: see `_main`.
"""

import json
import os
import sys

_TICKS_MASK = 0x3FFFFFFF
_QUEUE = 8
_ADC_US = 40


class Namespace:
    def __init__(self, **names):
        for name, value in names.items():
            setattr(self, name, value)


class Esp32:
    """Each key of `job` is optional. Its times are seconds from the start.

    analog: {pin: counts at 1 kHz}; high: {pin: [from, to]}; start_us: the clock at the start;
    stalls: [[at, ms]], in which no callback runs; naps: [[at, ms]], in which only callbacks run;
    drop_every: every so many ticks one finds the queue full; end_s: when Ctrl-C is pressed.
    """

    def __init__(self, job, chip=None):
        self.job = job
        self.chip = chip  # on the SPI bus
        self.now_us = 0
        self.dropped = 0
        self.callback = None
        self._stalls = sorted(job.get("stalls", []))
        self._naps = sorted(job.get("naps", []))
        self._ticks = 0
        self._queued = 0
        self.machine = _machine(self)
        self.select = Namespace(poll=lambda: _Poll(self), POLLIN=1, POLLOUT=4)
        self.time = Namespace(
            ticks_us=lambda: (job.get("start_us", 0) + self.now_us) & _TICKS_MASK,
            ticks_ms=lambda: (job.get("start_us", 0) + self.now_us) // 1000 & _TICKS_MASK,
            ticks_add=lambda ticks, more: (ticks + more) & _TICKS_MASK,
            ticks_diff=lambda new, old: ((new - old + 2**29) & _TICKS_MASK) - 2**29,
            sleep_ms=self.sleep_ms,
            sleep=lambda seconds: self.sleep_ms(1000 * seconds),
        )

    def start_timer(self, hz, callback):
        self.callback = callback
        self._period_ns = int(10_000_000 / hz) * 100  # the timer counts at 10 MHz
        self._next_ns = self.now_us * 1000 + self._period_ns

    def sleep_ms(self, ms):
        assert ms >= 0
        if self._naps and self._naps[0][0] * 1e6 <= self.now_us:
            ms += self._naps.pop(0)[1]
        end_us = self.now_us + ms * 1000
        while self.now_us < end_us:
            tick_us = -(-self._next_ns // 1000) if self.callback else end_us
            self.now_us = max(self.now_us, min(tick_us, end_us))
            while self._stalls and self._stalls[0][0] * 1e6 <= self.now_us:
                self.now_us += int(self._stalls.pop(0)[1] * 1000)
            self._run_callbacks()
        if self.now_us > self.job.get("end_s", 1e9) * 1e6:
            raise KeyboardInterrupt

    def _run_callbacks(self):
        while self.callback and self._next_ns <= self.now_us * 1000:
            self._next_ns += self._period_ns
            self._ticks += 1
            if self._queued == _QUEUE or self._ticks % self.job.get("drop_every", 10**9) == 0:
                self.dropped += 1
            else:
                self._queued += 1
        while self._queued:
            self._queued -= 1
            self.callback(None)

    def read_adc(self, pin):
        """Twelve bits, spread over sixteen."""
        self.now_us += _ADC_US
        counts = self.job["analog"][str(pin)]
        at, part = divmod(self.now_us, 1000)
        raw = (counts[at] + (counts[at + 1] - counts[at]) * part // 1000) >> 4
        return raw << 4 | raw >> 8


class _Poll:
    """Of the console, which always has room and never has input, or of nothing."""

    def __init__(self, board):
        self._board = board
        self._ready = []

    def register(self, stream, events):
        self._ready = [(stream, events)] if stream is sys.stdout else []

    def poll(self, ms):
        self._board.sleep_ms(ms)
        return self._ready

    ipoll = poll


def _machine(board):
    class Pin:
        IN, OUT, PULL_DOWN = 1, 3, 1

        def __init__(self, number, mode=None, pull=None, value=None):
            assert isinstance(number, int)
            self.number = number

        def __call__(self, level=None):
            if level is not None:
                return board.chip and board.chip.select(level)
            start_s, end_s = board.job.get("high", {}).get(str(self.number), (0, 0))
            return int(start_s <= board.now_us / 1e6 < end_s)

        def on(self):
            pass

        off = on

    class ADC:
        ATTN_11DB = 3

        def __init__(self, pin, atten=None):
            self.read_u16 = lambda: board.read_adc(getattr(pin, "number", pin))

    class Timer:
        PERIODIC = 1

        def __init__(self, number, *, mode, freq, callback):
            assert number in (0, 1) and mode == self.PERIODIC
            board.start_timer(freq, callback)

        def deinit(self):
            board.callback = None

    class SPI:
        def __init__(self, number, *, baudrate, polarity, phase, sck, mosi, miso):
            assert baudrate <= 12_000_000 and polarity == phase == 0
            self._byte_us = 8_000_000 // baudrate

        def write_readinto(self, sent, received):
            for i, byte in enumerate(bytes(sent)):
                board.now_us += self._byte_us
                received[i] = board.chip.exchange(byte, board.now_us)

    return Namespace(
        Pin=Pin,
        ADC=ADC,
        Timer=Timer,
        SPI=SPI,
        UART=None,
        WDT=lambda timeout: Namespace(feed=lambda: None),
        reset_cause=lambda: 1,
        PWRON_RESET=1,
        WDT_RESET=3,
        SOFT_RESET=5,
    )


def _main():
    """Read a job from stdin, and run its `program` with its `folder` as the file system."""
    job = json.loads(sys.stdin.readline())
    board = Esp32(job, __import__("max30003").Max30003Chip(job))
    os.umount("/")
    os.mount(os.VfsPosix(job["folder"]), "/")
    os.chdir("/")
    sys.path[:] = ["", "/lib"]
    uname = Namespace(machine="Generic ESP32 module with ESP32")
    sys.modules["os"] = Namespace(listdir=os.listdir, stat=os.stat, uname=lambda: uname)
    sys.modules.update(machine=board.machine, time=board.time, select=board.select)
    try:  # noqa: SIM105
        exec(job["program"], {"__name__": "__main__"})
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    _main()

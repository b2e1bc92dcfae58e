"""An ESP32 on virtual time, for CPython and MicroPython: its `machine`, `time` and `select`.

It fails as MicroPython's port does. A timer's callbacks wait in a queue of eight while the
processor is held up, and more are dropped. UART0 is the REPL's. A USB port that nobody reads holds
a write up. A radio that starts on a grown heap panics. As a script, it runs a program: see `_main`.
"""

import gc
import json
import os
import sys

_TICKS_MASK = 0x3FFFFFFF
_FILE_CALLS = ("ilistdir", "listdir", "mkdir", "remove", "stat", "statvfs")
_QUEUE = 8
_ADC_US = 40
_FIRST_HEAP = 65536  # beyond this, the heap takes the memory that the radio needs
_WATCHED = (2, 4)  # outputs that are logged; any other selects the SPI chip
_POLLIN, _POLLOUT = 1, 4
_POWER_ON, _HARD, _WATCHDOG = 1, 2, 3


class Restart(BaseException):
    """No firmware can catch it, and what its `finally` does comes too late."""


class Namespace:
    def __init__(self, **names):
        for name, value in names.items():
            setattr(self, name, value)


class Esp32:
    """Each key of `job` is optional. Its times are seconds from the start.

    analog: {pin: counts at 1 kHz}; high: {pin: [from, to]}; start_us: the clock at the start;
    stalls: [[at, ms]], in which no callback runs; naps: [[at, ms]], in which only callbacks run;
    drop_every: every so many ticks one finds the queue full; end_s: when Ctrl-C is pressed;
    timer_stops: [at], each until the timer is started again; timer_dies: likewise, until a restart;
    typed: [[at, text]], on the console;
    closed, unread: [from, to], in which a C3's USB port is closed, or an S3's is not read;
    pin_mv: [[from, mV]], on any pin that is read in microvolts;
    radio: "works", "refuses", "panics" or "hangs"; cause, rtc: what the last run left;
    may_raise: whether an exception leaves the board at the REPL, rather than failing the run.
    """

    def __init__(self, job, chip=None):
        self.job = job
        self.chip = chip  # on the SPI bus
        self.now_us = 0
        self.dropped = 0
        self.hz = 160_000_000
        self.slept_ms = self.uart_empty_us = 0
        self.callback = None
        self.log = []  # [ms, where, what]: "uart", "console", "radio", "watchdog", "pin 2", ...
        self.cause = job.get("cause", _POWER_ON)
        self.rtc = job.get("rtc", "").encode()
        self.bite_us = None  # of the watchdog
        self._timer_stops = list(job.get("timer_stops", []))
        self._timer_dies = list(job.get("timer_dies", []))
        self._typed = [[at, letter] for at, text in job.get("typed", []) for letter in text]
        self._was_read = True
        self._stalls = sorted(job.get("stalls", []))
        self._naps = sorted(job.get("naps", []))
        self._ticks = 0
        self._queued = 0
        self.machine = _machine(self)
        self.select = Namespace(poll=lambda: _Poll(self), POLLIN=_POLLIN, POLLOUT=_POLLOUT)
        self.time = Namespace(
            ticks_us=lambda: (job.get("start_us", 0) + self.now_us) & _TICKS_MASK,
            ticks_ms=lambda: (job.get("start_us", 0) + self.now_us) // 1000 & _TICKS_MASK,
            ticks_add=lambda ticks, more: (ticks + more) & _TICKS_MASK,
            ticks_diff=lambda new, old: ((new - old + 2**29) & _TICKS_MASK) - 2**29,
            sleep_ms=self.sleep_ms,
            sleep=lambda seconds: self.sleep_ms(1000 * seconds),
            localtime=lambda: (2000, 1, 1, 0, 0, 0, 5, 1),  # never set
        )

    def note(self, where, what):
        self.log.append([self.now_us // 1000, where, what])

    def restart(self, cause):
        self.note("restart", cause)
        self.cause, self.bite_us, self.callback = cause, None, None
        self._timer_dies = [at for at in self._timer_dies if at * 1e6 > self.now_us]
        raise Restart(self.rtc)

    def is_within(self, key):
        start_s, end_s = self.job.get(key, (0, 0))
        return start_s <= self.now_us / 1e6 < end_s

    def has_input(self):
        return bool(self._typed) and self._typed[0][0] * 1e6 <= self.now_us

    def read_console(self, count):
        return self._typed.pop(0)[1].encode()

    def write_console(self, data, at, count):
        closed = self.is_within("closed")
        if self.is_within("unread"):
            self.sleep_ms(500)
        elif not closed:
            self.note("console", data[at : at + count].decode())
        elif self._was_read:
            self.now_us += 200_000  # it spins, and then knows that nobody is there
        self._was_read = not closed

    def light_sleep(self, ms):
        """It ends early, as by an interrupt. Nothing may be running."""
        assert not self.callback and self.uart_empty_us <= self.now_us
        self.slept_ms += min(ms, 700)
        self.sleep_ms(min(ms, 700))

    def set_clock(self, hz=None):
        if hz:
            self.hz = hz
            self.note("clock", hz)
        return self.hz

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
            if self._timer_stops and self._timer_stops[0] * 1e6 <= self.now_us:
                self._timer_stops.pop(0)
                self.callback = None
            if self._timer_dies and self._timer_dies[0] * 1e6 <= self.now_us:
                self.callback = None
            self._run_callbacks()
        if self.now_us > self.job.get("end_s", 1e9) * 1e6:
            self.job["end_s"] += 1  # and is pressed again if that was not enough
            raise KeyboardInterrupt
        if self.bite_us and self.now_us > self.bite_us:
            self.restart(_WATCHDOG)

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
        at %= len(counts) - 1
        raw = (counts[at] + (counts[at + 1] - counts[at]) * part // 1000) >> 4
        return raw << 4 | raw >> 8


class _Poll:
    """Of the console, which always claims to have room, or of nothing."""

    def __init__(self, board):
        self._board = board
        self._events = 0

    def register(self, stream, events):
        self._events = events

    def poll(self, ms):
        self._board.sleep_ms(ms)
        ready = self._events == _POLLOUT or (self._events == _POLLIN and self._board.has_input())
        return [self._events] if ready else []

    ipoll = poll


def _machine(board):
    class Pin:
        IN, OUT, PULL_DOWN = 1, 3, 1

        def __init__(self, number, mode=None, pull=None, value=None, hold=None):
            assert isinstance(number, int)
            self.number = number
            if value is not None and number in _WATCHED:
                self(value)

        def __call__(self, level=None):
            if level is not None and self.number in _WATCHED:
                return board.note(f"pin {self.number}", int(level))
            if level is not None:
                return board.chip and board.chip.select(level)
            start_s, end_s = board.job.get("high", {}).get(str(self.number), (0, 0))
            return int(start_s <= board.now_us / 1e6 < end_s)

    class ADC:
        ATTN_11DB = 3

        def __init__(self, pin, atten=None):
            self.read_u16 = lambda: board.read_adc(getattr(pin, "number", pin))

        def read_uv(self):
            return 1000 * [mv for at, mv in board.job["pin_mv"] if at * 1e6 <= board.now_us][-1]

    class Timer:
        ONE_SHOT, PERIODIC = 0, 1

        def __init__(self, number, **how):
            assert number == 0
            if how:
                self.init(**how)

        def init(self, mode, callback, freq=None, period=None):
            def once(timer):
                board.callback, board._queued = None, 0
                callback(timer)

            board.start_timer(freq or 1000 / period, callback if mode == self.PERIODIC else once)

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

    class UART:
        def __init__(self, number, baud, *, txbuf, rxbuf, **pins):
            if number == 0:
                raise ValueError("UART buffer size is fixed")
            self._bytes_per_us = baud / 1e7
            self._size = txbuf

        def write(self, line):
            board.uart_empty_us = (
                max(board.uart_empty_us, board.now_us) + len(line) / self._bytes_per_us
            )
            waiting = (board.uart_empty_us - board.now_us) * self._bytes_per_us
            assert waiting <= self._size + 1, "the write would wait"
            board.note("uart", line.decode())

        def any(self):
            return 0

        def flush(self):
            board.now_us = max(board.now_us, int(board.uart_empty_us) + 1)

    class WDT:
        def __init__(self, timeout):
            self._timeout_us = 1000 * timeout
            board.note("watchdog", timeout)
            self.feed()

        def feed(self):
            board.bite_us = board.now_us + self._timeout_us

    class RTC:
        def memory(self, content=None):
            if content is not None:
                board.rtc = content
            return board.rtc

    return Namespace(
        Pin=Pin,
        ADC=ADC,
        Timer=Timer,
        SPI=SPI,
        UART=UART,
        WDT=WDT,
        RTC=RTC,
        mem32=None,
        freq=board.set_clock,
        lightsleep=board.light_sleep,
        reset_cause=lambda: board.cause,
        PWRON_RESET=_POWER_ON,
        WDT_RESET=_WATCHDOG,
        SOFT_RESET=5,
    )


def _fit_radio(board):
    from fake_radio import NIMBLE, FakeRadio

    class Radio(FakeRadio):
        def active(self, active=None):
            gc.collect()
            grown = gc.mem_alloc() - empty > _FIRST_HEAP and not self._uuids
            if active and (kind == "panics" or grown):
                board.restart(_HARD)
            while kind == "hangs":
                board.sleep_ms(100)
            if active is not None:
                board.note("radio", "on" if active else "off")
            return super().active(active)

    kind = board.job["radio"]
    Radio(NIMBLE, None).failing = ("active",) if kind == "refuses" else ()
    gc.collect()
    empty = gc.mem_alloc()


def _run(board):
    """Run the program, again after each restart, until it ends."""
    while True:
        for name in [name for name in sys.modules if name.startswith("microbeat")]:
            del sys.modules[name]
        if "radio" in board.job:
            _fit_radio(board)
        try:
            return exec(board.job["program"], {"__name__": "__main__"})
        except KeyboardInterrupt:
            return None
        except Exception as error:
            if not board.job.get("may_raise"):
                raise
            board.note("raised", repr(error))
            return _wait_at_the_repl(board)
        except Restart as restart:
            board.rtc, board.bite_us = restart.args[0], None


def _wait_at_the_repl(board):
    try:
        while "end_s" in board.job:
            board.sleep_ms(100)
    except (KeyboardInterrupt, Restart):
        pass


def _main():
    """Read a job from stdin, and run its `program` with its `folder` as the file system.

    After what the program prints comes a line of JSON, with the board's log and its last state.
    """
    job = json.loads(sys.stdin.readline())
    board = Esp32(job, __import__("max30003").Max30003Chip(job))
    __import__("fake_radio")
    os.umount("/")
    os.mount(os.VfsPosix(job["folder"]), "/")
    os.chdir("/")
    sys.path[:] = ["", "/lib"]
    uname = Namespace(machine="Generic ESP32 module with ESP32")
    console = Namespace(buffer=Namespace(read=board.read_console, write=board.write_console))
    sys.modules.update(
        os=Namespace(uname=lambda: uname, **{name: getattr(os, name) for name in _FILE_CALLS}),
        sys=Namespace(platform="esp32", modules=sys.modules, stdin=console, stdout=console),
        machine=board.machine,
        time=board.time,
        select=board.select,
    )
    sys.modules["sys"].implementation = sys.implementation
    _run(board)
    state = {"rtc": board.rtc.hex(), "sampling": bool(board.callback), "slept_ms": board.slept_ms}
    print(json.dumps(dict(state, log=board.log)))


if __name__ == "__main__":
    _main()

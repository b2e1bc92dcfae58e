"""An LED that keeps the heart's rhythm, and shows what is wrong when there is no rate."""

# mypy: disable-error-code="attr-defined"

from time import ticks_add, ticks_diff, ticks_ms

from machine import Pin, Timer

from microbeat.events import Listener
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat, Reading

_DELAY_MS = const(500)  # after the R peak: all but doubtful beats have been announced by then
_LIT_MS = const(100)


class Led(Listener):
    """Only the timer's callback switches it and takes edges away, so the two cannot race."""

    def __init__(self, pin: "int | str", timer: Timer) -> None:
        self._pin = Pin(pin, Pin.OUT, value=0)
        self._timer = timer
        self._edges: list[int] = []  # `ticks_ms` at which it goes on and off, off last
        self._start = ticks_add(ticks_ms(), 99999)  # `ticks_ms` at the signal's 0
        self._lit = False  # steadily

    def on_beat(self, beat: "Beat") -> None:
        if beat.delay_ms < _DELAY_MS:
            self._blink(beat.time_ms + beat.delay_ms, _DELAY_MS - beat.delay_ms)

    def on_second(self, reading: "Reading") -> None:
        quality = reading.quality
        if self._lit != (quality == "lead-off"):
            self._lit = not self._lit
            self._wait(1)
        if quality != "good" and not (reading.bpm or self._lit):
            for blink in range((reading.time_ms // 1000) & 1 if quality == "no-signal" else 5):
                self._blink(reading.time_ms, 2 * _LIT_MS * blink + _LIT_MS)

    def close(self) -> None:
        self._edges.clear()
        self._lit = False
        self._timer.deinit()
        self._pin(0)

    def _blink(self, now_ms: int, after_ms: int) -> None:
        # A block is dealt with more or less late, so the earliest ones tell the time best.
        ticks = ticks_ms()
        late_ms = ticks_diff(ticks - now_ms, self._start)
        kept_ms = late_ms - ((late_ms + 31) >> 5) if late_ms > 0 else 0
        self._start = ticks_add(self._start, late_ms - kept_ms)
        on = ticks_add(ticks, after_ms - kept_ms)
        edges = self._edges
        edges += on, ticks_add(on, _LIT_MS)
        ms = ticks_diff(edges[0], ticks)
        if len(edges) == 2 or ms < 0:  # the timer is idle, or its callback was dropped
            self._wait(ms)

    def _wait(self, ms: int) -> None:
        self._timer.init(mode=Timer.ONE_SHOT, period=ms if ms > 0 else 1, callback=self._switch)

    def _switch(self, timer: Timer) -> None:
        edges = self._edges
        now = ticks_ms()
        while edges:
            if (ms := ticks_diff(edges[0], now)) > 1:
                self._wait(ms)
                break
            edges.pop(0)
        self._pin(self._lit or len(edges) & 1)

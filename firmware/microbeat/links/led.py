"""An LED that keeps the heart's rhythm, and shows what is wrong when there is no rate."""

# mypy: disable-error-code="attr-defined"

import time

from machine import Pin, Timer

from microbeat.clock import elapsed_ms
from microbeat.events import Listener
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microbeat.events import Beat, Reading

_DELAY_MS = const(500)  # after the R peak: all but doubtful beats have been announced by then
_LIT_MS = const(100)
_TICKS_MASK = const(0x3FFFFFFF)


class Led(Listener):
    """Only the timer's callback switches it and takes edges away, so the two cannot race."""

    def __init__(self, pin: "int | str", timer: Timer) -> None:
        self._pin = Pin(pin, Pin.OUT, value=0)
        self._timer = timer
        self._edges: list[int] = []  # the signal's times at which it goes on and off, off last
        self._start = time.ticks_add(time.ticks_ms(), 99999)  # `ticks_ms` at the signal's 0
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
        late_ms = elapsed_ms(time.ticks_ms() - now_ms, self._start)
        self._start += late_ms if late_ms < 0 else (late_ms + 31) >> 5
        self._start &= _TICKS_MASK
        self._edges += now_ms + after_ms, now_ms + after_ms + _LIT_MS
        self._wait(elapsed_ms(self._edges[0], time.ticks_ms() - self._start))

    def _wait(self, ms: int) -> None:
        self._timer.init(mode=Timer.ONE_SHOT, period=max(ms, 1), callback=self._switch)

    def _switch(self, timer: Timer) -> None:
        edges = self._edges
        while edges:
            if (ms := elapsed_ms(edges[0], time.ticks_ms() - self._start)) > 1:
                self._wait(ms)
                break
            edges.pop(0)
        self._pin(self._lit or len(edges) & 1)

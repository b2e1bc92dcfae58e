"""Feeds a `Log` a synthetic wearer's events, with no ECG. It runs on MicroPython too."""

import math

from microbeat.clock import SAMPLE_MASK, TIME_MASK
from microbeat.events import Beat, Reading
from microbeat.frontends import LOST
from microbeat.links.lines import Lines
from microbeat.links.log import Log

_ANNOUNCED_MS = 300
_LABELLED_MS = 1500


class Namespace:
    def __init__(self, **names):
        for name, value in names.items():
            setattr(self, name, value)


def heart(seed, mean_ms=800, swing_ms=40):
    """Each beat's time, whether it is sure, and its label, for ever and the same everywhere.

    Breathing and chance give an RMSSD of about `swing_ms`. One beat in 200 is premature, and one
    in ten is unsure, in bursts.
    """
    time_ms = burst = pause_ms = 0
    while True:
        seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF
        chance = seed >> 8
        breath = math.sin(time_ms % 4300 * (2 * math.pi / 4300))
        rr_ms = mean_ms + pause_ms + round(swing_ms * (breath + chance % 1000 / 1000 - 0.5))
        label, pause_ms = "normal", 0
        if burst:
            burst -= 1
            label = "-"
        elif chance // 1000 % 200 == 0:
            label, pause_ms = "premature", mean_ms // 3
        elif chance // 1000 % 100 == 1:
            burst = 11
        time_ms += rr_ms - pause_ms
        yield time_ms, label != "-", label


class Wearer:
    """A board's events from its start, which is at `start_ms` on its wrapping clock."""

    def __init__(self, beats, labelled=True, start_ms=0):
        self.sent = []
        self.signal = Namespace(now=start_ms // 4 & SAMPLE_MASK, state=0, count=0)
        self.monitor = Namespace(signal=self.signal, about="", faults=[])
        self.rhythm = Namespace(word="-", on_label=lambda *_: None)
        stages = Namespace(started={"rhythm": self.rhythm}) if labelled else None
        self.log = Log(self.monitor, Lines(self.sent.append), stages)
        self.seconds = 0
        self._start_ms = start_ms
        self._beats = beats
        self._next = next(beats)
        self._last_ms = None
        self._last_label = "-"
        self._unlabelled = []
        self._beat, self._reading = Beat(), Reading()

    def run(self, seconds, quality="good", word="normal"):
        """There are no beats with a lead off, and no sure ones in hum."""
        for _ in range(seconds):
            self.seconds += 1
            now_ms = 1000 * self.seconds
            while self._next[0] + _ANNOUNCED_MS <= now_ms:
                self._announce(quality, *self._next)
                self._next = next(self._beats)
            while self._unlabelled and self._unlabelled[0][0] + _LABELLED_MS <= now_ms:
                time_ms, label, nn_ms = self._unlabelled.pop(0)
                self.rhythm.on_label((self._start_ms + time_ms) & TIME_MASK, label, nn_ms)
            noisy = quality == "good" and self._last_label == "-"
            self._reading.time_ms = (self._start_ms + now_ms) & TIME_MASK
            self._reading.quality = "noisy" if noisy else quality
            self.rhythm.word = word if self._reading.quality == "good" else "-"
            self.log.on_second(self._reading)

    def lose(self, samples):
        self.signal.state, self.signal.count = LOST, samples
        self.log.on_block(self.signal)
        self._last_ms = None

    def _announce(self, quality, time_ms, sure, label):
        if quality == "lead-off":
            self._last_ms = None
            return
        beat = self._beat
        beat.time_ms = (self._start_ms + time_ms) & TIME_MASK
        beat.rr_ms = 0 if self._last_ms is None else time_ms - self._last_ms
        beat.sure = sure and beat.rr_ms > 0 and quality != "hum"
        clean = beat.sure and label == self._last_label == "normal"
        self._last_ms, self._last_label = time_ms, label
        self._unlabelled.append((time_ms, label, beat.rr_ms * clean))
        self.log.on_beat(beat)

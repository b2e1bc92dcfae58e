"""Describes the rhythm, and labels each beat. These are descriptions, not diagnoses."""

from microbeat.analysis.rhythm.model import Model
from microbeat.analysis.rhythm.shapes import LOOK_AHEAD_MS, Shapes, add_next
from microbeat.analysis.rhythm.timing import Timing
from microbeat.clock import SAMPLE_MS, elapsed_ms
from microbeat.events import Listener
from microbeat.meter import LONGEST_RR_MS
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from microbeat.analysis import Stages
    from microbeat.events import Beat, Reading
    from microbeat.filters import Signal

_MOST_DOUBT = const(50)  # per cent, of a beat that gets a label
_WAIT_MS = const(2000)  # how long a label waits for the next beat
_REPEAT_S = const(5)


class Rhythm(Listener):
    """Sends a `label` line for each beat, and a `rhythm` line on each change and every 5 s.

    A beat waits twice: for its T wave to arrive, and then for the next beat to be described.
    """

    def __init__(self, stages: "Stages") -> None:
        # Told the time of each labelled beat, and the clean NN interval that it ends, or 0.
        self.on_interval: Callable[[int, int], None] | None = None
        self.on_label: Callable[[int, str, int], None] | None = None  # and its label between them
        self._stages = stages
        self._shapes = Shapes(stages.signal.ecg)
        self._model = Model()
        self._timing = Timing()
        self._coming: list[tuple[int, int, bool, bool]] = []  # the arguments of `_describe`
        self._held: tuple[int, int, bool, bytearray, int] | None = None  # see `_judge`
        self._label = "-"
        self._poor = False  # whether the last second was
        self.word = "-"
        self._until_repeat_s = 0

    def on_beat(self, beat: "Beat") -> None:
        if beat.sure and self._timing.is_pause(beat.rr_ms):
            self._send_rhythm(beat.time_ms, "pause", beat.rr_ms)
        likely = beat.sure or (beat.doubt <= _MOST_DOUBT and not self._poor)
        self._coming.append((beat.time_ms, beat.rr_ms, beat.sure, likely))

    def on_block(self, signal: "Signal") -> None:
        head_ms = signal.head * SAMPLE_MS
        coming = self._coming
        while coming and elapsed_ms(head_ms, coming[0][0]) >= LOOK_AHEAD_MS:
            self._describe(*coming.pop(0))

    def on_second(self, reading: "Reading") -> None:
        held = self._held
        if held and not self._coming and elapsed_ms(reading.time_ms, held[0]) > _WAIT_MS:
            self._judge(0)
        self._poor = not reading.bpm and reading.quality not in ("good", "no-signal")
        word = self._timing.word(reading.bpm, self.word)
        self._until_repeat_s -= 1
        if word != self.word or self._until_repeat_s <= 0:
            self._send_rhythm(reading.time_ms, word, 0)

    def _describe(self, time_ms: int, rr_ms: int, sure: bool, likely: bool) -> None:
        if not likely:
            self._judge(0)
            self._send_label(time_ms, "-", 0, 0)
            return
        shapes = self._shapes
        if not rr_ms:  # the electrodes may have moved
            shapes.fade(1)
        known_ms = min(rr_ms, LONGEST_RR_MS) or self._timing.mean_ms or 800
        features = shapes.describe(time_ms // SAMPLE_MS, known_ms, self._timing.mean_ms or known_ms)
        if self._held and rr_ms:
            add_next(self._held[3], features)
        self._judge(rr_ms)
        if sure:
            self._timing.add(rr_ms)
        self._held = time_ms, rr_ms, sure, features, shapes.p_distance

    def _judge(self, next_ms: int) -> None:
        """Label the beat that is held, given the interval after it, or 0."""
        if not self._held:
            return
        time_ms, rr_ms, sure, features, p_distance = self._held
        self._held = None
        if self._model.is_unlike(features):
            label, nn_ms = "unlike", 0
        else:
            label, nn_ms = self._timing.judge(self._label, rr_ms, sure, next_ms, p_distance)
        self._send_label(time_ms, label, rr_ms if sure else 0, nn_ms)

    def _send_label(self, time_ms: int, label: str, rr_ms: int, nn_ms: int) -> None:
        self._label = label
        fields = "t:%d label:%s rr:%s nn:%s" % (time_ms, label, rr_ms or "-", nn_ms or "-")
        self._stages.send("rhythm", "label", fields)
        if self.on_interval:
            self.on_interval(time_ms, nn_ms)
        if self.on_label:
            self.on_label(time_ms, label, nn_ms)

    def _send_rhythm(self, time_ms: int, word: str, pause_ms: int) -> None:
        self.word = word
        self._until_repeat_s = _REPEAT_S
        fields = "t:%d rhythm:%s " % (time_ms, word)
        if pause_ms:
            fields += "pause:%d" % pause_ms
        elif word == "-":
            fields += "mean:- sd:-"
        else:
            fields += "mean:%d sd:%d" % (self._timing.mean_ms, self._timing.sd_ms())
        self._stages.send("rhythm", "rhythm", fields)

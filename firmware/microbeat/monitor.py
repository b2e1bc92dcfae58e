"""The main loop: front end -> pipeline -> listeners."""

from microbeat import __version__
from microbeat.clock import SAMPLE_MASK, SAMPLE_MS
from microbeat.filters import Signal
from microbeat.frontends import LOST
from microbeat.pipeline import Pipeline
from microbeat.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microbeat.events import Listener
    from microbeat.frontends import Frontend
    from microbeat.links.lines import Lines

_STATUS_EVERY_S = const(10)


class Monitor:
    """Runs a front end's blocks through the pipeline, and tells each of `listeners` the events.

    If it is `resilient`, a listener that raises is reported and dropped, and the rest go on.
    """

    def __init__(
        self,
        settings: "dict[str, Any]",
        frontend: "Frontend",
        lines: "Lines",
        start: int = 0,
        resilient: bool = False,
    ) -> None:
        for name in settings["cancel"]:
            from microbeat import parts

            frontend = parts.load("frontends", name + "-canceller")(frontend)
        self.signal = Signal(frontend.rate_hz, frontend.counts_per_mv, start)
        self.pipeline = Pipeline(self.signal, settings["detector"])
        self.listeners: list[Listener] = [lines]
        self.about = 'firmware:%s name:"%s" detector:%s counts_per_mv:%s' % (
            __version__,
            settings["name"],
            settings["detector"],
            frontend.counts_per_mv or "-",
        )
        self.faults: list[tuple[str, str]] = []  # the codes and texts of errors that last
        self.frontend = frontend
        self._lines = lines
        self._resilient = resilient
        self._lost = 0  # samples since the start
        self._gap = 0  # those of them not yet reported
        self._until_status_s = _STATUS_EVERY_S
        lines.raw = settings["raw"]
        lines.plotter = settings["plotter"]
        if settings["analysis"]:
            from microbeat.analysis import Stages

            self.listeners += Stages(settings["analysis"], self.signal, lines).running

    def send_state(self) -> None:
        """Send the status, and an error for each part that is not running."""
        self.send_status()
        for fault in self.faults:
            self._lines.error(*fault)

    def send_status(self) -> None:
        lines = self._lines
        lines.send(
            "status",
            "t:%d %s raw:%s lost:%d"
            % (self.signal.now * SAMPLE_MS, self.about, "on" if lines.raw else "off", self._lost),
        )
        self._until_status_s = _STATUS_EVERY_S

    def step(self) -> bool:
        """Wait for one block and deal with it. Return False if the front end has ended."""
        frontend = self.frontend
        count = frontend.read()
        if not count:
            return False
        state = frontend.state
        pipeline = self.pipeline
        pipeline.feed(frontend.block, count, state)
        if state == LOST or self._gap:
            self._count_lost()
        while beat := pipeline.next_beat():
            for listener in self.listeners:
                try:
                    listener.on_beat(beat)
                except Exception as error:
                    self._drop(listener, error)
        if reading := pipeline.next_reading():
            for listener in self.listeners:
                try:
                    listener.on_second(reading)
                except Exception as error:
                    self._drop(listener, error)
            self._until_status_s -= 1
            if not self._until_status_s:
                self.send_status()
        for listener in self.listeners:
            try:
                listener.on_block(self.signal)
            except Exception as error:
                self._drop(listener, error)
        return True

    def _count_lost(self) -> None:
        """Count a lost block, or report the gap that this block ends."""
        signal = self.signal
        if signal.state == LOST:
            self._lost += signal.count
            self._gap += signal.count
        else:
            start = (signal.now - signal.count - self._gap) & SAMPLE_MASK
            self._lines.send("lost", "t:%d samples:%d" % (start * SAMPLE_MS, self._gap))
            self._gap = 0

    def _drop(self, listener: "Listener", error: Exception) -> None:
        if listener is self._lines or not self._resilient:
            raise error
        self.listeners = [other for other in self.listeners if other is not listener]
        self.faults.append(("stopped", "%s: %r" % (type(listener).__name__, error)))
        self._lines.error(*self.faults[-1])

"""The main loop: front end -> pipeline -> listeners."""

from microbeat import __version__, parts
from microbeat.clock import SAMPLE_MS
from microbeat.filters import Signal
from microbeat.frontends import LOST
from microbeat.pipeline import Pipeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microbeat.events import Listener
    from microbeat.frontends import Frontend
    from microbeat.links.lines import Lines


class Monitor:
    """Runs a front end's blocks through the pipeline, and tells each of `listeners` the events."""

    def __init__(
        self, settings: "dict[str, Any]", frontend: "Frontend", lines: "Lines", start: int = 0
    ) -> None:
        for name in settings["cancel"]:
            frontend = parts.load("filters", name + "-canceller")(frontend)
        self.signal = Signal(frontend.rate_hz, frontend.counts_per_mv, start)
        self.pipeline = Pipeline(self.signal, settings["detector"])
        self.listeners: list[Listener] = [lines]
        if settings["analysis"]:
            from microbeat.analysis.stages import Stages

            self.listeners += Stages(settings["analysis"], self.signal, lines).running
        self._settings = settings
        self._frontend = frontend
        self._lines = lines
        self._lost = 0
        lines.raw = settings["raw"]
        lines.plotter = settings["plotter"]

    def send_status(self) -> None:
        self._lines.send(
            "status",
            "t:%d firmware:%s detector:%s counts_per_mv:%s lost:%d"
            % (
                self.signal.now * SAMPLE_MS,
                __version__,
                self._settings["detector"],
                self.signal.counts_per_mv or "-",
                self._lost,
            ),
        )

    def step(self) -> bool:
        """Wait for one block and deal with it. Return False if the front end has ended."""
        frontend = self._frontend
        count = frontend.read()
        if not count:
            return False
        if frontend.state == LOST:
            self._lost += count
        pipeline = self.pipeline
        listeners = self.listeners
        pipeline.feed(frontend.block, count, frontend.state)
        while beat := pipeline.next_beat():
            for listener in listeners:
                listener.on_beat(beat)
        if reading := pipeline.next_reading():
            for listener in listeners:
                listener.on_second(reading)
        for listener in listeners:
            listener.on_block(self.signal)
        return True

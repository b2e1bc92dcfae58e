"""The analyses, a folder each. `Stages` starts those that the settings name, and their needs."""

from microbeat import parts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microbeat.events import Listener
    from microbeat.filters import Signal
    from microbeat.links.lines import Lines


class Stages:
    """Each analysis is a `Listener` in this package, and is made with this object."""

    def __init__(self, names: "list[str]", signal: "Signal", lines: "Lines") -> None:
        self.signal = signal
        self.running: list[Listener] = []  # each one after those that it needs
        self._asked = names
        self._lines = lines
        self.started: dict[str, Any] = {}
        for name in names:
            self.need(name)

    def need(self, name: str) -> "Any":
        """The analysis of this name, started if it is not yet running."""
        if name not in self.started:
            self.started[name] = parts.load("analysis", name)(self)
            self.running.append(self.started[name])
        return self.started[name]

    def send(self, name: str, kind: str, fields: str) -> None:
        """Send a line for the analysis `name`, unless that only runs to serve another."""
        if name in self._asked:
            self._lines.send(kind, fields)

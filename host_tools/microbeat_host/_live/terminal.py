"""Readings on standard output, and notices on standard error."""

import sys
from datetime import datetime

from microbeat_host._live.events import Event, Figures, Interval, Notice, Rate, View


class Terminal(View):
    def __init__(self) -> None:
        self._rr_ms: list[int] = []

    def take(self, event: Event) -> None:
        match event:
            case Interval(rr_ms, _):
                self._rr_ms.append(rr_ms)
            case Rate(bpm, quality, lost):
                intervals = ",".join(map(str, self._rr_ms)) or "-"
                self._rr_ms.clear()
                _show(
                    f"bpm:{bpm or '-':<3}  rr:{intervals:<11}  quality:{quality:<10}  lost:{lost}"
                )
            case Figures(kind, fields):
                words = [f"{key}:{value}" for key, value in fields.items()]
                _show("  ".join(words if kind in fields else [kind, *words]))
            case Notice(text):
                print(text, file=sys.stderr)


def _show(text: str) -> None:
    print(f"{datetime.now():%H:%M:%S}  {text}", flush=True)

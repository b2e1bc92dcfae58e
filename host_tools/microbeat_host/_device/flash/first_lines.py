"""Listens to a board that has just been flashed, until it samples or it is clear that it won't."""

import re
import time

from microbeat_host._device.flash.session import Session
from microbeat_host._errors import UserError
from microbeat_host._protocol import Line, LineReader

_PATIENCE_S = 120  # for three failed starts and a safe one, or for an emulated board's first
_GLANCE_S = 5  # at a user's program that does not use the firmware
_READINGS = 2  # by the second, the board has answered what it was asked
_USERS_READINGS = 8  # by when a program has met its first beats
_TAIL_BYTES = 1000

_LIGHTEN = "try a stronger supply, or flash with --set links=uart,usb or --set analysis="
# The errors after which a board does not run as it was told to. After `crash` it tries again.
_ADVICE = {
    "settings": "correct that with --set, and flash again",
    "frontend": "see to that, and reset the board",
    "safe": _LIGHTEN,
}

# What an ESP32 says as it dies, and what MicroPython says when main.py has ended.
_PANIC = re.compile(r"(?:Guru Meditation|Brownout|abort\(\)|assert failed)[ -~]*(?=[\r\n])")
_PROMPT = re.compile(r"(?:(\w+Error[ -~]*)\r\n)?MicroPython .*\n.*\n>>> ")
_TRACEBACK = re.compile(r'(?s).*File "main.py", line (\d+).*?\n(\w[ -~]*)\r\nMicroPython ')


class FirstLines:
    """After `wait`, `status` and `warnings` are those of the start that succeeded.

    `main` is the text of a user's program. If it ends or uses no firmware, there is no status.
    """

    def __init__(self, session: Session, main: str | None = None) -> None:
        self.status: dict[str, str] = {}
        self.warnings: list[str] = []
        self._session = session
        self._main = main
        self._has_ended = False
        self._readings = 0
        self._has_asked = False
        self._plots = False
        self._tail = ""  # of all that the board has sent
        self._crash = ""  # the last sign of a failed start

    def wait(self) -> None:
        """Return once the board samples. Raises `UserError` if it does not."""
        reader = LineReader()
        may_sample = self._main is None or "microbeat" in self._main
        deadline = time.monotonic() + (_PATIENCE_S if may_sample else _GLANCE_S)
        while self._readings < (_READINGS if self._main is None else _USERS_READINGS):
            if self._has_ended or time.monotonic() > deadline:
                if self._has_ended or not may_sample:
                    self.status = {}
                    return
                if self._readings >= _READINGS:
                    break
                yours = "any boot.py of yours" if self._main is None else "that your program polls"
                quiet = f"reset it and run microbeat monitor, and check {yours}"
                raise self._failure("it sent no readings", _LIGHTEN if self._crash else quiet)
            data = self._session.receive()
            self._take_text(data.decode("ascii", "replace"))
            for line in reader.feed(data):
                self._take_line(line)
        if self._plots:
            self._session.send(b"plotter on\n")

    def _take_text(self, text: str) -> None:
        """Look for what is not in the protocol."""
        self._tail = self._tail[-_TAIL_BYTES:] + text
        if (prompt := _PROMPT.search(self._tail)) and self._main is not None:
            if raised := _TRACEBACK.search(self._tail, 0, prompt.end()):
                raise UserError(
                    f"the board is flashed, but your program stopped at line {raised[1]} "
                    f"({raised[2]}): correct it, and flash again"
                )
            self._has_ended = True
        elif prompt:
            why = prompt[1] or "it went to the REPL"
            raise self._failure(why, "check any boot.py of yours, and flash again")
        if panics := _PANIC.findall(self._tail):
            self._crash = panics[-1].strip()
        if not self._plots and ",bpm:" in self._tail:
            self._plots = True
            self._session.send(b"\nplotter off\nstatus\n")

    def _take_line(self, line: Line) -> None:
        if line.sequence == 0:
            self.status, self.warnings, self._readings = {}, [], 0
        elif not self.status and not self._has_asked:  # USB came back too late for the first lines
            self._has_asked = True
            self._session.send(b"\nstatus\n")
        if line.kind == "status":
            self.status = line.fields
        elif line.kind == "rate" and self.status:
            self._readings += 1
        elif line.kind == "error":
            self._take_error(line.fields["code"], line.fields["text"])

    def _take_error(self, code: str, text: str) -> None:
        if code in _ADVICE:
            raise self._failure(text, _ADVICE[code])
        if code == "crash":
            self._crash = text
        elif code not in ("command", "program") and text not in self.warnings:
            self.warnings.append(text)

    def _failure(self, why: str, advice: str) -> UserError:
        crash = f", after {self._crash}" if self._crash else ""
        return UserError(f"the board is flashed, but did not come up ({why}{crash}): {advice}")

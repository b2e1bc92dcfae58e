"""The end of a flash, with boards that say what a test has written for them."""

from types import SimpleNamespace

import pytest
import serial

from microbeat.links.lines import Lines
from microbeat_host._device.flash import first_lines, session
from microbeat_host._errors import UserError

STATUS = ("status", "t:0 free:150000")
RATE = ("rate", "t:1000 bpm:- quality:lead-off")
BANNER = b'MicroPython v1.25.0 on 2025-04-15; Pico\r\nType "help()" for more information.\r\n>>> '


def error(code, text):
    return "error", f'code:{code} text:"{text}"'


def start(*sent):
    """The lines of one start."""
    made = []
    lines = Lines(made.append)
    for kind, fields in sent:
        lines.send(kind, fields)
    return made


@pytest.fixture
def wait(monkeypatch):
    """Waits for a board that sends these pieces, a byte at a time. Its clock counts its silence."""

    def wait(*pieces, main=None):
        waiting = [bytes([byte]) for byte in reversed(b"".join(pieces))]
        silences = []
        monkeypatch.setattr(first_lines, "time", SimpleNamespace(monotonic=lambda: len(silences)))
        wait.sent = []

        def receive():
            return waiting.pop() if waiting else silences.append(1) or b""

        board = SimpleNamespace(receive=receive, send=wait.sent.append)
        first = first_lines.FirstLines(board, main)
        first.wait()
        return first

    return wait


def test_only_the_start_that_succeeds_counts(wait):
    failed = start(STATUS, error("ble", "old"), RATE, error("crash", "OSError(5)"))
    first = wait(b"\xffboot noise", *failed, *start(STATUS, error("ble", "new"), RATE, RATE))
    assert (first.status["free"], first.warnings, wait.sent) == ("150000", ["new"], [])


def test_a_board_whose_first_lines_were_missed_is_asked_for_them(wait):
    lasting = error("stopped", "analysis hrv does not fit in the memory")
    first = wait(*start(STATUS, lasting, RATE, RATE, STATUS, lasting, RATE, RATE)[2:])
    assert wait.sent == [b"\nstatus\n"]
    assert first.warnings == ["analysis hrv does not fit in the memory"]


def test_a_plotter_is_heard_and_left_as_it_was(wait):
    wait(b"ecg:1,bpm:0,beat:0\r\n" * 3, *start(STATUS, RATE, RATE))
    assert wait.sent == [b"\nplotter off\nstatus\n", b"plotter on\n"]


@pytest.mark.parametrize(
    ("pieces", "advice"),
    [
        ([], r"\(it sent no readings\): reset it"),
        (start(STATUS), "no readings"),
        (start(error("settings", "pins.led is 9")), r"\(pins.led is 9\): correct that with --set"),
        (start(error("frontend", "no answer on SPI")), "no answer on SPI"),
        (start(error("crash", "MemoryError()")), r"after MemoryError\(\)\): try a stronger"),
        (
            [b"Brownout detector was triggered\r\n", *start(STATUS, error("safe", "3 failed"))],
            r"\(3 failed, after Brownout detector was triggered\): .* --set links=uart,usb",
        ),
        ([b"Traceback\r\nImportError: no module\r\n", BANNER], r"\(ImportError: no module\)"),
        ([BANNER], "went to the REPL"),
    ],
)
def test_a_board_that_does_not_come_up_gets_advice(wait, pieces, advice):
    with pytest.raises(UserError, match=f"flashed, but did not come up .*{advice}"):
        wait(*pieces)


def test_a_usb_port_that_goes_away_is_found_again_under_its_new_name(monkeypatch):
    class Gone(serial.Serial):
        def read(self, size):
            raise OSError

    gone = Gone(timeout=session._POLL_S)
    gone.is_open, gone.close = True, lambda: setattr(gone, "is_open", False)
    names = iter(["/no/such/port", "loop://"])
    monkeypatch.setattr(session, "find_port", lambda wanted: next(names))
    board = session.Session(SimpleNamespace(serial=gone, close=gone.close))
    assert [board.receive() for _ in range(3)] == [b""] * 3
    board.send(b"echo")
    assert board.receive() == b"echo"


def test_a_users_program_that_raises_is_named_with_its_line(wait):
    traceback = (
        b'Traceback (most recent call last):\r\n  File "main.py", line 9, in <module>\r\n'
        b'  File "main.py", line 4, in beep\r\n  File "lib.py", line 2, in f\r\nKeyError: 3\r\n'
    )
    with pytest.raises(UserError, match=r"stopped at line 4 \(KeyError: 3\)"):
        wait(*start(STATUS, RATE), traceback, BANNER, main="import microbeat.sensor")


@pytest.mark.parametrize("said", [b"", BANNER])
def test_a_users_program_may_be_silent_or_end(wait, said):
    assert wait(said, main="print()").status == {}


def test_a_users_program_is_watched_through_its_first_beats(wait):
    traceback = b'Traceback:\r\n  File "main.py", line 9, in <module>\r\nKeyError: 3\r\n'
    with pytest.raises(UserError, match="line 9"):
        wait(*start(STATUS, *[RATE] * 5), traceback, BANNER, main="import microbeat.sensor")
    with pytest.raises(UserError, match="check that your program polls"):
        wait(*start(STATUS), main="import microbeat.sensor")

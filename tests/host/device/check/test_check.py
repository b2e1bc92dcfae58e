"""`microbeat check` where there is no AD8232 to look at, and its table in the manual."""

import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from microbeat.links.lines import Lines
from microbeat_host._cli import main
from microbeat_host._device.check.diagnosis import diagnose
from microbeat_host._device.check.heard import listen
from microbeat_host._device.check.verdicts import Verdict
from microbeat_host._device.check.wires import Wires
from microbeat_host._device.flash import session
from microbeat_host._recordings import from_array
from microbeat_host._synth import synthesize
from tests.support.data import ROOT
from tests.support.pty_board import PtyBoard


def test_the_manual_has_each_verdict_with_its_remedy():
    rows = (ROOT / "docs" / "check.md").read_text().splitlines()
    for verdict in Verdict:
        [row] = [row for row in rows if row.startswith(f"| {verdict.words} |")]
        assert row.endswith(f"| {verdict.remedy} |")


def hear(*sent):
    made = []
    lines = Lines(made.append)
    for each in sent:
        made.append(each) if isinstance(each, bytes) else lines.send(*each)
    return listen(SimpleNamespace(receive=lambda: made.pop(0), send=bool), 60)


def seconds(quality, bpm="-"):
    return [("rate", f"t:{t}000 bpm:{bpm} quality:{quality}") for t in range(5, 11)]


@pytest.mark.parametrize(
    ("code", "verdict"),
    [
        ("frontend", Verdict.NO_FRONT_END),
        ("settings", Verdict.NOT_RUNNING),
        ("crash", Verdict.NOT_RUNNING),
    ],
)
def test_a_board_that_does_not_sample_gives_its_own_reason(code, verdict):
    finding = diagnose(hear(("error", f'code:{code} text:"its reason"')), None)
    assert (finding.verdict, finding.evidence) == (verdict, "its reason")


@pytest.mark.parametrize(
    ("quality", "verdict"),
    [
        ("lead-off", Verdict.ELECTRODE_OFF),
        ("hum", Verdict.HUM),
        ("clipped", Verdict.CLIPPED),
        ("no-signal", Verdict.SMALL),
        ("noisy", Verdict.NOISY),
    ],
)
def test_a_board_that_takes_no_commands_is_judged_by_its_own_word(quality, verdict):
    assert diagnose(hear(*seconds(quality)), None).verdict is verdict


def test_a_part_that_is_left_out_is_told_once_and_is_no_fault_of_the_wires():
    error = ("error", 'code:ble text:"no radio"')
    finding = diagnose(hear(error, error, *seconds("good", 70)), None)
    assert (finding.verdict, finding.notes) == (Verdict.WELL, ["The board also says: no radio"])


def test_a_loose_lo_wire_is_named_beside_the_verdict():
    wires = Wires(26, False, True, None, ("lo_plus",), ("lo_minus",))
    assert diagnose(hear(*seconds("lead-off")), wires).notes == ["LO- is not connected"]


@pytest.mark.skipif(sys.platform == "win32", reason="no pseudo-terminals")
@pytest.mark.parametrize(
    ("gain", "status", "said"), [(1, 0, "All is well"), (np.nan, 1, "No front end answers")]
)
def test_a_plotting_board_on_a_uart_is_checked_and_left_plotting(
    tmp_path, capsys, monkeypatch, gain, status, said
):
    monkeypatch.setattr(session, "_KNOCK_S", 0.1)
    signal_mv = synthesize(600).signal_mv
    signal_mv[500:] *= gain
    board = PtyBoard(tmp_path / "port", from_array(signal_mv, 250), plotter=True)
    with ThreadPoolExecutor(1) as pool:
        checking = pool.submit(main, ["check", "--port", str(board.port)])
        while not checking.done():
            board.run(0.2)
            board.obey_until(iter([False, True]).__next__)
    board.obey_until(lambda: board.lines.plotter)
    board.unplug()
    out, err = capsys.readouterr()
    assert (checking.result(), out[: len(said)]) == (status, said)
    assert ("no REPL" in err, board.lines.raw) == (bool(status), False)


@pytest.mark.parametrize(
    ("end", "evidence"),
    [
        (("error", 'code:program text:"KeyError(3,)"'), "your program raised KeyError(3,)"),
        (b"KeyError: 3\r\n>>> ", "its program has stopped at the REPL"),
    ],
)
def test_a_users_program_that_dies_is_not_well(end, evidence):
    finding = diagnose(hear(*seconds("good", 72)[:2], end), None)
    assert (finding.verdict, finding.evidence) == (Verdict.NOT_RUNNING, evidence)

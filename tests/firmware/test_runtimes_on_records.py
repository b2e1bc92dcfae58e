"""CPython and MicroPython send the same bytes for every record of mitdb and nstdb."""

import pytest

from microbeat_host._recordings import open_recording
from microbeat_host._scoring.records import find_records
from microbeat_host._simulator import Options, Simulation
from tests.support.data import DATA

pytestmark = [pytest.mark.database("mitdb", "nstdb"), pytest.mark.micropython]


def compare(record, **span):
    recording = open_recording(record, 0, **span)
    cpython, micropython = (
        b"".join(Simulation(recording, Options(runtime=runtime)).uart()).splitlines()
        for runtime in ("cpython", "micropython")
    )
    assert len(cpython) > recording.duration_s
    assert micropython == cpython, record.name


@pytest.mark.parametrize("name", ["mitdb", "nstdb"])
def test_a_stretch_of_every_record(name):
    for record in find_records([DATA / name]):
        compare(record, from_s=280, to_s=370)  # nstdb's noise starts at 300 s


def test_a_whole_record_with_flutter_and_noise():
    compare(DATA / "mitdb" / "207")

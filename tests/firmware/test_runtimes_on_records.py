"""CPython and MicroPython send the same bytes for every record of mitdb and nstdb."""

import pytest

from microbeat_host._recordings import open_recording
from microbeat_host._scoring.records import find_records
from microbeat_host._simulator import Options, Simulation
from tests.support.data import DATA


@pytest.mark.database("mitdb", "nstdb")
@pytest.mark.micropython
@pytest.mark.parametrize("name", ["mitdb", "nstdb"])
def test_every_record(name):
    for record in find_records([DATA / name]):
        recording = open_recording(record, 0)
        cpython, micropython = (
            b"".join(Simulation(recording, Options(runtime=runtime)).uart()).splitlines()
            for runtime in ("cpython", "micropython")
        )
        assert len(cpython) > 3000
        assert micropython == cpython, record.name

"""What a program can see of microbeat, as facts of one line each.

This file also runs on a release: `python tests/promises/surface.py` prints its facts.
"""

import argparse
import csv
import inspect
import io
import json
import os
import re
from binascii import crc_hqx
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import wfdb

import microbeat_host
from microbeat import finder
from microbeat_host import _cli


def run(*arguments):
    """A command's exit status and output."""
    out = io.TextIOWrapper(io.BytesIO(), newline="", write_through=True)
    with redirect_stdout(out), redirect_stderr(io.StringIO()):
        status = _cli.main(list(map(str, arguments)))
    return status, out.buffer.getvalue().decode()


def output(*arguments):
    status, text = run(*arguments)
    assert status == 0, arguments
    return text


def make_record(folder):
    """Long enough for every kind of line, with a gap, and with marks of beats and of waves."""
    record = Path(folder, "ecg")
    output("synth", "--duration", 75, "--bpm", 72, "--bpm-sd", 2, "--fs", 250, "-o", record)
    signal_mv = wfdb.rdrecord(str(record)).p_signal
    signal_mv[-1500:-1400] = np.nan
    wfdb.wrsamp("ecg", 250, ["mV"], ["ECG"], signal_mv, fmt=["16"], write_dir=str(folder))
    beats = wfdb.rdann(str(record), "atr").sample[2:12]
    marks = np.add.outer(beats, [-55, -42, -28, -12, 0, 12, 35, 62, 88]).ravel()
    wfdb.wrann("ecg", "wave", marks, list("(p)(N)(t)") * len(beats), write_dir=str(folder))
    return record


def options(_):
    [commands] = [a for a in _cli._parser()._actions if isinstance(a, argparse._SubParsersAction)]
    for command, parser in commands.choices.items():
        positional = [action for action in parser._actions if not action.option_strings]
        required = sum(action.required for action in parser._actions)
        yield f"{command} requires {required} arguments"
        for action in parser._actions:
            for name in action.option_strings or [f"argument {positional.index(action)}"]:
                count = 1 if action.nargs is None else action.nargs
                yield f"{command} {name} takes {count}"
                if isinstance(action.choices, range):
                    yield from (f"{command} {name} may be {action.choices[i]}" for i in (0, -1))
                elif action.choices:
                    yield from (f"{command} {name} may be {each}" for each in action.choices)
                if action.default and count and isinstance(action.default, str | int | float):
                    yield f"{command} {name} is by default {action.default}"


def statuses(record):
    yield f"detect of no file exits with {run('detect', record.with_name('none.csv'))[0]}"
    missed = run("score", record, "--annotator", "wave", "--min-f1", 99, "--jobs", 1)[0]
    yield f"score under --min-f1 exits with {missed}"


def _keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(f"{path}[]", inner)
    if not path.endswith(("[]", " ")):
        yield path
    kind = {str: "text", bool: "truth", int: "number", float: "number"}.get(type(value))
    if kind:
        yield f"{path} is {kind}"


def json_keys(record):
    for command in ("analyze", "score", "score --rhythm", "score --waves --annotator wave"):
        jobs = ["--jobs", 1] if command != "analyze" else []
        result = json.loads(output(*command.split(), record, "--json", *jobs))
        yield f"{command} has version {result['version']}"
        yield from _keys(" ".join(command.split()[:2]) + " ", result)
    with patch.dict(os.environ, MICROBEAT_IMAGE=str(record.with_name("none.uf2"))):
        yield from _keys("bench ", json.loads(output("bench", "--json", "--only", "detector")))


def columns(record):
    table = record.with_name("beats.csv")
    table.unlink(missing_ok=True)
    output("analyze", record, "--to", 5, "--csv", table)
    for command, text in (
        ("detect", output("detect", record, "--to", 5)),
        ("analyze", table.read_text()),
        ("synth", output("synth", "--duration", 2)),
    ):
        header = next(csv.reader(row for row in text.splitlines() if not row.startswith("#")))
        yield from (f"{command} column {at} is {name}" for at, name in enumerate(header))


def line_fields(lines):
    """As docs/protocol.md tells a program to read them."""
    for line in lines:
        text, _, checksum = line.strip().rpartition(" *")
        assert checksum == f"{crc_hqx(text.encode(), 0xFFFF):04X}", line
        protocol, _, kind, fields = text.split(" ", 3)
        yield from (f"{protocol} {kind} has {key}" for key in re.findall(r"(\w+):", fields))


def lines(record):
    sent = output("simulate", record, "--raw", "--analysis", "average,waves,rhythm,hrv")
    yield from line_fields(sent.splitlines())
    for point in output("simulate", record, "--plotter", "--to", 1).splitlines():
        yield "plotter " + re.sub(r"-?\d+", "#", point)


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"{name} requires {sum(each.default is each.empty for each in parameters)} arguments"
    for at, each in enumerate(parameters):
        default = "" if each.default is each.empty else f"={each.default!r}"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{name} argument {at} is {each.name}{default}"


def _attributes(name, thing):
    for key, value in vars(thing).items():
        if not key.startswith("_"):
            kind = value.dtype.name if isinstance(value, np.ndarray) else type(value).__name__
            yield f"{name}.{key} is {kind}"
            if isinstance(value, dict):
                yield from (f"{name}.{key} has {inner}" for inner in value)


def python_names(record):
    for name in microbeat_host.__all__:
        yield from _signature(f"microbeat_host.{name}", getattr(microbeat_host, name))
    signal_mv = wfdb.rdrecord(str(record), sampto=2500).p_signal[:, 0]
    beats = microbeat_host.detect(signal_mv, 250)
    yield f"len(Beats) counts the beats: {len(beats) == len(beats.sample) > 0}"
    yield from _attributes("Beats", beats)
    yield from _attributes("Analysis", microbeat_host.analyze(signal_mv, 250))

    yield from _attributes("read", microbeat_host.read(record))

    beat_finder = finder.BeatFinder()
    yield from _signature("BeatFinder", finder.BeatFinder)
    yield from _signature("BeatFinder.feed", beat_finder.feed)
    yield from _signature("BeatFinder.skip", beat_finder.skip)
    found = beat_finder.feed((signal_mv * 1000 + 32768).astype(int).tolist())
    yield f"BeatFinder.feed gives a {type(found).__name__} of {found[0]._fields}"
    yield f"finder.Beat is {finder.Beat._fields}"
    yield f"BeatFinder has bpm {type(beat_finder.bpm).__name__} and quality {beat_finder.quality}"


_PROGRAM = """
import asyncio, machine, ssd1306
from microbeat.sensor import Sensor
machine.Pin(2).on()
machine.PWM(machine.Pin(3), freq=100, duty_u16=1)
ssd1306.SSD1306_I2C(128, 64, machine.I2C(0)).show()
async def main():
    with Sensor() as sensor:
        print("poll gives a", type(sensor.poll()).__name__)
        async for beat in sensor:
            print("Beat is", beat._fields, [type(field).__name__ for field in beat])
            print("Sensor has bpm", type(sensor.bpm).__name__, "and quality", sensor.quality)
            sensor.close()
asyncio.run(main())
"""


def programs(record):
    program = record.with_name("program.py")
    program.write_text(_PROGRAM)
    for line in output("simulate", record, "--to", 3, "--main", program).splitlines():
        if not line.startswith("mb1"):
            yield re.sub(r"t:\d+", "t:#", line)
    program.write_text("1 / 0")
    yield f"an exception exits with {run('simulate', '--main', program)[0]}"


TOPICS = (options, statuses, json_keys, columns, lines, python_names, programs)

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        record = make_record(folder)
        for topic in TOPICS:
            for fact in dict.fromkeys(topic(record)):
                print(f"{topic.__name__}: {fact}")

"""`simulate --main`: a user's program on virtual time."""

from pathlib import Path

import pytest

from microbeat_host._cli import main

EXAMPLES = Path(__file__).parents[3] / "examples"
START = "import time\nfrom microbeat.sensor import Sensor\nsensor = Sensor()\n"


@pytest.fixture(params=["cpython", pytest.param("micropython", marks=pytest.mark.micropython)])
def simulate(request, tmp_path, capsys):
    """Runs a program's text or file on 10 s of the built-in ECG. Returns the lines printed."""

    def simulate(program, status=0):
        if isinstance(program, str):
            (tmp_path / "my.py").write_text(program, "utf-8-sig")
            program = tmp_path / "my.py"
        options = ["--main", str(program)] if program else []
        assert main(["simulate", "--to", "10", "--runtime", request.param, *options]) == status
        printed, simulate.errors = capsys.readouterr()
        return printed.splitlines()

    return simulate


def starting(word, lines):
    return [line for line in lines if line.startswith(word)]


@pytest.mark.parametrize(
    "program",
    [
        EXAMPLES.parent / "firmware/main.py",
        START + "while True: sensor.poll()",
        START + "while True:\n try: sensor.poll(); time.sleep(0.4)\n except: time.sleep(0)",
    ],
    ids=["stock", "busy", "stubborn"],
)
def test_the_lines_are_those_of_the_stock_firmware(simulate, program):
    assert simulate(program) == simulate(None)


def test_the_examples(simulate):
    shown = [
        line.split("text:")[1] for line in starting("display", simulate(EXAMPLES / "display.py"))
    ]
    assert shown[0] == '"no-signal"' and shown[-1] in ('"71 bpm"', '"72 bpm"', '"73 bpm"')
    _, on, off = (line.split() for line in starting("pwm", simulate(EXAMPLES / "zones.py")))
    assert (on[2:], off[3:]) == (["id:5", "freq:2000", "duty:32768"], ["freq:0", "duty:0"])
    assert int(off[1][2:]) - int(on[1][2:]) == pytest.approx(80, abs=2)


def test_a_loop_that_awaits_for_long_loses_nothing(simulate):
    lines = simulate(
        START + "import asyncio\nasync def main():\n async for beat in sensor:\n"
        "  print('got', beat.time_ms, beat.sure)\n  await asyncio.sleep(3 * (not beat.rr_ms))\n"
        "asyncio.run(main())"
    )
    sent = [line.split() for line in lines if " beat " in line]
    assert starting("got", lines) == [f"got {w[3][2:]} {w[-2] == 'sure:1'}" for w in sent]
    assert len(sent) > 10 and starting("mb1", lines) == simulate(None)


def test_a_slow_program_is_told(simulate):
    printed = "\n".join(simulate(START + "while True: sensor.poll(); time.sleep(2)"))
    assert 'code:slow text:"samples were lost while the program took 200' in printed
    assert " lost t:" in printed and "too slow" in simulate.errors


def test_timers_pins_and_a_module_beside_the_program(simulate, tmp_path):
    (tmp_path / "replay_count.py").write_text("PERIOD_MS = 1500")
    assert simulate(
        "import time, machine, replay_count\nled = machine.Pin('LED', machine.Pin.OUT)\n"
        "machine.Timer(period=replay_count.PERIOD_MS, callback=lambda _: led.toggle())\n"
        "time.sleep(4)"
    ) == ["pin t:1500 id:LED value:1", "pin t:3000 id:LED value:0"]


@pytest.mark.parametrize(
    "program",
    [
        "\n1 / 0",
        "import asyncio\nasync def bad(): 1 / 0\nasyncio.create_task(bad())\n"
        "async def main(): await asyncio.sleep(5)\nasyncio.run(main())",
    ],
)
def test_an_exception_is_shown_and_fails_the_command(simulate, program):
    assert simulate(program, status=1) == []
    assert 'my.py", line 2' in simulate.errors and "ZeroDivisionError" in simulate.errors


def test_a_program_that_is_missing_is_named(capsys):
    assert main(["simulate", "--main", "none.py"]) == 2
    assert "no program none.py" in capsys.readouterr().err

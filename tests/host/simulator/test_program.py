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
        START + "while True:\n try: sensor.poll(); time.sleep_ms(20)\n except: pass",
    ],
    ids=["stock", "busy", "stubborn", "bare except"],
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


def test_one_beat_can_be_awaited_without_a_loop(simulate):
    one = "import asyncio\nprint('got', asyncio.run(sensor.__anext__()).time_ms)"
    lines = simulate(START + one)
    first = next(line.split() for line in lines if " beat " in line)
    assert starting("got", lines) == [f"got {first[3][2:]}"]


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


def test_a_timer_outlives_the_program_and_a_module_beside_it_is_found(simulate, tmp_path):
    (tmp_path / "replay_count.py").write_text("PERIOD_MS = 1500")
    lines = simulate(
        "import time, machine, replay_count\nled = machine.Pin('LED', machine.Pin.OUT)\n"
        "machine.Timer(period=replay_count.PERIOD_MS, callback=lambda _: led.toggle())\n"
        "time.sleep(4)"
    )
    assert lines == [f"pin t:{1500 * n} id:LED value:{n % 2}" for n in range(1, 7)]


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


@pytest.mark.parametrize(
    "loop",
    [
        "while True:\n try: time.sleep(3)\n except: pass",
        "try: time.sleep(1e6)\nexcept:\n while True: time.ticks_ms()",
        "s = Sensor(); s.close()\nwhile True:\n try: s.poll()\n except: pass",
    ],
)
def test_a_program_that_catches_the_end_is_ended(simulate, loop):
    lines = simulate(f"import time\nfrom microbeat.sensor import Sensor\nprint('up')\n{loop}")
    assert lines[0] == "up" and not simulate.errors


def test_finally_runs_at_the_recordings_end(simulate):
    program = "import time\ntry: time.sleep(99)\nfinally: print(time.ticks_ms(), end='')"
    assert simulate(program) == ["10000"]


@pytest.mark.parametrize(
    "loop", ["time.ticks_ms()", "machine.Pin(2).value()", "try: time.ticks_us()\n except: pass"]
)
def test_a_loop_that_only_looks_is_stopped(simulate, loop):
    assert simulate(f"import time, machine\nwhile True:\n {loop}", status=1) == []
    assert "my.py went 5 s without sleeping or polling" in simulate.errors


@pytest.mark.parametrize("loop", ["pass", "print(1)"])
def test_a_loop_that_stops_time_is_stopped(simulate, loop, monkeypatch):
    monkeypatch.setattr("microbeat_host._simulator.program._PATIENCE_S", 0.5)
    assert set(simulate(f"while True: {loop}", status=1)) <= {"1"}
    assert "my.py ran 0.5 s without sleeping or polling" in simulate.errors


def test_a_short_wait_may_spin(simulate):
    assert simulate("import time\nwhile time.ticks_ms() < 300: pass\nprint('on')") == ["on"]


def test_a_sensor_that_is_never_polled_fails_at_the_recordings_end(simulate):
    lines = simulate(
        START + "import asyncio\nasync def main():\n while True:\n"
        "  print('bpm', sensor.bpm)\n  await asyncio.sleep(3)\nasyncio.run(main())",
        status=1,
    )
    assert starting("bpm", lines) == ["bpm 0"] * 4
    assert "my.py made a Sensor but never polled it" in simulate.errors


@pytest.mark.parametrize(
    ("rest", "warning"),
    [("", "never polled it"), ("sensor.poll(); time.sleep(99)", "last polled its Sensor at 0 s")],
)
def test_a_sensor_that_is_left_alone_is_warned_of(simulate, rest, warning):
    simulate(START + rest)
    assert simulate.errors.startswith("warning: ") and warning in simulate.errors


def test_a_timer_can_do_all_the_polling(simulate):
    timer = "import machine\nmachine.Timer(period=50, callback=lambda _: sensor.poll())"
    assert simulate(START + timer) == simulate(None)


def test_the_stand_ins_have_the_ordinary_calls(simulate):
    program = """
import framebuf, gc, machine, micropython, neopixel, sys, time, ujson, ustruct
from machine import ADC, I2C, PWM, RTC, UART, Pin, Signal
SIZE = const(100)
micropython.alloc_emergency_exception_buf(SIZE)
machine.enable_irq(machine.disable_irq())
buffer, uart = bytearray(b"ab"), UART(1, 9600)
I2C(0).readfrom_mem_into(60, 0, buffer)
print(list(buffer), uart.any(), uart.readline(), uart.write("abc"), ADC(ADC.CORE_TEMP).read_u16())
print(len(machine.unique_id()), machine.reset_cause() == machine.PWRON_RESET, gc.mem_free() > 0)
print(ujson.dumps(ustruct.unpack("B", b"a")))
framebuf.FrameBuffer(bytearray(8), 8, 8, framebuf.MONO_VLSB).fill(1)
pwm = PWM(Pin.board.GP5, freq=50, duty_ns=5_000_000)
pwm.duty(1023)
print(pwm.duty_ns())
Signal(Pin.board.LED, invert=True).on()
strip = neopixel.NeoPixel(Pin(4), 2)
strip[1] = 255, 0, 16
strip.write()
RTC().datetime((2028, 2, 28, 0, 23, 59, 59, 0))
micropython.schedule(print, "soon")
time.sleep(2)
print(RTC().datetime(), time.localtime(), time.mktime(time.localtime()) == time.time())
try: 1 / 0
except Exception as error: sys.print_exception(error)
"""
    lines = simulate(program)
    assert lines[:11] == [
        "[0, 0] 0 None 3 0",
        "8 True True",
        "[97]",
        "pwm t:0 id:5 freq:50 duty:16384",
        "pwm t:0 id:5 freq:50 duty:65535",
        "20000000",
        "pin t:0 id:LED value:0",
        'display t:0 id:4 text:"000000|ff0010"',
        "soon",
        "(2028, 2, 29, 1, 0, 0, 1, 0) (2028, 2, 29, 0, 0, 1, 1, 60) True",
        "Traceback (most recent call last):",
    ]
    assert 'my.py", line 24' in lines[11] and lines[-1].startswith("ZeroDivisionError")


@pytest.mark.parametrize(
    ("program", "name"),
    [
        ("import machine; machine.I2C(0).start()", "I2C.start"),
        ("import machine; machine.Pin.ALT", "Pin.ALT"),
        ("import machine; machine.deepsleep()", "machine.deepsleep"),
        ("from machine import Pin, I2S", "machine.I2S"),
        ("import gc; gc.odd", "gc.odd"),
        ("import rp2", "rp2"),
        ("[].odd", None),
        ("import mine; mine.odd", None),
        ("from microbeat.sensor import Odd", None),
    ],
)
def test_what_has_no_stand_in_is_named(simulate, program, name, tmp_path):
    (tmp_path / "mine.py").touch()
    simulate(program, status=1)
    assert (f"has no stand-in for {name}," if name else "this exception\n") in simulate.errors

"""The firmware as it is built, on an emulated Pico with real MicroPython.

A boot takes the emulator many seconds, so most tests share a board, and leave it running.
"""

import json
import shutil
from itertools import pairwise

import numpy as np
import pytest

from microbeat_host._bench.signals import clean
from microbeat_host._device.boards import load_board
from microbeat_host._device.build import build
from microbeat_host._protocol import LineReader
from microbeat_host._recordings import open_recording
from microbeat_host._simulator.adc import Adc
from tests.support.data import DATA

pytest_plugins = ["tests.support.emulator"]

ECG, LO_MINUS, LED = 26, 15, 25
TICKS_WRAP_S = 2**32 / 1000  # where ticks_ms, ticks_us and the counters behind them all wrap
SPARE_FLASH = 0x200000  # beyond a real Pico's
BAD_SETTINGS = json.dumps({"version": 1, "pins": {"ecg": 5, "tx": 0, "rx": 1}})

REPLAY = """
from array import array
from microbeat.frontends import Frontend
from microbeat.links.lines import Lines
from microbeat.monitor import Monitor
sent = bytearray()
frontend = Frontend()
frontend.counts_per_mv = settings["counts_per_mv"]
frontend.read = lambda: 25
monitor = Monitor(settings, frontend, Lines(sent.extend))
for at in range(0, len(samples), 50):
    frontend.block = array("H", samples[at : at + 50])
    monitor.step()
"""


def lines_in(output):
    return list(LineReader().feed(bytes(output)))


def listen(pico, seconds, kind=None):
    pico.uart.output.clear()
    pico.run(seconds)
    return [line for line in lines_in(pico.uart.output) if kind in (None, line.kind)]


def ask(pico, command=b"status"):
    pico.uart.send(b"\n" + command + b"\n")
    return listen(pico, 0.7, "status")[-1].fields


def stall(pico, seconds):
    """As in a flash erase: the hardware runs, and the processor does not."""
    pico.mcu.clock.tick(seconds * 1e9)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pico")
    build(load_board("pico"), folder)
    return folder


@pytest.fixture(scope="module")
def pico(new_pico, folder):
    """A board that crosses the wrap of its timer three seconds after power-on."""
    pico = new_pico(folder)
    pico.mcu.timer._epoch_nanos = (3 - TICKS_WRAP_S) * 1e9
    pico.feed_adc(ECG, np.tile(clean().volts, 3), 250)
    pico.blinks = []
    pico.watch_pin(LED, lambda lit: pico.blinks.append(pico.seconds))
    pico.first_lines = listen(pico, 6)
    pico.first_console = bytes(pico.console.output)
    return pico


def test_the_rate_is_right_six_seconds_after_power_on_and_across_the_timers_wrap(pico):
    status, *lines = pico.first_lines
    assert (status.kind, status.fields["restart"], status.fields["board"]) == (
        "status",
        "power",
        "pico",
    )
    assert {line.kind for line in lines} == {"beat", "rate"}
    rates = [line for line in lines if line.kind == "rate"]
    assert [line.number("t") for line in rates] == [1000, 2000, 3000, 4000, 5000]
    assert (rates[-1].number("bpm"), rates[-1].fields["quality"]) == (
        pytest.approx(72, abs=2),
        "good",
    )
    assert lines_in(pico.first_console)[: len(lines)] == pico.first_lines[: len(lines)]


def test_the_led_blinks_with_each_beat(pico):
    beats = sum(line.kind == "beat" for line in pico.first_lines)
    on, off = ([s for s in pico.blinks[edge::2] if s < 6] for edge in (0, 1))
    assert len(on) == beats > 4
    assert np.subtract(off, on[: len(off)]) == pytest.approx(0.1, abs=0.01)


def test_the_longest_flash_erase_moves_no_sample(pico):
    ecg = pico.adc.inputs[0]
    ask(pico, b"raw on")
    pico.feed_adc(ECG, [0.1, 3.1], 1 / 3)  # a volt a second
    pico.run(0.25)
    pico.console.output.clear()
    pico.run(0.45)
    stall(pico, 0.4)
    pico.run(0.6)
    lines = [line for line in lines_in(pico.console.output) if line.kind == "ecg"]
    ask(pico, b"raw off")
    pico.adc.inputs[0] = ecg
    steps = [after.number("t") - before.number("t") for before, after in pairwise(lines)]
    assert steps == [200] * len(steps)
    samples = np.array([line.fields["counts"].split(",") for line in lines], dtype=int).ravel()
    assert len(samples) > 300
    assert np.ptp(samples - np.arange(len(samples)) * 65536 / 3.3 / 250) < 16  # one ADC step


def test_a_longer_stall_is_reported_and_the_clock_stays_true(pico):
    def clock_error_ms():
        before = len(pico.uart.output)
        pico.run_until(lambda: b" bpm:" in pico.uart.output[before:].partition(b"rate t:")[2])
        return 1000 * pico.seconds - int(pico.uart.output[before:].split(b"rate t:")[1].split()[0])

    before = ask(pico)
    listen(pico, 0)
    error_ms = clock_error_ms()
    stall(pico, 1.5)
    [gap] = listen(pico, 1, "lost")
    assert 200 <= gap.number("samples") <= 300
    assert int(ask(pico)["lost"]) == int(before["lost"]) + gap.number("samples")
    assert clock_error_ms() == pytest.approx(error_ms, abs=30)


def test_a_lead_that_only_pulses_is_off_and_the_rate_comes_back(pico):
    listen(pico, 0)
    for high in (True, False) * 110:
        pico.set_pin(LO_MINUS, high)
        pico.run(0.001 if high else 0.019)
    off = [line for line in lines_in(pico.uart.output) if line.kind == "rate"][-1]
    assert (off.number("bpm"), off.fields["quality"]) == (None, "lead-off")
    assert listen(pico, 5, "rate")[-1].number("bpm") == pytest.approx(72, abs=3)


def test_a_computer_that_stops_reading_holds_nothing_up(pico):
    lost = ask(pico, b"raw on")["lost"]
    pico.console.output.clear()
    pico.console.stall()
    for _ in range(4):
        assert len(listen(pico, 0.45, "ecg")) >= 2
    assert len(pico.console.output) < 600
    pico.console.stall(False)
    assert ask(pico, b"raw off")["lost"] == lost
    assert "status" in [line.kind for line in lines_in(pico.console.output)[-3:]]


def test_a_computer_that_sleeps_with_the_port_open_holds_nothing_up(pico):
    restarts, lost = pico.restarts, ask(pico, b"raw on")["lost"]
    pico.console.suspend()
    assert len(listen(pico, 1.5, "ecg")) >= 7  # many times what the USB buffer holds
    pico.console.output.clear()
    pico.console.suspend(False)
    assert ask(pico, b"raw off")["lost"] == lost
    assert "status" in [line.kind for line in lines_in(pico.console.output)]
    assert pico.restarts == restarts


def test_junk_does_no_harm_and_the_console_takes_commands_too(pico):
    lost = ask(pico)["lost"]
    pico.uart.send(np.random.default_rng(0).bytes(10_000))
    assert listen(pico, 1.5, "rate")
    pico.console.send(b"\xff\x00\rraw on\r")
    assert listen(pico, 0.9, "ecg")
    assert ask(pico, b"raw off")["lost"] == lost


def test_an_adc_that_stops_is_named_and_the_watchdog_restarts_the_board(pico):
    restarts = pico.restarts
    pico.mcu.adc.multi_shot_alarm.cancel()
    pico.mcu.adc.cs = 0
    listen(pico, 0)
    pico.run_until(lambda: pico.restarts > restarts, 5.1)
    assert lines_in(pico.uart.output)[-1].fields["text"] == "the ADC or its DMA has stopped"
    status = listen(pico, 1)[0]
    assert (status.sequence, status.fields["restart"]) == (0, "watchdog")


def test_ctrl_c_stops_dma_and_watchdog_and_the_firmware_can_start_again(pico):
    restarts = pico.restarts
    pico.console.send(b"\x03\x03")
    assert pico.execute("import time; time.sleep(60); print('still here')", 61) == "still here\n"
    assert pico.restarts == restarts
    assert not any(channel.active for channel in pico.mcu.dma.channels)
    assert pico.execute("import machine; print(machine.ADC(27).read_u16())") == "0\n"
    pico.feed_adc(ECG, np.tile(clean().volts, 3), 250)
    pico.console.send(b"from microbeat import board; board.run()\x04")
    lines = listen(pico, 2)
    assert lines[0].fields["restart"] == "soft"
    assert "rate" in [line.kind for line in lines]


def test_three_hangs_in_a_row_give_a_safe_start_and_a_power_cut_ends_the_row(
    new_pico, folder, tmp_path
):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "settings.json").write_text('{"version": 1, "links": ["uart", "ble"]}')
    (tmp_path / "bluetooth.py").write_text("import time\nprint('hangs')\ntime.sleep(99)")
    pico = new_pico(tmp_path)
    files = pico.files()
    pico.run_until(lambda: pico.restarts == 2, 20)
    pico.run_until(lambda: pico.console.output.count(b"hangs") == 3)
    pico.power_cycle()
    pico.run_until(lambda: b" rate " in pico.uart.output, 30)
    status, error, *_ = lines_in(pico.uart.output)
    assert (pico.restarts, status.fields["without"], error.fields["code"]) == (5, "ble", "safe")
    assert pico.files() == files


@pytest.fixture(scope="module")
def stopped(new_pico, folder, tmp_path_factory):
    """A board whose settings are bad, with what it sent in its first seconds."""
    copy = shutil.copytree(folder, tmp_path_factory.mktemp("bad"), dirs_exist_ok=True)
    (copy / "settings.json").write_text(BAD_SETTINGS)
    pico = new_pico(copy)
    pico.first_lines = listen(pico, 12)
    return pico


def test_a_bad_setting_is_named_on_the_uart_with_no_restart(stopped):
    assert stopped.restarts == 0
    assert len(stopped.first_lines) == 6
    assert stopped.first_lines[-1].fields == {
        "code": "settings",
        "text": "pins.ecg is 5: use a whole number from 26 to 29",
    }
    assert stopped.first_lines[-1] in lines_in(stopped.console.output)


@pytest.mark.parametrize("rate_hz", [125, 360])
def test_three_adc_pins_keep_to_their_turns_and_the_rate_is_exact(stopped, rate_hz):
    for pin, volts in ((26, 0.825), (27, 1.65), (28, 2.475)):
        stopped.feed_adc(pin, volts)
    pins = {"ecg": 27, "motion": 26, "lo_plus": None, "lo_minus": None}
    settings = {"pins": pins, "battery": {"pin": 28}, "rate_hz": rate_hz, "counts_per_mv": 0}
    printed = stopped.execute(f"""
import time
from microbeat.frontends.ad8232_dma import Ad8232Dma
frontend = Ad8232Dma({settings})
frontend.read()
start = time.ticks_ms()
count = sum(frontend.read() for _ in range(10))
print(time.ticks_diff(time.ticks_ms(), start) - 1000 * count // frontend.rate_hz)
print(set(frontend.block), set(frontend.reference), frontend.read_battery_u16())
frontend.close()
""")
    error_ms, levels = printed.splitlines()
    assert abs(int(error_ms)) <= 3
    assert levels == "{32768} {16384} 49152"


@pytest.mark.database("nstdb")
@pytest.mark.parametrize("record", ["118e00", "119e06"])
def test_thumb_code_gives_the_same_lines_as_cpython_in_noise(stopped, record):
    board = load_board("pico")
    recording = open_recording(DATA / "nstdb" / record, from_s=305, to_s=320)
    samples = np.concatenate(list(Adc(recording, board.analog).chunks()))[: 15 * 250]
    scope = {"samples": samples.astype("<u2").tobytes(), "settings": dict(board.settings)}
    exec(REPLAY, scope)
    assert scope["sent"].count(b" beat ") > 10
    stopped.mcu.flash[SPARE_FLASH : SPARE_FLASH + 7500] = scope["samples"]
    given = f"import uctypes; samples = uctypes.bytes_at({0x10000000 + SPARE_FLASH}, 7500)"
    replay = REPLAY.replace("links.lines", "links.serial")  # into which a build joins it
    printed = stopped.execute(f"{given}; settings = {scope['settings']}{replay}print(bytes(sent))")
    assert printed == f"{bytes(scope['sent'])}\n"

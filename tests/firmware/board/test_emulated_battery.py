"""`power: "battery"` and a user's program, on the emulated Pico."""

import numpy as np
import pytest

from microbeat_host._bench.signals import clean
from microbeat_host._device.boards import load_board
from microbeat_host._device.build import build
from microbeat_host._protocol import LineReader

pytest_plugins = ["tests.support.emulator"]

ECG, VSYS, LO_MINUS, SDN = 26, 29, 15, 13
START_OF_2021 = 1609459200  # where its RTC starts
PERIPHERALS_ON_48_MHZ = 2  # as the source of clk_peri, which the UART counts

# The real two minutes are tested on the stand-in. Here each second counts as 41.
MAIN = """
import asyncio
from microbeat.board.power.sleep import Sleep
from microbeat.sensor import Sensor

async def main():
    async for beat in sensor:
        print("got", beat.time_ms)
        await asyncio.sleep(0.7)

def hurry(sleep, reading, on_second=Sleep.on_second):
    for _ in range(41):
        on_second(sleep, reading)

Sleep.on_second = hurry
sensor = Sensor()
asyncio.run(main())
"""


@pytest.fixture(scope="module")
def pico(new_pico, tmp_path_factory):
    folder = tmp_path_factory.mktemp("battery")
    build(load_board("pico"), folder, {"power": "battery", "pins.sdn": SDN})
    (folder / "main.py").write_text(MAIN)
    pico = new_pico(folder)
    pico.feed_adc(ECG, np.tile(clean().volts, 3), 250)
    pico.feed_adc(VSYS, 3.9 / 3)
    pico.amplifier = []
    pico.watch_pin(SDN, pico.amplifier.append)
    pico.run(8)
    return pico


def lines(pico, kind):
    return [line for line in LineReader().feed(bytes(pico.uart.output)) if line.kind == kind]


def wait_for(pico, text, timeout_s):
    start = len(pico.uart.output)
    pico.run_until(lambda: b"\n" in pico.uart.output[start:].partition(text)[2], timeout_s)


def clock_error_ms(pico):
    wait_for(pico, b" rate ", 2)
    return 1000 * pico.seconds - lines(pico, "rate")[-1].number("t")


def fall_asleep(pico):
    pico.set_pin(LO_MINUS, True)
    wait_for(pico, b"state:asleep", 6)
    pico.run(0.3)


def test_a_program_under_asyncio_gets_every_beat_at_48_mhz(pico):
    assert pico.clock_hz == 48e6
    assert lines(pico, "rate")[-1].number("bpm") == pytest.approx(72, abs=3)
    printed = [line.split() for line in pico.console.output.splitlines()]
    got = [int(words[1]) for words in printed if words[:1] == [b"got"]]
    assert got == [line.number("t") for line in lines(pico, "beat")][: max(len(got), 5)]
    assert not lines(pico, "lost") + lines(pico, "error")


def test_it_sleeps_once_the_computer_has_gone_and_wakes_with_true_clocks(pico):
    error_ms = clock_error_ms(pico)
    pico.set_pin(LO_MINUS, True)
    pico.run(4.5)
    assert not lines(pico, "power")
    pico.console.suspend()
    fall_asleep(pico)
    before = pico.busy_cycles
    pico.run(4)
    pico.mcu.rtc.baseline_nanos += 4e9  # a real one stands still meanwhile
    assert pico.busy_cycles - before < 4 * 0.06 * 48e6
    assert not any(channel.active for channel in pico.mcu.dma.channels)
    assert pico.amplifier[-7:] == [False, True] * 3 + [False]

    pico.set_pin(LO_MINUS, False)
    worn_s = pico.seconds
    wait_for(pico, b"state:awake", 1.5)
    pico.run_until(lambda: lines(pico, "rate")[-1].number("bpm"), 10)
    assert pico.seconds - worn_s < 6
    assert lines(pico, "rate")[-1].number("bpm") == pytest.approx(72, abs=3)
    assert clock_error_ms(pico) == pytest.approx(error_ms + 100, abs=130)  # blocks start anew
    assert (pico.clock_hz, pico.amplifier[-1]) == (48e6, True)
    assert pico.mcu.clocks.peri_ctrl >> 5 & 7 == PERIPHERALS_ON_48_MHZ
    assert not (pico.restarts or lines(pico, "lost") or lines(pico, "error"))


def test_a_cable_wakes_it_and_closing_leaves_the_full_clock_and_the_true_date(pico):
    pico.console.suspend()
    fall_asleep(pico)
    pico.feed_adc(VSYS, 4.7 / 3)
    wait_for(pico, b"state:awake", 1.5)
    pico.console.suspend(False)
    printed = pico.execute(
        "sensor.close(); import machine, time; print(machine.freq(), time.time())"
    )
    hz, date_s = map(int, printed.split())
    assert (hz, date_s - START_OF_2021) == (125e6, pytest.approx(pico.seconds, abs=2))


def test_a_soft_reset_stops_the_dma_of_a_sensor_that_was_left_open(pico):
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        pico.execute("from microbeat.sensor import Sensor; Sensor().poll(); 1 / 0")
    pico.run(6)
    assert any(channel.active for channel in pico.mcu.dma.channels) and not pico.restarts
    pico.console.send(b"\x04")
    pico.run(0.3)
    assert not any(channel.active for channel in pico.mcu.dma.channels)
    assert pico.execute("print('sensor' in globals())") == "False\n"

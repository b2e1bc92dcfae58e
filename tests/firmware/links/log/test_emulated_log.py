"""The log on an emulated Pico at 48 MHz, whose flash always takes the longest time allowed."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from microbeat.filters import ZERO
from microbeat.frontends import GOOD, LOST
from microbeat.settings import ANALYSES
from microbeat_host._bench.signals import clean
from microbeat_host._cli import main
from microbeat_host._device import date
from microbeat_host._device.boards import load_board
from microbeat_host._device.build import build
from microbeat_host._protocol import LineReader

pytest_plugins = ["tests.support.emulator"]

ECG, LO_MINUS = 26, 15
SETTINGS = {"log": True, "power": "battery"}

# A young log is small, and most writes erase nothing. Records of a kind that readers skip make
# each write cross a block, as one an hour does. Later starts do less, for speed.
PADDED_MAIN = """
import os, time
if "log" in os.listdir():
    if not os.listdir("log"):
        print("running in", time.localtime()[0])
        time.sleep(99)
    with open("settings.json", "w") as file:
        file.write('{"version": 1, "log": true, "power": "battery"}')
from microbeat import board
from microbeat.links.log.records import Encoder, Record
filler = Record(9)
filler.bits(0, 8 * 900)
seal = Encoder.seal
Encoder.seal = lambda self, ending, padding=filler.sealed() * 5: padding + seal(self, ending)
board.run()
"""

READ_THROUGH_WRITES = """
import json, machine, time
from microbeat.frontends.max30003_dma import Max30003Dma
machine.freq(48000000)
frontend = Max30003Dma(settings)
frontend.close()
frontend.sleep()
frontend.wake()
blocks = []
for step in range(steps):
    count = frontend.read()
    blocks.append((frontend.state, count, frontend.block[0], frontend.block[count - 1]))
    if step == 3:
        with open("scratch", "wb") as file:
            file.write(bytes(size))
frontend.close()
print(json.dumps(blocks))
"""


def lines_in(pico, kind):
    return [line for line in LineReader().feed(bytes(pico.uart.output)) if line.kind == kind]


def test_no_sample_is_lost_and_after_a_cut_in_a_write_the_logs_are_pulled_and_analysed(
    new_pico, tmp_path, capsys, monkeypatch
):
    from microbeat_host._device.emulator.server import serve
    from tests.support.pico_parts import SlowFlash

    build(load_board("pico"), tmp_path / "board", SETTINGS | {"analysis": list(ANALYSES)})
    (tmp_path / "board" / "main.py").write_text(PADDED_MAIN)
    pico = new_pico(tmp_path / "board")
    flash = SlowFlash(pico)
    pico.feed_adc(ECG, np.tile(clean().volts, 10), 250)
    pico.run_until(lambda: b" rate " in pico.uart.output, 20)
    flash.erases_s.clear()
    for is_off, seconds in ((True, 12), (False, 13), (True, 15)):  # it emulates faster when off
        pico.set_pin(LO_MINUS, is_off)
        pico.run(seconds)
    status = lines_in(pico, "status")[-1].fields
    assert (status["t"], status["lost"], status["log"]) == ("40000", "0", "on")
    assert "without" not in status and not lines_in(pico, "error")
    assert pico.clock_hz == 48e6 and len(flash.erases_s) >= 2
    beats, labels, firmware = lines_in(pico, "beat"), lines_in(pico, "label"), pico.files()

    flash.dying = True
    pico.run_until(lambda: flash.is_dead, 10)
    pico.power_cycle()
    pico.set_pin(LO_MINUS, False)
    flash.is_dead = False
    assert pico.files() == firmware
    pico.uart.output.clear()
    pico.run_until(lambda: b"rate t:7000" in pico.uart.output, 30)

    monkeypatch.setattr(date, "_SILENT_S", 300)  # an emulated second can be that slow
    with serve(pico) as port:
        assert main(["pull", str(tmp_path / "logs"), "--port", port, "--delete"]) == 0
    assert "2 new, 0 already" in capsys.readouterr().out
    pico.run_until(lambda: b"running in %d" % datetime.now().year in pico.console.output)

    def analyze(path):
        assert main(["analyze", str(path), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    dated, cut = map(analyze, sorted((tmp_path / "logs").iterdir()))
    assert (cut["log"]["endings"], cut["log"]["start"]) == (["cut"], None)
    count = cut["beat_count"]
    assert cut["recording"]["duration_s"] == 24 and count > 6
    assert cut["beats"]["time_s"] == [line.number("t") / 1000 for line in beats[:count]]
    assert cut["beats"]["sure"] == [line.number("sure") for line in beats[:count]]
    assert cut["beats"]["nn_ms"] == [line.number("nn") for line in labels[:count]]
    assert cut["bpm"]["mean"] == pytest.approx(72, abs=3)
    assert dated["log"]["endings"] == ["closed"]
    assert datetime.now() - datetime.fromisoformat(dated["log"]["start"]) < timedelta(minutes=30)


@pytest.fixture(scope="module")
def with_max30003(new_pico, tmp_path_factory):
    from tests.support.pico_parts import SlowFlash, fit_max30003

    folder = tmp_path_factory.mktemp("max30003")
    build(load_board("pico"), folder, SETTINGS | {"frontend": "max30003"})
    pico = new_pico(folder)
    pico.flash = SlowFlash(pico)
    pico.chip = fit_max30003(pico, {})
    pico.run_until(lambda: b" rate " in pico.uart.output, 20)
    return pico


def test_a_max30003_outlasts_three_erases_when_the_log_is_on(with_max30003):
    pico = with_max30003
    pico.mcu.clock.tick(1.3e9)
    pico.run(1)
    pico.uart.send(b"status\n")
    pico.run(0.5)
    assert lines_in(pico, "status")[-1].number("t") > 3000
    assert lines_in(pico, "status")[-1].fields["lost"] == "0"


@pytest.mark.parametrize(
    ("rate_hz", "blocks", "steps"), [(125, 3, 14), (512, 4, 50), (250, 6, 35)], ids=str
)
def test_a_max30003_gives_each_sample_once_or_counts_it_as_lost(
    with_max30003, rate_hz, blocks, steps
):
    pico = with_max30003
    pico.execute("pass")
    pico.flash.erases_s.clear()
    # A ramp of 3 µV a millisecond, so that a sample's value tells when it was taken.
    pico.chip.job["input_uv"] = [0] * int(1000 * pico.seconds) + list(range(-12000, 12000, 3))
    settings = load_board("pico").settings_with({"frontend": "max30003", "rate_hz": rate_hz})
    given = f"settings, size, steps = {settings}, {4000 * blocks}, {steps}"
    states, counts, firsts, lasts = np.transpose(
        json.loads(pico.execute(given + READ_THROUGH_WRITES))
    )
    assert len(pico.flash.erases_s) >= blocks
    assert not any(channel.active for channel in pico.mcu.dma.channels)
    ends = np.cumsum(counts)
    good = states == GOOD
    taken_ms = (np.r_[firsts[good], lasts[good]] - ZERO) / 2621 * 1000 / 3
    drift_ms = np.ptp(taken_ms - np.r_[(ends - counts)[good], ends[good] - 1] * 1000 / rate_hz)
    assert good[-1] and ends[-1] / rate_hz > 0.4 * blocks + 0.3
    if blocks < 5:
        assert good.all() and drift_ms < 1.5
    else:
        assert counts[states == LOST].sum() / rate_hz > 2.4 and drift_ms < 12

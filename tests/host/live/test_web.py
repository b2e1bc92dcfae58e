"""`microbeat web`: the page in Chromium, fed the simulated firmware's bytes through stand-ins."""

import json
import re
import signal
import socket
import sys
from datetime import datetime
from http.client import HTTPConnection
from threading import Thread

import numpy as np
import pytest
from playwright.sync_api import expect

from microbeat.frontends import BLOCKS_PER_S
from microbeat.links import ble
from microbeat.links.commands import obey
from microbeat_host._cli import main
from microbeat_host._live import web
from microbeat_host._live.lines import LineDecoder
from microbeat_host._live.recorder import Recorder
from microbeat_host._protocol import parse_line
from microbeat_host._recordings import from_array, open_recording
from microbeat_host._simulator import Options, Simulation
from microbeat_host._synth import from_beats, synthesize
from tests.support.data import ROOT
from tests.support.fake_radio import BTSTACK, MEASUREMENT, UART_TX, FakeRadio
from tests.support.pty_board import microbeat
from tools.figures import browser

pytest_plugins = ["tests.support.emulator"]

PHONE, DESKTOP = 390, 1280
MARKUP = "<img src=x id=marked>"
ECG_MV = synthesize(40, bpm_sd=3).signal_mv
PATIENCE_MS = 90_000

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def files():
    return web.page_files()


@pytest.fixture(scope="module")
def chromium():
    if not browser.CHROMIUM:
        pytest.skip("no Chromium on PATH")
    with browser.chromium() as running:
        yield running


@pytest.fixture(scope="module")
def address(files):
    with web.file_server(files, 0) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def tab(chromium):
    """It must raise nothing, and its content security policy must block nothing."""
    tab = chromium.new_page(viewport={"width": PHONE, "height": 750})
    faults = []
    tab.on("pageerror", faults.append)
    tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
    yield tab
    tab.close()
    assert faults == []


@pytest.fixture
def page(tab, address):
    tab.add_init_script(path=ROOT / "tests/support/browser_links.js")
    tab.goto(address)
    return tab


def shows(page, **texts):
    for name, text in texts.items():
        expect(page.locator(f"#{name}")).to_have_text(text if hasattr(text, "match") else str(text))


def until(page, condition):
    for _ in range(PATIENCE_MS // 50):
        if page.evaluate(f"Boolean({condition})"):
            return
        page.wait_for_timeout(50)
    raise AssertionError(f"never {condition}")


def saved(page, button, folder):
    with page.expect_download() as download:
        page.click(button)
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def analysis(path, capsys):
    capsys.readouterr()
    assert main(["analyze", str(path), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


class Board:
    """The simulated firmware, on the page's serial port and on its Bluetooth."""

    def __init__(self, page, signal_mv=ECG_MV, **settings):
        self.page = page
        self.sent = []
        self.damage = lambda line: line
        self.simulation = Simulation(from_array(signal_mv, 250), Options(settings=settings))
        self._waiting, self._packets, self._ms = [], [], 0
        self.boot()

    def boot(self):
        self.monitor = self.simulation.boot(self._waiting.append, flush=False)
        self.lines = self.monitor.listeners[0]

    def start_radio(self):
        def receive(uuid, packet):
            self._packets.append([self._ms, uuid, list(packet)])

        self.radio = FakeRadio(BTSTACK, receive)
        settings = self.simulation.job["settings"]
        self.monitor.listeners += ble.start(settings, self.lines)
        del sys.modules["bluetooth"]
        services = {
            ble.HEART_RATE_SERVICE: {MEASUREMENT: []},
            ble.INFORMATION_SERVICE: {ble.MANUFACTURER: list(ble.MAKER.encode())},
            ble.BATTERY_SERVICE: {ble.BATTERY_LEVEL: [81]},
            **({ble.UART_SERVICE: {UART_TX: []}} if settings["ble_raw"] else {}),
        }
        self.page.evaluate("text => { rig.services = JSON.parse(text) }", json.dumps(services))
        self.radio.connect(23, MEASUREMENT, UART_TX)

    def obey(self, command):
        until(self.page, f"rig.typed.includes('{command}')")
        typed = self.page.evaluate("[rig.typed, rig.typed = ''][0]")
        obey(typed.encode(), self.monitor, self.lines)

    def run(self, seconds=0, link="serial"):
        self._ms = 0
        for _ in range(seconds * BLOCKS_PER_S):
            self._ms += 1000 // BLOCKS_PER_S
            self.monitor.step()
        data = b"".join(map(self.damage, self._waiting))
        if link == "serial":
            pieces = [list(data[at : at + 61]) for at in range(0, len(data), 61)]
            self.page.evaluate("text => JSON.parse(text).forEach(rig.send)", json.dumps(pieces))
        elif link == "bluetooth":
            self.page.evaluate("text => rig.notify(JSON.parse(text))", json.dumps(self._packets))
        else:
            self.page.evaluate(f"rig.wait({self._ms})")
        self.sent += self._waiting if link else []
        self._waiting.clear()
        self._packets.clear()

    def plug_in(self):
        self.page.click("#serial")
        self.answer()

    def answer(self):
        self.obey("status")
        self.run()
        self.obey("raw on")

    def fields(self, kind, key):
        return [line.fields[key] for line in map(parse_line, self.sent) if line.kind == kind]


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_over_usb_it_shows_the_board_and_saves_what_monitor_would(page, width, tmp_path, capsys):
    page.set_viewport_size({"width": width, "height": 750})
    board = Board(page, name=MARKUP, plotter=True, analysis=["rhythm"])
    board.plug_in()
    board.run(20)
    board.lines.send("battery", "t:20000 mv:3380 percent:9")
    board.lines.error("battery", MARKUP + "x" * 100)
    board.run()
    rr_ms = np.array(board.fields("beat", "rr")[1:], int)
    shows(page, notices=f"The board says: {MARKUP}{'x' * 100}")
    shows(page, name=MARKUP, percent="9 %", quality="good", rhythm="normal", rr=rr_ms[-1])
    shows(page, bpm=board.fields("rate", "bpm")[-1], sdnn=round(rr_ms.std(ddof=1)))
    shows(page, rmssd=round(np.sqrt(np.mean(np.diff(rr_ms) ** 2.0))), scale=re.compile("mm/mV"))
    assert page.locator("#marked").count() == 0
    assert fits(page)
    # Under each red dot on the paper, the trace is at its highest.
    until(page, "paper.mmPerUnit === 20")
    dots, tops = page.evaluate("""() => {
        const { width, height } = paper.canvas;
        const { data } = paper.canvas.getContext("2d").getImageData(0, 0, width, height);
        const columns = Array.from({ length: width }, (_, x) => x);
        const top = (x, is) => Array.from({ length: height }).findIndex((_, y) => {
            const [red, green, , alpha] = data.subarray(4 * (y * width + x));
            return alpha > 200 && green < 90 && is(red);
        });
        return [(red) => red > 180, (red) => red < 90].map((is) => columns.map((x) => top(x, is)));
    }""")
    dots, tops = np.array(dots) >= 0, np.array(tops)
    peaks = (tops >= 0) & (
        tops < np.median(tops) - 0.85 * (np.median(tops) - tops[tops >= 0].min())
    )
    assert peaks[:-60].sum() >= 4
    assert dots[:-60][peaks[:-60]].all()

    page.click("#stop")
    board.obey("raw off")
    until(page, "!rig.port.writable")
    monitors = tmp_path / "monitor.csv"
    recorder = Recorder(monitors)
    LineDecoder(recorder.take).feed(b"".join(board.sent))
    recorder.close()
    ecg, intervals = (saved(page, button, tmp_path) for button in ("#save-ecg", "#save-rr"))
    ours, its = (np.loadtxt(path, str, comments=None, delimiter=";") for path in (ecg, monitors))
    assert [row[:-1] for row in ours] == [row[:-1] for row in its]
    beats = [np.flatnonzero(np.char.endswith(rows, ",1")) for rows in (ours, its)]
    np.testing.assert_allclose(*beats, atol=1)  # a half may round either way
    assert intervals.read_text() == (tmp_path / "monitor.rr.csv").read_text()
    assert analysis(ecg, capsys)["bpm"]["mean"] == pytest.approx(72, abs=2)


def test_usb_outlasts_noise_a_pulled_cable_and_a_restart(page, tmp_path):
    board = Board(page)
    board.damage = lambda line: b"\xff\0mb1 1 noise " + line
    board.plug_in()
    board.run(4)
    shows(page, length="0:04")
    page.evaluate("rig.noise()")
    board.run(2)
    shows(page, length="0:06")
    page.evaluate("rig.replug()")
    board.run(4, link=None)
    shows(page, quality="no-data", bpm="–")
    board.obey("status")
    board.run(3)
    shows(page, length="0:13", state="connected")
    board.boot()
    board.run()
    board.obey("raw on")
    board.run(5)
    shows(page, length="0:19")
    assert "wrong board" not in page.evaluate("rig.typed")

    samples = open_recording(saved(page, "#save-ecg", tmp_path)).samples()
    expected = (next(board.simulation.adc.chunks())[: 13 * 250] - 32768) / 1000
    expected[6 * 250 : 10 * 250] = np.nan
    np.testing.assert_allclose(samples[: 14 * 250], np.r_[expected, [np.nan] * 250])
    np.testing.assert_allclose(samples[-5 * 250 :], expected[: 5 * 250])


def stepped_ecg():
    """The intervals change by 100 ms at every 20th beat, and by 2 ms at the others."""
    rr_s = np.repeat([0.8, 0.9] * 3, 20) + np.tile([0, 0.002], 60)
    return from_beats(np.cumsum(rr_s), rr_s.sum(), 250).signal_mv


class Doubter:
    """A listener that comes first, and takes back `sure` wherever the interval has changed."""

    def __init__(self):
        self._rr_ms = 0

    def on_beat(self, beat):
        beat.sure = beat.sure and abs(beat.rr_ms - self._rr_ms) < 50
        self._rr_ms = beat.rr_ms

    def on_second(self, _):
        pass

    on_block = on_second


@pytest.mark.parametrize(
    ("link", "ble_raw"), [("serial", False), ("bluetooth", True), ("bluetooth", False)]
)
def test_hrv_takes_no_difference_across_a_dropped_interval(page, link, ble_raw, tmp_path, capsys):
    board = Board(page, stepped_ecg(), ble_raw=ble_raw)
    if link == "bluetooth":
        board.start_radio()
    board.monitor.listeners.insert(0, Doubter())
    page.click(f"#{link}")
    shows(page, state="connected")
    board.run(100, link)
    shows(page, rmssd=re.compile("^[1-3]$"), sdnn=50)  # one step would make it 9
    hrv = analysis(saved(page, "#save-rr", tmp_path), capsys)["hrv"]
    assert hrv["rmssd_ms"] <= 3
    assert hrv["count"] > 90


def test_hrv_leaves_out_an_early_beat_and_survives_a_damaged_line(page):
    beat_s = np.arange(1, 30, 0.8)
    beat_s[20] -= 0.25
    board = Board(page, from_beats(beat_s, 30, 250).signal_mv)
    board.damage = lambda line: line.replace(b"rr:800", b"rr:900") if b" t:9" in line else line
    board.plug_in()
    board.run(29)
    shows(page, length="0:29", rmssd=re.compile("^[0-2]$"), sdnn=re.compile("^[0-2]$"))


def test_bluetooth_is_recorded_across_a_lost_connection(page, tmp_path):
    board = Board(page, ble_raw=True)
    board.start_radio()
    page.click("#bluetooth")
    shows(page, state="connected", name="microbeat", percent="81 %")
    board.run(8, "bluetooth")
    page.evaluate("rig.refusals = 1; rig.sensor.gatt.disconnect()")
    shows(page, state="reconnecting…")
    board.run(7, link=None)
    shows(page, state="connected")
    board.run(8, "bluetooth")
    shows(page, bpm=board.fields("rate", "bpm")[-1], quality="good")
    page.click("#stop")
    until(page, "!rig.sensor.gatt.connected")

    page.once("dialog", lambda dialog: dialog.dismiss())  # the recording is not yet saved
    page.click("#demo")
    expected = (next(board.simulation.adc.chunks())[: 23 * 250] - 32768) / 1000
    expected[8 * 250 : 15 * 250] = np.nan
    recording = open_recording(saved(page, "#save-ecg", tmp_path))
    np.testing.assert_allclose(recording.samples(), expected)


def test_bluetooth_with_no_ecg_says_how_to_get_it_and_no_packet_breaks_it(page):
    board = Board(page)
    board.start_radio()
    page.click("#bluetooth")
    shows(page, state="connected", blank=re.compile("ble_raw=true"))
    packets = ["", "10", "1148", "1848ff", "1048000000", "1f040134120004"]
    page.evaluate("rig.notify", [[0, MEASUREMENT, list(bytes.fromhex(each))] for each in packets])
    shows(page, bpm=260, rr=1000)
    board.run(1, "bluetooth")
    shows(page, bpm="–", quality="no-contact")
    expect(page.locator("#save-ecg")).to_be_disabled()
    assert fits(page)


def test_each_quality_has_a_remedy_of_its_own(page):
    board = Board(page)
    board.plug_in()
    remedies = set()
    for word in ("lead-off", "no-signal", "hum", "clipped", "noisy", "good", "constructor"):
        board.lines.send("rate", f"t:0 bpm:- quality:{word}")
        board.run()
        shows(page, quality=word)
        remedies.add(page.text_content("#remedy"))
    assert len(remedies) == 7
    assert "" in remedies


def test_a_board_that_logs_is_told_the_date_once(page):
    board = Board(page)
    board.plug_in()
    board.run()
    page.clock.set_fixed_time(datetime(2026, 1, 31, 23, 59, 58))
    for _ in range(2):
        board.lines.send("status", "t:0 name:logging log:on raw:on")
    board.run()
    shows(page, name="logging")
    assert page.evaluate("rig.typed") == "\ndate 20260131T235958\n"


def test_a_board_that_is_slower_than_real_time_is_not_called_silent(page):
    board = Board(page)
    board.plug_in()
    board.run(4)
    for _ in range(BLOCKS_PER_S - 1):
        page.evaluate("refresh(); rig.wait(2000)")
        board.monitor.step()
        board.run()
    assert page.evaluate("refresh(), $('quality').textContent") == "good"


def test_a_port_that_is_busy_is_reported(page):
    page.evaluate("rig.isBusy = true")
    page.click("#serial")
    shows(page, notices=re.compile("Close any other program"), state="stopped")


@pytest.mark.usefixtures("new_pico")
def test_the_emulated_pico_is_recorded_with_no_stand_in(tab, address, tmp_path, capsys):
    with microbeat("emulate", "--listen", 0) as process:
        tab.goto(f"{address}?emulator={process.stdout.readline().rpartition(':')[2]}")
        tab.click("#emulator")
        shows(tab, bpm=re.compile("^7.$"), quality="good")
        until(tab, "recording.intervals.length > 6")
        tab.click("#stop")
        shows(tab, state="stopped", notices="")
    found = analysis(saved(tab, "#save-ecg", tmp_path), capsys)
    assert found["bpm"]["mean"] == pytest.approx(72, abs=2)


def test_written_out_it_needs_no_server_nor_either_interface_for_its_demo(tab, files, tmp_path):
    web.write_files(files, tmp_path)
    asked = []
    tab.on("request", lambda request: asked.append(request.url))
    tab.add_init_script("delete Navigator.prototype.serial; delete Navigator.prototype.bluetooth")
    tab.goto((tmp_path / "index.html").as_uri())
    shows(tab, lacking=re.compile("no Web Bluetooth.*no Web Serial"))
    expect(tab.locator("#serial")).to_be_disabled()
    tab.click("#demo")
    shows(tab, bpm=re.compile("^[67].$"), quality="good")
    assert sorted(asked) == sorted((tmp_path / name).as_uri() for name in files)
    assert fits(tab)


def test_writing_it_out_changes_no_file(monkeypatch, files, tmp_path, capsys):
    monkeypatch.setattr(web, "page_files", lambda: files)
    (tmp_path / "style.css").write_text("mine")
    assert main(["web", "-o", str(tmp_path)]) == 2
    assert main(["web", "-o", str(tmp_path / "style.css")]) == 2
    assert capsys.readouterr().err.count("style.css") == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("style.css", "mine")]
    for _ in range(2):
        assert main(["web", "-o", str(tmp_path / "a" / "b")]) == 0
    assert {path.name: path.read_bytes() for path in (tmp_path / "a/b").iterdir()} == files


def test_the_command_serves_the_page_alone_until_it_is_interrupted(files):
    with microbeat("web", "--listen", 0, "--no-browser") as process:
        port = int(re.fullmatch(r"http://127\.0\.0\.1:(\d+)/\n", process.stdout.readline())[1])
        for path, status in (("/?baud=9600", 200), ("/../__init__.py", 404)):
            client = HTTPConnection("127.0.0.1", port)
            client.request("GET", path)
            response = client.getresponse()
            assert (response.status, response.read() == files["index.html"]) == (
                status,
                status == 200,
            )
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0


def test_a_taken_port_is_an_error(monkeypatch, capsys):
    monkeypatch.setattr(web, "page_files", dict)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["web", "--no-browser", "--listen", str(taken.getsockname()[1])]) == 2
    assert "choose another with --listen" in capsys.readouterr().err

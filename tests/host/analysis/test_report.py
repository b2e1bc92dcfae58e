"""The HTML report."""

from dataclasses import replace
from datetime import datetime
from html.parser import HTMLParser

import numpy as np
import pytest

from microbeat_host._analysis import Findings, run_analysis
from microbeat_host._analysis.wearing import from_log
from microbeat_host._recordings import from_array
from microbeat_host._report import page
from microbeat_host._simulator import Options, Simulation
from microbeat_host._simulator.detection import Beats
from microbeat_host._synth import synthesize
from tests.support.logs import logging_to, read_logs
from tests.support.waves import FS, USUAL, VENTRICULAR, bells
from tests.support.wearer import heart
from tools.figures import browser

MARKUP = """</title><script>document.title='run'</script><img src=x onerror="alert(1)">&amp;"""


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data

    def values(self, name):
        return [value for key, value in self.attributes if key == name]


@pytest.fixture(scope="module")
def findings():
    signal = bells(([USUAL] * 24 + [VENTRICULAR]) * 3, noise_mv=0.02)[0]
    recording = replace(from_array(signal, FS, MARKUP), channel=MARKUP, notes=(MARKUP,))
    return run_analysis(recording, Options())


def test_the_page_has_every_part_and_needs_nothing_else(findings):
    html = page(findings)
    parsed = Parsed(html)
    titles = " ".join(parsed.values("aria-label"))
    for title in ("Rate over time", "Single beats", "Average beat", "Poincaré plot", "ECG strip"):
        assert title in titles
    for style in ("trace p", "trace qrs", "trace t", "admitted", "rejected", "first", "second"):
        assert style in parsed.values("class")
    assert "QTc" in parsed.text
    assert not parsed.values("src") + parsed.values("href")
    assert html.count("url(") == html.count("url(#")


def test_names_stay_text(findings):
    parsed = Parsed(page(findings))
    assert not {"script", "img"} & set(parsed.tags)
    assert parsed.text.count(MARKUP) == 4


@pytest.mark.parametrize(
    "signal",
    [
        [0.0],
        np.zeros(40 * FS),
        np.full(3 * FS, np.nan),
        synthesize(1).signal_mv,
        synthesize(12).signal_mv * 900,
        np.random.default_rng(0).normal(0, 1, 35 * FS),
    ],
    ids=["a sample", "flat", "a gap", "a beat", "counts", "noise"],
)
def test_a_page_is_made_of_anything(signal):
    parsed = Parsed(page(run_analysis(from_array(signal, FS), Options())))
    assert "not diagnoses" in parsed.text
    assert not [path for path in parsed.values("d") if "nan" in path or "inf" in path]


def a_day_of(findings: Findings) -> Findings:
    """A minute's findings 1440 times over, with a rate that wanders widely."""
    times, count = 1440, len(findings.analysis.beats)
    minute = np.repeat(np.arange(times), count)
    rng = np.random.default_rng(0)

    def later(samples):
        return np.tile(samples, times) + minute * 60 * FS

    analysis = replace(
        findings.analysis,
        beats=Beats(*[later(findings.analysis.beats.sample)] * 4),
        waves={point: later(samples) for point, samples in findings.analysis.waves.items()},
        intervals_ms={k: np.tile(v, times) for k, v in findings.analysis.intervals_ms.items()},
        correlation=np.tile(findings.analysis.correlation, times),
        labels=rng.choice(["normal", "premature", "unlike"], count * times).tolist(),
    )
    detection = replace(
        findings.detection,
        beats=analysis.beats,
        time_s=analysis.beats.sample / FS,
        rr_ms=rng.integers(300, 2000, count * times),
        second_bpm=rng.integers(40, 180, 60 * times),
        second_quality=rng.choice(["good", "noisy"], 60 * times).tolist(),
    )
    episodes = [
        {"rhythm": rng.choice(["normal", "irregular", "pause"]), "start_s": s, "end_s": s + 10}
        for s in range(0, 60 * times, 10)
    ]
    simulation = Simulation(findings.recording)
    simulation.recording = replace(findings.recording, stop=60 * FS * times)
    passes = [
        replace(one, admitted=np.tile(one.admitted, times), starts=later(one.starts))
        for one in findings.passes
    ]
    nn_ms = (detection.rr_ms * (rng.random(count * times) < 0.7)).tolist()
    [hour] = findings.rhythm["hrv_hours"]
    rhythm = findings.rhythm | {
        "episodes": episodes,
        "beats": {"nn_ms": nn_ms, "time_s": detection.time_s},
        "hrv_hours": [hour | {"start_s": s, "end_s": s + 3600} for s in range(0, 86400, 3600)],
    }
    ecg = np.tile(findings.ecg[: 60 * FS], times)
    return replace(
        findings,
        duration_s=60 * times,
        rr_ms=detection.rr_ms,
        sure=np.ones(count * times, bool),
        second_bpm=detection.second_bpm,
        second_quality=detection.second_quality,
        rhythm=rhythm,
        analysis=analysis,
        simulation=simulation,
        detection=detection,
        ecg=ecg,
        passes=tuple(passes),
    )


def test_the_page_of_a_day_is_small(findings):
    html = page(a_day_of(findings))
    assert "24:00:00 long" in html
    assert len(html.encode()) < 700_000


@pytest.mark.skipif(not browser.CHROMIUM, reason="no Chromium on PATH")
def test_a_browser_draws_it(findings, tmp_path):
    image = pytest.importorskip("PIL.Image")
    (tmp_path / "report.html").write_text(page(findings), encoding="utf-8")
    parsed = Parsed(browser.render(tmp_path / "report.html", tmp_path / "report.png", height=2000))
    assert not {"script", "img"} & set(parsed.tags)
    assert MARKUP in parsed.text
    strips = np.array(image.open(tmp_path / "report.png").convert("RGB"), int)[1100:]
    for name, colour in (("P", (0, 135, 90)), ("QRS", (29, 78, 216)), ("T", (194, 87, 12))):
        assert (np.abs(strips - colour).max(axis=2) < 25).sum() > 200, name


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    folder = tmp_path_factory.mktemp("log")
    with logging_to(folder, heart(0, 1100), datetime(2026, 3, 6, 22, 30)) as wearer:
        wearer.run(7200, word="slow")
    return from_log(*read_logs(folder))


def test_a_log_is_shown_by_the_clock_hour_by_hour(night):
    text = Parsed(page(night)).text
    for words in ("Worn2 h of 2 h", "Fri 22:3030", "Fri 23:0060", "Sat 00:0030", "slow1"):
        assert words in text


def test_the_words_that_need_it_are_explained(findings, night):
    for pulse, words in ((findings, ("unlike", "admitted", "sure")), (night, ("worn", "HRV"))):
        glossary = page(pulse).partition("<dl class=words>")[2]
        assert all(f"<dt>{word}</dt>" in glossary for word in words)


@pytest.mark.skipif(not browser.CHROMIUM, reason="no Chromium on PATH")
def test_all_of_it_shows_on_a_phone_in_letters_that_can_be_read(findings, night):
    with browser.chromium() as chromium:
        tab = chromium.new_page(viewport={"width": 390, "height": 800})
        for pulse in (findings, night):
            tab.set_content(page(pulse))
            boxes = tab.eval_on_selector_all(
                "svg[role], table, dl, h1", "all => all.map(one => one.getBoundingClientRect())"
            )
            assert max(box["right"] for box in boxes) <= 390
            [chart] = tab.locator("[aria-label='Rate over time']:visible").all()
            assert chart.locator("text").first.bounding_box()["height"] > 10

"""What the LED shows, on the ESP32 stand-in."""

from itertools import groupby

import numpy as np
import pytest

pytestmark = pytest.mark.micropython

PINS = {"pins": {"ecg": 34, "lo_plus": 32, "led": 2}}


def blinks_ms(board, from_s=0):
    """When it went on, and for how long."""
    noted = [(ms, lit) for ms, at, lit in board.end["log"] if at == "pin 2"]
    edges = [next(same)[0] for _, same in groupby(noted, lambda each: each[1])][1:]
    return np.array(
        [
            (on, off - on)
            for on, off in zip(edges[::2], edges[1::2], strict=True)
            if on > 1000 * from_s
        ]
    )


@pytest.mark.parametrize("start_us", [0, (2**30 - 4000) * 1000], ids=["", "across the wrap"])
def test_it_follows_each_r_peak_by_half_a_second(run, start_us):
    board = run(PINS, start_us=start_us, end_s=9.9)
    on_ms, lit_ms = blinks_ms(board)[:10].T
    peaks_ms = [line.number("t") for line in board.lines("beat")[:10]]
    assert on_ms - peaks_ms == pytest.approx(500, abs=8)
    assert lit_ms == pytest.approx(100, abs=6)


def test_it_is_lit_while_an_electrode_is_off(run):
    on_ms, lit_ms = max(blinks_ms(run(PINS, high={"32": [2.5, 6.5]})), key=lambda blink: blink[1])
    assert (on_ms, on_ms + lit_ms) == pytest.approx((3000, 8000), abs=120)


@pytest.mark.parametrize(("hum", "every_ms"), [(0, 2000), (9000, 200)])
def test_with_no_rate_it_blinks_slowly_for_no_signal_and_fast_for_a_bad_one(run, hum, every_ms):
    counts = 32768 + hum * np.sin(2 * np.pi * 50 * np.arange(1001) / 1000)
    board = run(PINS, analog={"34": counts.astype(int).tolist()})
    assert np.diff(blinks_ms(board, 2)[:, 0]) == pytest.approx(every_ms, abs=8)

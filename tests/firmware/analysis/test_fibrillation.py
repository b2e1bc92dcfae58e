"""Floors on real atrial and ventricular fibrillation."""

import pytest

from tests.support.data import DATA
from tools.figures.fibrillation import irregular_percent, plausible_rate_percent, strips


@pytest.mark.database("cinc2017")
@pytest.mark.micropython
def test_most_strips_of_fibrillation_are_irregular_and_hardly_any_normal_one():
    assert irregular_percent(strips(DATA, "A", held_out=True)[:40]) >= 80
    assert irregular_percent(strips(DATA, "N", held_out=True)[:40]) <= 5


@pytest.mark.database("cudb")
@pytest.mark.micropython
def test_ventricular_fibrillation_seldom_shows_an_ordinary_rate():
    assert plausible_rate_percent(DATA) < 1

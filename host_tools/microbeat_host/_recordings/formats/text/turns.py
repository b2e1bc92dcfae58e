"""Rows that take turns among channels, as `0,I,512` and `0,II,498` do."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np

from microbeat_host._recordings.formats.text.cells import bare, is_number
from microbeat_host._recordings.formats.text.stamps import is_stamp
from microbeat_host._recordings.recording import Samples
from microbeat_host._recordings.table import Column

_MOST_TAKING_TURNS = 16
_LEAST_TURNS = 10
_NEARLY_ALL = 0.9


class Turns:
    """The column that says whose turn a row is. Reads its words as their numbers."""

    def __init__(self, place: int, words: Sequence[str]) -> None:
        self.place = place
        self._numbers = {word: float(number) for number, word in enumerate(words)}

    def __call__(self, cells: Sequence[str]) -> Samples:
        return np.array([self._numbers.get(bare(cell), np.nan) for cell in cells])

    def deal(self, columns: Sequence[Column], whose: Samples) -> dict[str, list[Column]]:
        """Each word's own rows."""
        return {
            word: [replace(column, values=column.values[whose == number]) for column in columns]
            for word, number in self._numbers.items()
        }


def find_turns(rows: Sequence[Sequence[str]]) -> Turns | None:
    """A column whose words come round in order. Numbers that do so may be a counter that wraps,
    so they count only if the time stands still for exactly each round."""
    columns = [list(map(bare, column)) for column in zip_longest(*rows, fillvalue="")]
    for place, column in enumerate(columns):
        words = sorted(word for word, turns in Counter(column).items() if turns >= _LEAST_TURNS)
        count = len(words)
        if "" in words or not 1 < count <= _MOST_TAKING_TURNS:
            continue
        rounds = [sorted(column[at : at + count]) == words for at in range(len(rows) - count)]
        if np.mean(rounds) > _NEARLY_ALL and (
            not any(map(is_number, words)) or any(_moves_once_a_round(c, count) for c in columns)
        ):
            return Turns(place, words)
    return None


def _moves_once_a_round(column: Sequence[str], count: int) -> bool:
    moves = np.flatnonzero([one != other for one, other in pairwise(column)])
    timed = is_number(column[-1]) or is_stamp(column[-1])
    return timed and len(moves) > 2 and bool(np.mean(np.diff(moves) == count) > _NEARLY_ALL)

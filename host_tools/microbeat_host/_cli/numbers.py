"""Argument types for numbers that have a range."""

import argparse
import math
from collections.abc import Callable


def number(
    low: float, high: float = math.inf, kind: Callable[[str], float] = float
) -> Callable[[str], float]:
    """An argparse type that takes a finite number from `low` to `high`."""
    wanted = ("a whole number" if kind is int else "a number") + (
        f" from {low:g} to {high:g}" if high < math.inf else f" of at least {low:g}"
    )

    def parse(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high or value == math.inf:
            raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")
        return value

    return parse

"""Roots and standard deviations in integers, rounded to the nearest."""


def root(numerator: int, denominator: int) -> int:
    """The square root of a fraction, if that root is under 32768."""
    square = 4 * numerator // denominator
    twice = int(square**0.5) + 2  # a board's floats have 24 bits, so this may be a little high
    while twice * twice > square:
        twice -= 1
    return (twice + 1) >> 1


def deviation(count: int, total: int, squares: int) -> int:
    """The sample standard deviation of two or more values, from their sum and sum of squares."""
    return root(count * squares - total * total, count * (count - 1))

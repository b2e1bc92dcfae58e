"""Filter coefficients, in units of 2**-13. Made by tools/coefficients.py."""

# fmt: off

# A band-pass from 5 to 26 Hz, from its centre outwards.
HAMILTON = (
    1376, 1255, 925, 473, 14, -349, -550, -578, -474, -304, -141, -34, 0, -25, -78, -124, -141,
    -125, -86, -40, -4, 15, 17, 9, -2, -9, -10, -7, -1, 4, 9,
)

# Details 3 and 4 of the undecimated sym4 transform at 360 Hz, from the centre outwards.
WAVELET = (
    2205, 1552, 204, -795, -946, -630, -338, -244, -210, -154, -72, -7, 41, 71, 90, 96, 94, 84, 71,
    54, 36, 18, 3, -9, -16, -20, -21, -20, -17, -14, -10, -7, -4, -1,
)

# A Hilbert transformer's taps at 1, 3, 5... samples from its centre. The others are 0.
HILBERT = (
    5211, 1727, 1024, 719, 546, 434, 354, 294, 246, 208, 176, 149, 126, 106, 89, 74,
)

# A low-pass of order 9 at 150/360 of the rate: b0, b1, b2, a1 and a2 of each section.
BUTTERWORTH = (
    6461, 6461, 0, 4730, 0, 5200, 10400, 5200, 9653, 2955, 5526, 11054, 5526, 10259, 3655, 6115,
    12228, 6115, 11351, 4915, 7033, 14064, 7033, 13055, 6883,
)

# The slopes of a Ricker wavelet that crosses zero 20 ms from its centre.
MEXICAN_HAT = (
    -819, -1101, -1363, -1523, -1474, -1109, -350, 802, 2238, 3732, 4969, 5615, 5419, 4295, 2377, 0,
    -2377, -4295, -5419, -5615, -4969, -3732, -2238, -802, 350, 1109, 1474, 1523, 1363, 1101, 819,
)

"""A small integer network: inputs, two layers of rectifiers, and the log-odds of a beat.

Values are in 32nds and stored plus `MID`. Weights are bytes, in 64ths plus 128, in the order in
which they are used: for each group of eight neurons, for each of its inputs, eight weights. Each
layer's first input is a constant, whose weights are the biases. The result is the sum of the second
layer's first four neurons less its other four.
"""

from array import array

from microbeat.viper import const, micropython, ptr8, ptr32

MID = const(1024)
CONSTANT = const(256)
INPUT_LIMIT = const(127)
HIDDEN = const(16)


def values_for(inputs: int) -> "array[int]":
    """Room for a network's values. The inputs go from index 1."""
    return array("i", (MID for _ in range(inputs + HIDDEN + 10)))


@micropython.viper
def evaluate(weights: ptr8, at: int, values: ptr32, inputs: int) -> int:
    """The log-odds in 16ths, within 255, by the weights from `at`. Sums stay within 28 bits."""
    i = inputs
    while i:
        if values[i] > MID + INPUT_LIMIT:
            values[i] = MID + INPUT_LIMIT
        elif values[i] < MID - INPUT_LIMIT:
            values[i] = MID - INPUT_LIMIT
        i -= 1
    first = 0
    end = inputs + 1
    values[first] = values[end] = MID + CONSTANT
    out = end + 1
    result = 0
    while out <= inputs + 2 + HIDDEN:
        if out == inputs + 2 + HIDDEN:
            first = end
            end = out
        # Eight sums at once share the loop and the load of each input.
        a = b = c = d = e = f = g = h = total = 0
        i = first
        while i < end:
            x = values[i] - MID
            if x:
                total += x
                a = weights[at] * x + a
                b = weights[at + 1] * x + b
                c = weights[at + 2] * x + c
                d = weights[at + 3] * x + d
                e = weights[at + 4] * x + e
                f = weights[at + 5] * x + f
                g = weights[at + 6] * x + g
                h = weights[at + 7] * x + h
            at += 8
            i += 1
        result = 0
        i = 0
        while i < 8:
            x = a - (total << 7) + 32 >> 6
            if x < 0:
                x = 0
            values[out + i] = MID + x
            result += x if i < 4 else 0 - x
            a = b
            b = c
            c = d
            d = e
            e = f
            f = g
            g = h
            i += 1
        out += 8
    result >>= 1
    return 255 if result > 255 else -255 if result < -255 else result

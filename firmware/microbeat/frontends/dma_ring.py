"""Follows a ring that DMA fills with ADC results, and decimates them a block at a time.

The ring holds four blocks: one filling, two for the longest flash erase, and one spare. One write
of the log can take several erases, so with that it holds more.
"""

from array import array

from microbeat.viper import const, micropython, ptr16, ptr32

OVERSAMPLING = const(4)
RING_BLOCKS = const(4)

_TICKS_MASK = const(0x3FFFFFFF)
_LONGEST_MS = const(300000)

_PINS = const(0)  # which the ADC takes in turn
_BLOCK_WORDS = const(1)
_WORDS_PER_S = const(2)
_THEN = const(3)  # state: `ticks_ms` at the last look
_WAITING = const(4)  # state: words not yet taken then, counting those overwritten
_TAIL = const(5)  # state: where the first of them is
_TAKEN = const(6)  # state: where the last block is
_BLOCKS = const(7)


def ring_state(
    pins: int, rate_hz: int, count: int, now_ms: int, blocks: int = RING_BLOCKS
) -> "array[int]":
    """The state of a ring that starts to fill at `now_ms`, for blocks of `count` samples."""
    words = pins * OVERSAMPLING
    return array("i", (pins, count * words, rate_hz * words, now_ms, 0, 0, 0, blocks))


def follow(state: ptr32, now_ms: int, words_left: int) -> int:
    """The ms until a block is ready, or 0.

    The DMA says exactly how far it is from the ring's end, and the clock how often it went round.
    """
    size = state[_BLOCK_WORDS]
    length = size * state[_BLOCKS]
    elapsed_ms = (now_ms - state[_THEN]) & _TICKS_MASK
    if elapsed_ms > _LONGEST_MS:
        elapsed_ms = _LONGEST_MS
    waiting = state[_WAITING] + elapsed_ms * state[_WORDS_PER_S] // 1000 - (length >> 1)
    if waiting < 0:
        waiting = 0
    waiting += (0 - words_left - state[_TAIL] - waiting) % length
    state[_THEN] = now_ms
    state[_WAITING] = waiting
    return (size - waiting) * 1000 // state[_WORDS_PER_S] + 1 if waiting < size else 0


def take(state: ptr32) -> int:
    """Move on by a block. Return how many more are waiting, or -1 if it is being overwritten."""
    size = state[_BLOCK_WORDS]
    waiting = state[_WAITING] - size
    state[_WAITING] = waiting
    state[_TAKEN] = state[_TAIL]
    state[_TAIL] = (state[_TAIL] + size) % (size * state[_BLOCKS])
    return -1 if waiting + (size >> 1) > size * (state[_BLOCKS] - 1) else waiting // size


@micropython.viper
def decimate(state: ptr32, words: ptr16, turn: int, block: ptr16) -> int:
    """Sum each four 12-bit results of the pin at `turn` into a sample. Return how many."""
    step = state[_PINS]
    at = state[_TAKEN] + turn
    end = at + state[_BLOCK_WORDS]
    count = 0
    while at < end:
        half = at + step + step
        block[count] = (words[at] + words[at + step] + words[half] + words[half + step]) << 2
        at += step << 2
        count += 1
    return count

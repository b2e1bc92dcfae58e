"""The ring's kernels, against a DMA that is never late and a reader that often is."""

from array import array

import pytest
from hypothesis import given
from hypothesis import strategies as st

from microbeat.frontends import BLOCKS_PER_S, dma_ring
from tests.support.checked import checked_kernels

TICKS_MASK = 2**30 - 1


def word(number, pins):
    """Each pin counts its samples, from a level of its own."""
    return (number // (4 * pins) + 1000 * (number % pins)) % 4096


class Rig:
    def __init__(self, pins, rate_hz, start_ms):
        self.pins, self.rate_hz, self.start_ms = pins, rate_hz, start_ms
        self.block = array("H", bytes(rate_hz // BLOCKS_PER_S * 2))
        self.state = dma_ring.ring_state(pins, rate_hz, len(self.block), start_ms)
        self.now_us = 0
        self.taken = 0

    def read(self, late_us):
        """Whether the next block was intact, which is then checked."""
        length = len(self.block) * 4 * self.pins * dma_ring.RING_BLOCKS
        self.now_us += late_us
        while True:
            made = self.now_us * self.rate_hz * 4 * self.pins // 10**6
            ticks = (self.start_ms + self.now_us // 1000) & TICKS_MASK
            if not (wait_ms := dma_ring.follow(self.state, ticks, length - made % length)):
                break
            assert wait_ms <= 1000 // BLOCKS_PER_S + 1
            self.now_us += 1000 * wait_ms
        words = array("H", bytes(2 * length))
        for number in range(max(0, made - length), made):
            words[number % length] = word(number, self.pins)
        intact = dma_ring.take(self.state) >= 0
        samples = range(self.taken, self.taken + len(self.block))
        self.taken = samples.stop
        assert self.taken * 4 * self.pins <= made
        for turn in range(self.pins * intact):
            assert dma_ring.decimate(self.state, words, turn, self.block) == len(samples)
            assert list(self.block) == [(n + 1000 * turn) % 4096 * 16 for n in samples]
        return intact


@given(
    st.integers(1, 3),
    st.sampled_from([184, 250, 360, 500]),
    st.sampled_from([0, TICKS_MASK - 700]),
    st.lists(st.integers(0, 20_000) | st.integers(0, 3_000_000), min_size=12, max_size=12),
)
def test_a_block_is_either_right_or_lost_and_time_is_kept(pins, rate_hz, start_ms, delays_us):
    rig = Rig(pins, rate_hz, start_ms)
    with checked_kernels([dma_ring]) as ran:
        assert rig.read(0)
        for late_us in delays_us:
            rig.read(late_us)
    assert ran == {"decimate"}


@pytest.mark.parametrize(("late_ms", "lost"), [(690, 0), (710, 1), (1000, 2), (4850, 21)])
def test_only_what_was_overwritten_is_lost(late_ms, lost):
    rig = Rig(1, 250, TICKS_MASK - 300)
    assert rig.read(0)
    intact = [rig.read(1000 * late_ms), *(rig.read(0) for _ in range(60))]
    assert intact == [False] * lost + [True] * (61 - lost)


def test_a_stall_of_days_is_a_loss():
    assert not Rig(3, 500, 0).read(5 * 86400 * 10**6)

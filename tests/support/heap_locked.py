"""Runs on MicroPython: the pipeline on standard input, with every allocation an error."""

import sys
from array import array

import micropython

from microbeat.filters import Signal
from microbeat.frontends import GOOD, LOST
from microbeat.pipeline import Pipeline


def main():
    samples = array("H", sys.stdin.buffer.read())
    blocks = [samples[at : at + 25] for at in range(0, len(samples), 25)]
    pipeline = Pipeline(Signal(counts_per_mv=1000))
    beats = readings = 0
    micropython.heap_lock()
    for i in range(len(blocks)):
        pipeline.feed(blocks[i], 25, LOST if 100 <= i < 110 else GOOD)
        while pipeline.next_beat():
            beats += 1
        if pipeline.next_reading():
            readings += 1
    micropython.heap_unlock()
    print(beats, readings)


main()

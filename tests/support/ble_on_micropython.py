"""Runs a scenario on a fake radio, and prints its result as JSON.

Standard input has a line of JSON and then frames, as for the simulator's `replay`.
"""

import gc
import json
import sys

from fake_radio import MEASUREMENT, UART_TX, FakeRadio

from microbeat.links import ble


def packets(radio, monitor):
    sent = []
    radio.receive = lambda _, packet: sent.append(packet.hex())
    radio.connect(23, MEASUREMENT, UART_TX)
    while monitor.step():
        pass
    return sent


def reconnects(radio, monitor):
    """The heap in use after each of many connections, and how many packets they carried."""
    used = [0] * 120
    count = [0]

    def receive(uuid, packet):
        count[0] += 1

    radio.receive = receive
    for turn in range(len(used)):
        radio.connect(23 if turn % 2 else 247, MEASUREMENT, UART_TX)
        for step in range(9):
            radio.failing = ("notify",) if step > 6 else ()
            monitor.step()
        radio.disconnect()
        monitor.step()
        gc.collect()
        used[turn] = gc.mem_alloc()
    return used, count[0]


def endless_queue(radio, monitor):
    """Each notification stays on a small heap, as in BTstack when the client is out of range."""
    queue = [None]
    counts = {"queued": 0, "crashes": 0, "blocks": 0}

    def receive(uuid, packet):
        try:
            queue[0] = (queue[0], packet)
            counts["queued"] += 1
        except MemoryError:
            counts["crashes"] += 1

    radio.receive = receive
    radio.connect(23, MEASUREMENT, UART_TX)
    ballast = []
    gc.collect()
    while gc.mem_free() > 150_000:
        ballast.append(bytearray(10_000))
    while monitor.step():
        counts["blocks"] += 1
    ballast.clear()
    return counts


def main():
    job = json.loads(sys.stdin.buffer.readline())
    sys.path.append(job["simulator"])
    import replay

    radio = FakeRadio(job["stack"], None)
    errors = []
    monitor = replay.boot(
        job, sys.stdin.buffer, lambda line: b" error " in line and errors.append(line.decode())
    )
    monitor.listeners += ble.start(job["settings"], monitor.listeners[0])
    print(json.dumps([globals()[job["scenario"]](radio, monitor), errors]))


main()

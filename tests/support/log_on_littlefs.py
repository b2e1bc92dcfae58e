"""A MicroPython script: the log on real littlefs, as an RP2 mounts it, on a flash that can fail.

Its arguments are a job and the job's own. It prints lines of JSON.
"""

# ruff: noqa: PTH107, PTH123, PTH208

import binascii
import gc
import json
import os
import random
import sys

import vfs
from wearer import Wearer, heart

BLOCK = 4096
BEFORE_THE_WRAP_MS = 2**30 - 40_000


class Flash:
    """NOR flash. Once `life` operations have begun the power is cut, with the last half done."""

    def __init__(self, memory, life=10**9):
        self.memory = memoryview(memory)
        self.life = life
        self.erases = [0] * (len(memory) // BLOCK)

    def readblocks(self, block, buffer, offset):
        at = block * BLOCK + offset
        buffer[:] = self.memory[at : at + len(buffer)]

    def writeblocks(self, block, buffer, offset):
        return self._change(block * BLOCK + offset, buffer)

    def ioctl(self, operation, block):
        if operation == 6:
            self.erases[block] += 1
            return self._change(block * BLOCK, ERASED)
        return {4: len(self.erases), 5: BLOCK}.get(operation, 0)

    def _change(self, at, content):
        self.life -= 1
        if self.life == 0:
            content = content[: random.randint(0, len(content))]
        if self.life >= 0:
            self.memory[at : at + len(content)] = content
        return 0 if self.life > 0 else -5


ERASED = b"\xff" * BLOCK


def mount(flash):
    vfs.umount("/")
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/")


def format_flash(blocks):
    flash = Flash(bytearray(ERASED * blocks))
    vfs.VfsLfs2.mkfs(flash, progsize=256)
    return flash


def read(path):
    with open(path, "rb") as file:
        return file.read()


def logs():
    return {name: read("/log/" + name) for name in os.listdir("/log")}


def show(**facts):
    print(json.dumps(facts))


def text(content):
    return binascii.b2a_base64(content).decode()


def copy(folder, system, to=""):
    for name, kind, *_ in sorted(os.ilistdir(folder)):
        if kind == 0x4000:
            system.mkdir(f"{to}/{name}")
            copy(f"{folder}/{name}", system, f"{to}/{name}")
        else:
            with system.open(f"{to}/{name}", "wb") as file:
                file.write(read(f"{folder}/{name}"))


def spare_blocks():
    """How many more files fit."""
    for count in range(100):
        try:
            with open(f"/log/{count}", "wb") as file:
                file.write(ERASED)
        except OSError:
            return count


def fill(firmware, blocks):
    """Wear a board until its flash is full, with ten minutes off each day. Then start it again."""
    flash = format_flash(int(blocks))
    copy(firmware, vfs.VfsLfs2(flash, progsize=256))
    mount(flash)
    wearer = Wearer(heart(1), start_ms=BEFORE_THE_WRAP_MS)
    while not wearer.sent:
        off_s = 600 if wearer.seconds % 86400 == 82800 else 0
        wearer.run(3600 - off_s)
        wearer.run(off_s, "lead-off")
        gc.collect()
        print(gc.mem_alloc())
    erases, written = sum(flash.erases), logs()
    wearer.run(100)
    wearer.log.close()
    again = Wearer(heart(2))
    again.run(100)
    untouched = logs() == written and sum(flash.erases) == erases
    show(
        logs={name: text(content) for name, content in written.items()},
        untouched=untouched,
        erases=flash.erases,
        spare=spare_blocks(),
        sent=[line.decode() for line in wearer.sent],
        abouts=[wearer.monitor.about, again.monitor.about],
        faults=again.monitor.faults,
    )


def cut(count):
    """Cut the power of one board again and again, at a flash operation chosen by chance."""
    random.seed(0)
    memory = format_flash(64).memory
    before = {}
    for seed in range(int(count)):
        flash = Flash(memory, random.randint(*((300, 420) if seed % 15 == 9 else (1, 24))))
        mount(flash)
        wearer = Wearer(heart(seed, 400, 80), start_ms=BEFORE_THE_WRAP_MS)
        while flash.life > 0:
            assert not wearer.monitor.faults, wearer.monitor.faults
            wearer.run(1)
        mount(Flash(memory))
        assert not Wearer(heart(0)).monitor.faults  # as the next start leaves it
        after = logs()
        show(
            seed=seed,
            seconds=wearer.seconds,
            kept=all(after.get(name) == before[name] for name in before),
            new=[text(after[name]) for name in after if name not in before],
        )
        for name in sorted(after)[:-8]:
            os.remove("/log/" + name)
            del after[name]
        before = after


{"fill": fill, "cut": cut}[sys.argv[1]](*sys.argv[2:])

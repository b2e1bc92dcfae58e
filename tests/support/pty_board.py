"""A simulated board on a pseudo-terminal, and the `microbeat` command as a process."""

import os
import select
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

from microbeat.frontends import BLOCKS_PER_S
from microbeat.links.commands import obey
from microbeat_host._simulator import Options, Simulation

TIMEOUT_S = 120


@contextmanager
def microbeat(*arguments, **environment):
    """The running command. It is killed on leaving, or on hanging, which ends its pipes."""
    with subprocess.Popen(
        [sys.executable, "-m", "microbeat_host", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, **environment},
    ) as process:
        watchdog = threading.Timer(TIMEOUT_S, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def read_until(pipe, text):
    """The lines up to the one that has `text`."""
    lines = []
    for line in pipe:
        lines.append(line)
        if text in line:
            return lines
    raise AssertionError(f"no {text!r} in {lines}")


class PtyBoard:
    """Runs only when told to, and obeys commands with the firmware's own code."""

    def __init__(self, port, recording, **settings):
        self.port = port
        self.damage = lambda line: line
        self._master = self._slave = None
        self._typed = b""
        self.simulation = Simulation(recording, Options(settings=settings))
        self.boot()
        self.plug()

    def boot(self):
        self._monitor = self.simulation.boot(self._write, flush=False)
        self.lines = self._monitor.listeners[0]

    def plug(self):
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port.symlink_to(os.ttyname(self._slave))

    def unplug(self):
        if self._master is not None:
            self.port.unlink()
            os.close(self._master)
            os.close(self._slave)
            self._master = None

    def obey_until(self, done):
        deadline = time.monotonic() + TIMEOUT_S
        while not done():
            assert time.monotonic() < deadline
            if select.select([self._master], [], [], 0.05)[0]:
                text = self._typed + os.read(self._master, 100)
                self._typed = obey(text, self._monitor, self.lines)

    def run(self, seconds):
        for _ in range(round(BLOCKS_PER_S * seconds)):
            self._monitor.step()

    def _write(self, line):
        if self._master is not None:
            os.write(self._master, self.damage(line))

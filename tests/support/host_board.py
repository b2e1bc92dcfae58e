"""A board for mpremote to talk to: the host's MicroPython, with a folder as its file system."""

import json
import subprocess
from contextlib import contextmanager
from pathlib import Path

from mpremote.transport_serial import SerialTransport

from microbeat_host._simulator import unix_port

PICO = {
    "name": "micropython",
    "version": [1, 25, 0, ""],
    "_machine": "Raspberry Pi Pico with RP2040",
    "_mpy": 0x1306,
}


class HostBoard(SerialTransport):
    """mpremote's transport, with a pipe in place of the raw REPL. It claims to be a Pico."""

    def __init__(self, process):
        self._process = process
        self.in_raw_repl = True

    def boot(self, folder, radio=False, **implementation):
        self.restarted = False
        self.after_each = lambda: None
        self.exec({"folder": str(folder), "radio": radio, "implementation": PICO | implementation})
        return self

    def exec_raw(self, command, timeout=None, data_consumer=None):
        self._process.stdin.write(json.dumps(command).encode() + b"\n")
        self._process.stdin.flush()
        printed = b""
        while not (line := self._process.stdout.readline()).startswith(b"\x04"):
            assert line, "MicroPython has ended"
            printed += line
        self.after_each()
        return printed, line[1:].strip()

    def exec_raw_no_follow(self, command):
        self.restarted = "machine.reset()" in command


@contextmanager
def host_board():
    command = [*unix_port.command(), "-X", "heapsize=4M", Path(__file__).with_name("repl.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        yield HostBoard(process)


def read_tree(folder):
    """Each file's content by its path, and None for each folder."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in sorted(folder.rglob("*"))
    }


def write_tree(folder, tree):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in tree.items():
        (folder / name if content is None else (folder / name).parent).mkdir(0o777, True, True)
        if content is not None:
            (folder / name).write_bytes(content)
    return folder

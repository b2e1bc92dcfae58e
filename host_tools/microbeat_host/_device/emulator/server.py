"""Runs an emulated board in real time, and offers its USB console on a loopback TCP port."""

import os
import select
import socket
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from threading import Event

from microbeat_host._device.emulator.client import Client
from microbeat_host._device.emulator.pico import Pico
from microbeat_host._errors import UserError

_SLICE_S = 0.002
_MOST_LAG_S = 0.25  # what its work has cost, the board makes up for while it sleeps


class Server:
    """Holds a port, which refuses connections until `open`, and then takes one at a time."""

    def __init__(self, port: int = 0) -> None:
        self._listener = socket.socket()
        if os.name == "posix":  # or the port is taken for a minute after each use
            self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            self._listener.bind(("127.0.0.1", port))
        except OSError as error:
            self.close()
            raise UserError(
                f"cannot listen on port {port} ({error.strerror}): choose another with --listen"
            ) from error
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._due_s = 0.0

    def open(self) -> None:
        self._listener.listen()

    def close(self) -> None:
        self._listener.close()

    def run(self, pico: Pico, stop: Event) -> None:
        while not stop.is_set():
            if self._run_slice(pico):
                with self._listener.accept()[0] as connection, suppress(OSError):
                    self._relay(pico, Client(connection), stop)

    def _relay(self, pico: Pico, client: Client, stop: Event) -> None:
        output = pico.console.output
        relayed = len(output)
        while not stop.is_set():
            readable = self._run_slice(pico, client.socket)
            if client.socket in readable:
                pico.console.send(client.read())
            elif readable:
                self._listener.accept()[0].close()
            if client.is_ready and len(output) > relayed:
                client.write(bytes(output[relayed:]))
                relayed = len(output)

    def _run_slice(self, pico: Pico, *clients: socket.socket) -> list[socket.socket]:
        """Let a little time pass, and return the sockets that have something to read."""
        pico.run(_SLICE_S)
        now_s = time.monotonic()
        self._due_s = min(max(self._due_s + _SLICE_S, now_s - _MOST_LAG_S), now_s + _SLICE_S)
        return select.select([self._listener, *clients], [], [], max(0, self._due_s - now_s))[0]


@contextmanager
def serve(pico: Pico) -> Iterator[str]:
    """Run the board in a thread, and yield its URL. Leave the block before using `pico` again."""
    stop = Event()
    with closing(Server()) as server, ThreadPoolExecutor(1) as pool:
        server.open()
        serving = pool.submit(server.run, pico, stop)
        try:
            yield server.url
        finally:
            stop.set()
            serving.result()

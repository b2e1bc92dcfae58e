"""The program at the other end of the emulated console: on plain TCP, or a page's WebSocket."""

import re
import socket
import time

from websockets.frames import DATA_OPCODES, Frame
from websockets.protocol import State
from websockets.server import ServerProtocol

_HTTP = re.compile(rb"[A-Z]+ /\S* HTTP/")
# Any site could aim a WebSocket at this computer, and the board may play somebody's own ECG.
_LOCAL_PAGES = re.compile(r"http://(127\.0\.0\.1|localhost)(:\d+)?")
_FIRST_WORD_S = 1  # a browser speaks at once, so a client that does not is on plain TCP
_STALLED_S = 10


class Client:
    """Its methods raise `OSError` once it has gone."""

    def __init__(self, connection: socket.socket) -> None:
        self.socket = connection
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(_STALLED_S)
        self._page: ServerProtocol | None = None
        self._known_at = time.monotonic() + _FIRST_WORD_S

    @property
    def is_ready(self) -> bool:
        """Whether it can be written to."""
        return self._page.state is State.OPEN if self._page else time.monotonic() > self._known_at

    def read(self) -> bytes:
        if not (data := self.socket.recv(65536)):
            raise ConnectionError
        if self._known_at and _HTTP.match(data):
            self._page = ServerProtocol(origins=[_LOCAL_PAGES])
        self._known_at = 0
        if not (page := self._page):
            return data
        page.receive_data(data)
        typed = b""
        for event in page.events_received():
            if not isinstance(event, Frame):
                page.send_response(page.accept(event))  # type: ignore[arg-type]
            elif event.opcode in DATA_OPCODES:
                typed += event.data
        self._flush(page)
        return typed

    def write(self, data: bytes) -> None:
        if self._page:
            self._page.send_binary(data)
            self._flush(self._page)
        else:
            self.socket.sendall(data)

    def _flush(self, page: ServerProtocol) -> None:
        for data in page.data_to_send():
            if not data:  # the conversation is over
                raise ConnectionError
            self.socket.sendall(data)

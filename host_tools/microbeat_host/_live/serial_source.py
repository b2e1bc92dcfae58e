"""Listens to a board on a serial port."""

import math
import time
from contextlib import suppress
from threading import Event as Flag

import serial
from mpremote.transport_serial import SerialTransport
from serial import rfc2217

from microbeat_host._device.date import date_command
from microbeat_host._device.ports import close_port, find_port, open_port
from microbeat_host._errors import UserError
from microbeat_host._live.events import Emit, Notice
from microbeat_host._live.lines import LineDecoder

_READ_S = 0.1
_RETRY_S = 0.5
_ASK_S = 0.5
_REMIND_S = 60
_SILENT_S = 3  # a board sends a line every second
_DATE_EVERY_S = 60

# A first newline ends whatever noise the board has heard. `status` also brings its lasting errors.
_GREETING = b"\nplotter off\nstatus\n"


class SerialSource:
    """With no `port`, takes the board on USB, under whatever name it has when it comes back."""

    def __init__(self, port: str | None, baud: int, with_ecg: bool) -> None:
        self._port = port
        self._baud = baud
        self._with_ecg = with_ecg
        self._asked_for_ecg = False
        self._date_due_s = -math.inf
        self._has_heard = self._was_silent = False

    def __call__(self, emit: Emit, stop: Flag) -> None:
        decoder = LineDecoder(emit)
        transport: SerialTransport | None = self._open()
        while transport:
            emit(Notice(f"listening on {transport.device_name}"))
            try:
                self._listen(transport.serial, decoder, emit, stop)
            except OSError:
                emit(Notice(f"{transport.device_name} is gone: waiting for it to come back"))
            finally:
                close_port(transport)
            decoder.interrupt()
            transport = None
            while not transport and not stop.wait(_RETRY_S):
                with suppress(UserError, OSError):
                    transport = self._open()
        if self._was_silent and not self._has_heard:
            raise UserError("no board was heard")

    def _open(self) -> SerialTransport:
        transport = open_port(find_port(self._port), self._baud, _READ_S)
        if not isinstance(transport.serial, rfc2217.Serial):  # which refuses to have one
            transport.serial.write_timeout = _READ_S
        return transport

    def _listen(self, port: serial.Serial, decoder: LineDecoder, emit: Emit, stop: Flag) -> None:
        """Return when told to stop, with the board's `raw` as it was found."""
        heard_s = ask_s = time.monotonic()
        asked_s = -math.inf
        is_silent = False
        while not stop.is_set():
            now_s = time.monotonic()
            if now_s >= ask_s and (command := self._command(decoder)):
                _send(port, command)
                # A board that is starting reads nothing, and must not find its buffer full.
                asked_s, ask_s = now_s, now_s + _SILENT_S
            elif decoder.status and now_s > asked_s + _REMIND_S:
                _send(port, b"\n")  # or a board on battery power would think itself alone
                asked_s = now_s
            if data := port.read(port.in_waiting or 1):
                ask_s = asked_s + _ASK_S
            if decoder.feed(data):
                heard_s, is_silent = now_s, False
                self._has_heard = True
            elif now_s - heard_s > _SILENT_S and not is_silent:
                emit(Notice(f"no board speaks on {port.port}: check its power, wires and --baud"))
                decoder.interrupt()
                is_silent = self._was_silent = True
        decoder.feed(port.read(port.in_waiting))
        if self._asked_for_ecg:
            _send(port, b"\nraw off\n")

    def _command(self, decoder: LineDecoder) -> bytes:
        """What the board has still to be told. A restart makes it forget."""
        if not decoder.status:
            return _GREETING
        if "log" in decoder.status.fields and time.monotonic() > self._date_due_s:
            self._date_due_s = time.monotonic() + _DATE_EVERY_S
            return date_command()
        if self._with_ecg and decoder.status.fields.get("raw") == "off":
            self._asked_for_ecg = True
            return b"\nraw on\n"
        return b""


def _send(port: serial.Serial, command: bytes) -> None:
    """A board that takes no commands can still be listened to."""
    with suppress(serial.SerialTimeoutException):
        port.write(command)

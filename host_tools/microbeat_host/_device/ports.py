"""Finds a board's serial port, and says why one does not open."""

import errno
import re
from contextlib import closing, suppress

import serial
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from microbeat_host._errors import UserError

GET_MICROPYTHON = "install MicroPython 1.25 or later with microbeat flash --micropython"

_OWN_USB = (0x2E8A, 0x303A, 0xF055)  # the vendors Raspberry Pi, Espressif and MicroPython
_SHORTCUTS = {"a": "/dev/ttyACM", "u": "/dev/ttyUSB", "c": "COM"}


def usb_ports() -> list[ListPortInfo]:
    return [port for port in sorted(list_ports.comports()) if port.vid is not None]


def find_port(wanted: str | None = None) -> str:
    """The device or URL meant by what mpremote would take: `auto`, `id:...`, `a0` and so on."""
    if wanted and wanted not in ("auto", "list") and not wanted.startswith("id:"):
        if re.fullmatch(r"[auc]\d", wanted):
            return _SHORTCUTS[wanted[0]] + wanted[1]
        return wanted.removeprefix("port:")
    ports = usb_ports()
    if not ports:
        raise UserError(
            "no board found: plug it in with a USB cable that carries data, or pass --port; "
            f"if it shows up as a drive, {GET_MICROPYTHON}"
        )
    if wanted in (None, "", "auto"):
        # A USB-to-UART adapter beside a board with its own USB is there to read the board's UART.
        chosen = [port for port in ports if port.vid in _OWN_USB] or ports
    else:
        chosen = [port for port in ports if wanted == f"id:{port.serial_number}"]
    if len(chosen) != 1:
        listed = ", ".join(f"{port.device} (id:{port.serial_number})" for port in ports)
        raise UserError(f"choose a board with --port: {listed}")
    return str(chosen[0].device)


def lasting_name(device: str) -> str:
    """What `find_port` will know a board by after a restart, which can give it another device."""
    numbers = {port.device: port.serial_number for port in list_ports.comports()}
    return f"id:{numbers[device]}" if numbers.get(device) else f"port:{device}"


def open_port(device: str, baud: int = 115200, timeout_s: float | None = None) -> SerialTransport:
    """Open a device or URL for this program alone. The result's `serial` is pyserial's port.

    mpremote raises and drops DTR and RTS in an order that does not reset an ESP32.
    """
    try:
        return SerialTransport(device, baud, timeout=timeout_s)
    except (TransportError, ValueError):
        try:  # for the reason, which mpremote does not keep
            serial.serial_for_url(device, baud, exclusive=True).close()
        except (OSError, ValueError) as error:
            raise UserError(_advice(device, error)) from error
        raise UserError(f"{device} did not open: try again") from None


def close_port(transport: SerialTransport) -> None:
    """Close a port, even one that has gone."""
    with suppress(OSError), closing(transport.serial):
        transport.close()


def _advice(device: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    # On Windows pyserial gives no number, and a port that is in use is "denied".
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return f"{device} is busy: close the program that has it open, such as Thonny or a terminal"
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"no permission to use {device}: join its group, usually with "
            "sudo usermod -aG dialout $USER, and log in again"
        )
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        return f"no board at {device}: plug it in, or leave out --port to search for it"
    return f"cannot open {device} as a board's port: check --port ({error})"

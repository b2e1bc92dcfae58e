"""Buses and converters with nothing on them: they take every write, and read zeros or nothing."""

# mypy: ignore-errors

import virtual_time


class _Unwired:
    def _ignore(self, *_: object, **__: object) -> None:
        pass

    def _zero(self) -> int:
        virtual_time.look()
        return 0

    __init__ = init = deinit = _ignore


def _clear(buffer: bytearray) -> None:
    for at in range(len(buffer)):
        buffer[at] = 0


class ADC(_Unwired):
    CORE_TEMP = 4
    ATTN_0DB, ATTN_2_5DB, ATTN_6DB, ATTN_11DB = range(4)
    WIDTH_12BIT = 12

    read = read_u16 = read_uv = _Unwired._zero
    atten = width = _Unwired._ignore


class I2C(_Unwired):
    def scan(self) -> "list[int]":
        return []

    def readfrom(self, address: int, count: int, stop: bool = True) -> bytes:
        return bytes(count)

    def readfrom_into(self, address: int, buffer: bytearray, stop: bool = True) -> None:
        _clear(buffer)

    def readfrom_mem(self, address: int, register: int, count: int, **_: int) -> bytes:
        return bytes(count)

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray, **_: int) -> None:
        _clear(buffer)

    def writeto(self, address: int, data: bytes, stop: bool = True) -> int:
        return len(data)

    write = writevto = writeto_mem = _Unwired._ignore


class SPI(_Unwired):
    LSB, MSB = 0, 1

    def read(self, count: int, write: int = 0) -> bytes:
        return bytes(count)

    def readinto(self, buffer: bytearray, write: int = 0) -> None:
        _clear(buffer)

    def write_readinto(self, data: bytes, buffer: bytearray) -> None:
        _clear(buffer)

    write = _Unwired._ignore


class UART(_Unwired):
    def read(self, *_: object) -> None:
        virtual_time.look()

    def write(self, data: bytes) -> int:
        return len(data)

    def txdone(self) -> bool:
        return True

    any = _Unwired._zero
    readline = readinto = read
    flush = irq = _Unwired._ignore


class WDT(_Unwired):
    feed = _Unwired._ignore

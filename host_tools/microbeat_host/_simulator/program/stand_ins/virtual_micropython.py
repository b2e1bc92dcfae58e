"""The `micropython` module, for CPython."""

from microbeat.viper import const, micropython

__all__ = ["const"]

native = viper = micropython.viper


def alloc_emergency_exception_buf(size: int) -> None:
    pass

"""The `micropython` module: the runtime's own, if it has one, over these."""

# mypy: ignore-errors

import sys

import virtual_time

from microbeat.viper import const, micropython  # noqa: F401

native = viper = micropython.viper


def _ignore(*_: object) -> int:
    return 0


alloc_emergency_exception_buf = heap_lock = heap_unlock = kbd_intr = mem_info = opt_level = _ignore

if sys.implementation.name == "micropython":
    from micropython import *  # noqa: F403


def schedule(function: object, argument: object) -> None:
    virtual_time.alarms[object()] = virtual_time.now_us + 1, lambda: function(argument)

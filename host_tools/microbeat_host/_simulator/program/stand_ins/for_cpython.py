"""Gives CPython the names that MicroPython has built in."""

# mypy: ignore-errors

import builtins
import gc
import sys
import traceback

import virtual_framebuf

from microbeat.viper import const

_WITH_U = "array binascii collections errno hashlib heapq io json os random re select struct sys"


def install() -> None:
    sys.modules.update({f"u{name}": __import__(name) for name in _WITH_U.split()})
    sys.modules["framebuf"] = virtual_framebuf
    sys.print_exception = _print_exception
    builtins.const = const
    gc.mem_free = gc.mem_alloc = lambda: 100_000
    gc.threshold = lambda amount=None: -1


def _print_exception(error: BaseException, file: object = None) -> None:
    trace = error.__traceback__
    if trace and trace.tb_frame.f_globals is vars(sys.modules["__main__"]):
        trace = trace.tb_next
    traceback.print_exception(type(error), error, trace, file=file or sys.stdout)

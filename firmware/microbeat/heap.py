"""The garbage collector's policy, for whoever starts a monitor on MicroPython.

MicroPython searches the heap from its start for each string and large call frame, so what lies
there, alive or not, slows the firmware down.
"""

import gc
import sys

from microbeat.viper import const

_NURSERY_BYTES = const(32768)  # holds the garbage between two collections,
_NURSERY_SHARE = const(7)  # but takes no more of a small heap than one part in so many
_LOADING_SHARE = const(8)  # of the free heap may be garbage, so that what stays lies close
_COLLECT_BYTES = const(65536)  # most are the frames of calls, which are freed at once


def start_loading() -> bytearray:
    """Hold the result until all is loaded: it keeps room at the heap's start for the running."""
    free = gc.mem_free()  # type: ignore[attr-defined]
    # An ESP32's heap would grow for it, out of the memory that its radio and machine code need.
    size = 0 if sys.platform == "esp32" else min(free // _NURSERY_SHARE, _NURSERY_BYTES)
    gc.threshold((free - size) // _LOADING_SHARE)  # type: ignore[attr-defined]
    return bytearray(size)


def start_running() -> None:
    """Call this once all is loaded, and what `start_loading` gave is dropped."""
    gc.collect()
    gc.threshold(_COLLECT_BYTES)  # type: ignore[attr-defined]


def unload(*modules: str) -> None:
    """Let the collector have those of these modules that are loaded."""
    for name in sorted(modules, reverse=True):  # a module before its package
        package, _, module = name.rpartition(".")
        # A package whose own import failed is gone already, and has left its modules behind.
        if sys.modules.pop(name, None) and hasattr(sys.modules.get(package), module):
            delattr(sys.modules[package], module)

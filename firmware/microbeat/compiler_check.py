"""Refuses a compiler that would give wrong beats without a word.

On Thumb and RISC-V, the viper of MicroPython 1.26 and 1.27 scales an index variable in place. That
matters when the board compiles the source itself, or has it frozen in.
"""

from array import array

from microbeat.viper import micropython, ptr16


@micropython.viper
def _index_after_use(words: ptr16, at: int) -> int:
    words[0] = words[at]
    return at


if _index_after_use(array("H", (0, 0)), 1) != 1:
    raise ImportError(
        "this MicroPython compiles viper code wrongly: install 1.28 or later, or copy the .mpy "
        "files of microbeat build"
    )

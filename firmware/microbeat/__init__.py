"""ECG heart-rate firmware. One source runs on MicroPython and on CPython."""

__version__ = "1.1.0"

if __file__.endswith(".py"):  # not compiled by `microbeat build`
    __import__("microbeat.compiler_check")

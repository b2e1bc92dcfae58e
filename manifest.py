# Freezes microbeat into a MicroPython image: include() this file in your board's manifest.
# ruff: noqa: F821
package("microbeat", base_path="firmware")

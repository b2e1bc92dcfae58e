"""What the firmware costs on the emulated RP2040."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from microbeat.clock import RATE_HZ
from microbeat_host._bench import probe, signals
from microbeat_host._boards import load_board
from microbeat_host._build import build
from microbeat_host._emulator.pico import CPU_HZ, Pico
from microbeat_host._errors import UserError
from microbeat_host._protocol import LineReader

_WARM_UP_S = 2
_BYTECODE_S = 2
_SLICES_PER_S = 200
_SPARE_PIN = 22

# A rising edge makes the running firmware say how much of the heap is alive.
_HEAP_PROBE = f"""
import gc, machine
machine.Pin({_SPARE_PIN}, 0).irq(lambda _: print(gc.collect(), gc.mem_alloc()), 8)
"""


def pipeline_figures(image: Path, changes: Mapping[str, Any], seconds: int) -> dict[str, float]:
    """Cycles a sample for filters, detector, rate and quality: clean, noisy and as bytecode."""
    figures: dict[str, float] = {}
    for viper, runs in (
        (True, [("detector", False, seconds), ("noisy_detector", True, seconds)]),
        (False, [("bytecode", False, _BYTECODE_S)]),
    ):
        with TemporaryDirectory() as name:
            folder = Path(name)
            board = load_board("pico")
            build(board, folder, changes, viper)
            (folder / "main.py").unlink()
            (folder / "probe.py").write_bytes(Path(probe.__file__).read_bytes())
            for key, noisy, length_s in runs:
                volts = signals.ecg_volts(noisy)[: (_WARM_UP_S + length_s) * RATE_HZ]
                (folder / key).write_bytes(signals.counts(volts))
            pico = Pico(image, folder)
        for key, _, length_s in runs:
            arguments = key, changes["detector"], board.analog.counts_per_mv, _WARM_UP_S
            spent_us = int(pico.execute(f"import probe; probe.time_pipeline{arguments}", 600))
            figures[f"{key}_cycles_per_sample"] = round(
                spent_us * CPU_HZ / 1e6 / length_s / RATE_HZ
            )
    return figures


def firmware_figures(image: Path, changes: Mapping[str, Any], seconds: int) -> dict[str, float]:
    """The whole firmware as it is flashed, with a reader on both the UART and USB."""
    with TemporaryDirectory() as name:
        main = Path(name, "main.py")
        build(load_board("pico"), main.parent, changes)
        main.write_text(_HEAP_PROBE + main.read_text(encoding="utf-8"), encoding="utf-8")
        pico = Pico(image, main.parent)
    figures: dict[str, float] = {}
    for prefix, noisy in (("", False), ("noisy_", True)):
        pico.feed_adc(26, signals.ecg_volts(noisy), RATE_HZ)
        pico.run_until(lambda: pico.uart.output)
        pico.run(_WARM_UP_S)
        spells = _spells_of_work(pico, seconds)
        _check_ran(pico)
        figures[f"{prefix}firmware_cpu_percent"] = round(100 * sum(spells) / seconds / CPU_HZ, 3)
        figures[f"{prefix}worst_block_ms"] = round(1000 * max(spells) / CPU_HZ, 2)
    figures["heap_bytes"] = _heap_bytes(pico)
    return figures


def _spells_of_work(pico: Pico, seconds: int) -> list[int]:
    """Run, and return the cycles of each spell between two sleeps: a block, with its output."""
    spells = [0]
    for _ in range(seconds * _SLICES_PER_S):
        before = pico.busy_cycles
        pico.run(1 / _SLICES_PER_S)
        if spent := pico.busy_cycles - before:
            spells[-1] += spent
        elif spells[-1]:
            spells.append(0)
    return spells


def _check_ran(pico: Pico) -> None:
    """A firmware that has stopped or skipped work would look cheap."""
    for line in LineReader().feed(bytes(pico.uart.output)):
        if line.kind in ("error", "lost"):
            raise UserError(f"the emulated board did not keep up: {line.kind} {line.fields}")
    if pico.restarts:
        raise UserError("the emulated board did not keep up: its watchdog restarted it")


def _heap_bytes(pico: Pico) -> int:
    output = pico.console.output
    output.clear()
    pico.set_pin(_SPARE_PIN, True)
    pico.run_until(lambda: b"\n" in output.partition(b"None")[2])
    return int(output.partition(b"None")[2].split()[0])

"""What the firmware costs on the emulated RP2040."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from microbeat.clock import RATE_HZ
from microbeat_host._bench import probe, signals
from microbeat_host._bench.signals import WARM_UP_S, Ecg
from microbeat_host._device.boards import load_board
from microbeat_host._device.build import build
from microbeat_host._device.emulator.engine import CPU_HZ
from microbeat_host._device.emulator.pico import Pico
from microbeat_host._errors import UserError
from microbeat_host._paths import MAIN
from microbeat_host._protocol import Line, LineReader

_HARDEST_S = 5
_SLICES_PER_S = 200
_ECG_PIN = 26
_SPARE_PIN = 22

# A rising edge makes the running firmware say how much of the heap is alive.
_HEAP_PROBE = f"""
import gc, machine
machine.Pin({_SPARE_PIN}, 0).irq(lambda _: print(gc.collect(), gc.mem_alloc()), 8)
"""

# With the code already loaded, what a second firmware takes is buffers and state alone.
_STATE_PROBE = """
import gc
from microbeat.board import Board
gc.collect()
before = gc.mem_alloc()
board = Board()
board.start()
board.stop()
gc.collect()
print(gc.mem_alloc() - before)
"""


def figures(
    image: Path, changes: Mapping[str, Any], parts: Collection[str], ecg: Ecg, seconds: int
) -> Iterator[tuple[str, float]]:
    """The figures of the whole "firmware", and of the "detector" with its filters."""
    seconds = min(seconds, len(ecg.volts) // RATE_HZ - WARM_UP_S)
    half = seconds // 2
    if "firmware" in parts:
        pico = _new_pico(image, changes, {"main.py": _HEAP_PROBE.encode() + MAIN.read_bytes()})
        pico.run_until(lambda: pico.uart.output)  # the board's clock starts with its first line
        zero_s = pico.seconds
        yield from _running_cost(pico, zero_s, "", ecg, seconds)
        yield from _running_cost(pico, zero_s, "noisy_", signals.noisy(), half)
        yield from _running_cost(pico, zero_s, "hardest_", signals.hardest(), min(half, _HARDEST_S))
        yield "heap_bytes", _heap_bytes(pico)
        yield "heap_state_bytes", int(pico.execute(_STATE_PROBE).split()[-1])
    if "detector" in parts:
        # A board of its own: what a firmware has left in the heap would slow every allocation.
        pico = _new_pico(image, changes, _probe_files(ecg, signals.noisy()))
        for number, (prefix, each) in enumerate((("", ecg), ("noisy_", signals.noisy()))):
            cycles, found_s = _time_pipeline(pico, changes["detector"], number, WARM_UP_S, half)
            yield f"{prefix}detector_cycles_per_sample", cycles
            yield "beats_found_percent", each.found_percent(found_s, half)
    if "bytecode" in parts:
        pico = _new_pico(image, changes, _probe_files(ecg), viper=False)
        yield "bytecode_cycles_per_sample", _time_pipeline(pico, changes["detector"], 0, 0, 1)[0]


def _new_pico(
    image: Path, changes: Mapping[str, Any], files: Mapping[str, bytes], viper: bool = True
) -> Pico:
    """A board with the firmware as it is flashed, and then these files."""
    with TemporaryDirectory() as name:
        build(load_board("pico"), Path(name), changes, viper)
        for file, content in files.items():
            Path(name, file).write_bytes(content)
        return Pico(image, Path(name))


def _probe_files(*ecgs: Ecg) -> dict[str, bytes]:
    samples = {f"ecg{number}": signals.counts(ecg.volts) for number, ecg in enumerate(ecgs)}
    return {"main.py": b"", "probe.py": Path(probe.__file__).read_bytes(), **samples}


def _time_pipeline(
    pico: Pico, detector: str, number: int, warm_up_s: int, seconds: int
) -> tuple[int, list[float]]:
    """Cycles a sample for the filters, the detector and the meter, and the beats' times."""
    gain = load_board("pico").analog.counts_per_mv
    arguments = f"ecg{number}", detector, gain, warm_up_s, seconds
    printed = pico.execute(f"import probe; probe.time_pipeline{arguments}", 600)
    spent_us, *found_ms = map(int, printed.split())
    return round(spent_us * CPU_HZ / 1e6 / seconds / RATE_HZ), [ms / 1000 for ms in found_ms]


def _running_cost(
    pico: Pico, zero_s: float, prefix: str, ecg: Ecg, seconds: int
) -> Iterator[tuple[str, float]]:
    start_s = pico.seconds - zero_s
    pico.feed_adc(_ECG_PIN, ecg.volts, RATE_HZ)
    pico.run(WARM_UP_S)
    spells = _spells_of_work(pico, seconds)
    found_s = signals.beat_times_s(_lines(pico)) - start_s
    yield f"{prefix}firmware_cpu_percent", round(100 * sum(spells) / seconds / CPU_HZ, 3)
    yield f"{prefix}worst_block_ms", round(1000 * max(spells) / CPU_HZ, 2)
    if prefix != "hardest_":
        yield "beats_found_percent", ecg.found_percent(found_s, seconds)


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


def _lines(pico: Pico) -> list[Line]:
    """All that the board has sent. A firmware that has stopped or skipped work would look cheap."""
    lines = list(LineReader().feed(bytes(pico.uart.output)))
    for line in lines:
        if line.kind in ("error", "lost"):
            raise UserError(f"the emulated board did not keep up: {line.kind} {line.fields}")
    if pico.restarts:
        raise UserError("the emulated board did not keep up: its watchdog restarted it")
    return lines


def _heap_bytes(pico: Pico) -> int:
    output = pico.console.output
    output.clear()
    pico.set_pin(_SPARE_PIN, True)
    pico.run_until(lambda: b"\n" in output.partition(b"None")[2])
    return int(output.partition(b"None")[2].split()[0])

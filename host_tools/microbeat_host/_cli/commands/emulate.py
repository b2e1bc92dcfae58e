"""Run an emulated Pico with an ECG at its pins, to try flash, check and monitor on."""

import argparse
import sys
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import TYPE_CHECKING

from microbeat_host._cli.numbers import number
from microbeat_host._cli.recording_options import add_recording_options, read_recording
from microbeat_host._errors import UserError

if TYPE_CHECKING:
    from microbeat_host._device.emulator.pico import Pico
    from microbeat_host._recordings.recording import Samples

_BUILT_IN_S = 600

_tell = partial(print, file=sys.stderr)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording", nargs="?", metavar="RECORDING", help="by default, a built-in synthetic ECG"
    )
    add_recording_options(parser)
    parser.add_argument(
        "--blank",
        type=Path,
        metavar="DIR",
        help="start with nothing on the board, and offer this folder as its UF2 drive",
    )
    parser.add_argument(
        "--listen",
        type=number(0, 65535, int),
        default=2040,
        metavar="PORT",
        help="its console's port on 127.0.0.1, or 0 for a free one (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    from microbeat_host._device.emulator import require_emulator

    require_emulator()
    from microbeat_host._device.emulator import breakout
    from microbeat_host._device.emulator.drive import blank_pico
    from microbeat_host._device.emulator.server import Server

    counts = _counts(args)
    with suppress(KeyboardInterrupt), closing(Server(args.listen)) as server:
        with ExitStack() as stack:
            boot = stack.enter_context(blank_pico(args.blank)) if args.blank else _flashed_pico
            if args.blank:
                flash = f"microbeat flash --micropython --board pico --drive {args.blank}"
                _tell(f"the board is blank. In another terminal, run: {flash} --port {server.url}")
                print(server.url, flush=True)
            pico = boot()
        _tell("the board is starting")
        breakout.attach(pico, counts)
        pico.run_until(lambda: pico.console.connected if args.blank else pico.uart.output)
        server.open()
        if not args.blank:
            print(server.url, flush=True)
        _tell(f"the board is on: reach it with --port {server.url}, and end it with Ctrl-C")
        server.run(pico, Event())
    return 0


def _counts(args: argparse.Namespace) -> "Samples":
    """What the breakout makes of the recording."""
    import numpy as np

    from microbeat_host._device.boards import load_board
    from microbeat_host._recordings import from_array
    from microbeat_host._simulator.adc import Adc
    from microbeat_host._synth import synthesize

    if args.recording:
        recording = read_recording(args.recording, args)
    elif any(option is not None for option in (args.channel, args.fs, args.from_s, args.to_s)):
        raise UserError("--channel, --fs, --from and --to need a RECORDING")
    else:
        ecg = synthesize(_BUILT_IN_S)
        recording = from_array(ecg.signal_mv, ecg.fs)
    return np.concatenate(list(Adc(recording, load_board("pico").analog).chunks()))


def _flashed_pico() -> "Pico":
    from microbeat_host._device.boards import load_board
    from microbeat_host._device.build import build
    from microbeat_host._device.emulator import find_image
    from microbeat_host._device.emulator.pico import Pico

    image = find_image()
    with TemporaryDirectory() as folder:
        build(load_board("pico"), Path(folder))
        return Pico(image, Path(folder))

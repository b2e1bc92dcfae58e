"""Print what a board would send on its UART."""

import argparse
import sys
from functools import partial
from typing import TYPE_CHECKING

from microbeat_host._cli.main_option import add_main_option, read_main
from microbeat_host._cli.recording_options import add_recording_options, read_recording
from microbeat_host._cli.simulator_options import (
    add_analysis_option,
    add_simulator_options,
    simulator_options,
)
from microbeat_host._errors import UserError, require

if TYPE_CHECKING:
    from microbeat_host._recordings import Recording
    from microbeat_host._simulator import Simulation

_BUILT_IN_S = 20
_BUILT_IN_REAL_TIME_S = 3600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording", nargs="?", metavar="RECORDING", help="by default, a built-in synthetic ECG"
    )
    add_recording_options(parser)
    add_simulator_options(parser)
    add_analysis_option(parser)
    add_main_option(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--raw", action="store_true", help="send the ECG's samples too")
    mode.add_argument("--plotter", action="store_true", help="send a serial plotter's lines")
    parser.add_argument("--plot", action="store_true", help="show it on a scope, in real time")
    parser.add_argument(
        "--ble",
        metavar="TRANSPORT",
        help="be a Bluetooth sensor, in real time, on a controller such as usb:0",
    )


def run(args: argparse.Namespace) -> int:
    from microbeat_host._simulator import Simulation

    if args.plot and args.plotter:
        raise UserError("--plot does not go with --plotter: choose one")
    if args.ble is not None and args.runtime != "cpython":
        raise UserError("--ble runs the firmware in CPython: leave out --runtime")
    in_real_time = args.plot or args.ble is not None
    if (program := read_main(args)) is not None and in_real_time:
        raise UserError("--main runs on virtual time: leave out --plot and --ble")
    if args.recording:
        recording = read_recording(args.recording, args)
    else:
        recording = _built_in(args, _BUILT_IN_REAL_TIME_S if in_real_time else _BUILT_IN_S)
    options = simulator_options(
        args,
        raw=args.raw or args.plot,
        ble_raw=args.raw,
        plotter=args.plotter,
        analysis=args.analysis,
    )
    simulation = Simulation(recording, options)
    if program is not None:
        return _run_program(simulation, args, program)
    if in_real_time:
        _play(simulation, args)
    else:
        for text in simulation.uart(flush=False):
            _print(text)
    return 0


def _run_program(simulation: "Simulation", args: argparse.Namespace, source: str) -> int:
    from microbeat_host._simulator.program import ProgramError, run_program

    def warn(text: str) -> None:
        print(f"warning: {args.main} {text}", file=sys.stderr)

    was_slow = False
    try:
        for text in run_program(simulation, args.main, source, warn):
            _print(text)
            was_slow |= b" error code:slow " in text
    except ProgramError as error:
        print(f"{error.traceback}\nmicrobeat: {args.main} {error}".lstrip(), file=sys.stderr)
        return 1
    if was_slow:
        warn("was too slow, and lost samples or beats")
    return 0


def _built_in(args: argparse.Namespace, duration_s: float) -> "Recording":
    from microbeat_host._recordings import from_array
    from microbeat_host._synth import synthesize

    if any(option is not None for option in (args.channel, args.fs, args.from_s)):
        raise UserError("--channel, --fs and --from need a RECORDING")
    if args.to_s is not None and not 0 < args.to_s <= _BUILT_IN_REAL_TIME_S:
        raise UserError(
            f"--to must be above 0 and at most {_BUILT_IN_REAL_TIME_S} with no RECORDING"
        )
    ecg = synthesize(args.to_s or duration_s)
    return from_array(ecg.signal_mv, ecg.fs, "the built-in ECG")


def _play(simulation: "Simulation", args: argparse.Namespace) -> None:
    from microbeat_host._live import simulated_source, watch

    player: simulated_source.Player = partial(simulated_source.play, simulation)
    if args.ble is not None:
        require("bumble", "ble", "--ble")
        from microbeat_host._simulator.peripheral import serve

        player = partial(serve, simulation, args.ble)
    if args.plot:
        from microbeat_host._live.scope import Scope
        from microbeat_host._live.terminal import Terminal

        views = [Terminal(), Scope(simulation.recording.name)]
        watch(partial(simulated_source.listen, player), views)
    else:
        watch(lambda _, stop: player(partial(_print, flush=True), stop), [])


def _print(text: bytes, flush: bool = False) -> None:
    print(text.decode(errors="replace").replace("\r", ""), end="", flush=flush)

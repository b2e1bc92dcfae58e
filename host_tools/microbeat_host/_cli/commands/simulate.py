"""Print what a board would send on its UART."""

import argparse
import sys

from microbeat_host._cli.recording_options import add_recording_options, read_recording
from microbeat_host._cli.simulator_options import add_simulator_options, simulator_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording", nargs="?", metavar="RECORDING", help="by default, a built-in synthetic ECG"
    )
    add_recording_options(parser)
    add_simulator_options(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--raw", action="store_true", help="send the ECG's samples too")
    mode.add_argument("--plotter", action="store_true", help="send a serial plotter's lines")


def run(args: argparse.Namespace) -> int:
    from microbeat_host._recordings import from_array
    from microbeat_host._simulator import Simulation
    from microbeat_host._synth import synthesize

    if args.recording:
        recording = read_recording(args.recording, args)
    else:
        ecg = synthesize(duration_s=20, bpm=72)
        recording = from_array(ecg.signal_mv, ecg.fs, "the built-in ECG")
    options = simulator_options(args, raw=args.raw, plotter=args.plotter)
    for text in Simulation(recording, options).uart(flush=False):
        sys.stdout.write(text.decode().replace("\r", ""))
    return 0

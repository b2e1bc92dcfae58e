"""The options that say which part of a recording to read."""

import argparse
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from microbeat_host._recordings import Recording

RECORDING_HELP = (
    "a WFDB record; an EDF, BDF, MATLAB, .npy, WAV or text file; or - for standard input"
)


def add_recording_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--channel", metavar="N|NAME", help="the ECG's channel: from 0, without the time column"
    )
    parser.add_argument("--fs", type=float, metavar="HZ", help="the sample rate, over the file's")
    parser.add_argument("--from", dest="from_s", type=float, metavar="S", help="start here")
    parser.add_argument("--to", dest="to_s", type=float, metavar="S", help="stop here")


def read_recording(path: str, args: argparse.Namespace) -> "Recording":
    """Open a recording as the options say, and tell the user what was taken."""
    from microbeat_host._recordings import open_recording

    recording = open_recording(path, args.channel, args.fs, args.from_s, args.to_s)
    describe(recording)
    return recording


def describe(recording: "Recording") -> None:
    print(
        f"{recording.name}: channel {recording.channel}, {recording.fs:g} Hz, "
        f"{recording.unit or 'unknown units'}, {recording.duration_s:.1f} s",
        file=sys.stderr,
    )
    for note in recording.notes:
        print(f"{recording.name}: warning: {note}", file=sys.stderr)

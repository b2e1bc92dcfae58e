"""List the beats in a recording as CSV."""

import argparse
import sys

from microbeat_host._cli.recording_options import add_recording_options, read_recording
from microbeat_host._cli.simulator_options import add_simulator_options, simulator_options

_WHY_NO_BEATS = {
    None: "the recording is shorter than a second",
    "no-signal": "the signal is flat, or too small for an ECG",
    "hum": "the signal is mains hum",
    "clipped": "the signal is clipped",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", metavar="RECORDING")
    add_recording_options(parser)
    add_simulator_options(parser)


def run(args: argparse.Namespace) -> int:
    from microbeat_host._detect import run_detection
    from microbeat_host._simulator import Simulation

    recording = read_recording(args.recording, args)
    found = run_detection(Simulation(recording, simulator_options(args)))
    beats = found.beats
    print("sample,onset,offset,reported,time_s,rr_ms,bpm")
    for i in range(len(beats)):
        print(
            f"{beats.sample[i]},{beats.onset[i]},{beats.offset[i]},{beats.reported[i]},"
            f"{found.time_s[i]:.3f},{found.rr_ms[i] or ''},{found.bpm[i] or ''}"
        )
    if not beats:
        why = _WHY_NO_BEATS.get(found.usual_quality, "the signal is noise, with no QRS in it")
        print(f"{recording.name}: no beats: {why}", file=sys.stderr)
    return 0

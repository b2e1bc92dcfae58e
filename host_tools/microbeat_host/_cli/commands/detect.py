"""List the beats in a recording as CSV."""

import argparse
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from microbeat_host._cli.outputs import check_writable, written_whole
from microbeat_host._cli.recording_options import (
    RECORDING_HELP,
    add_recording_options,
    read_recording,
)
from microbeat_host._cli.simulator_options import add_simulator_options, simulator_options

if TYPE_CHECKING:
    from microbeat_host._recordings import Recording
    from microbeat_host._simulator.detection import Detection

_FIRST_COLUMNS = "sample,onset,offset,reported,time_s,rr_ms,bpm"  # in every release
_HEADER = f"{_FIRST_COLUMNS},sure\n"
_SHORTEST_S = 2
_WHY_NO_BEATS = {
    "no-signal": "the signal is flat, or too small or slow for an ECG",
    "hum": "the signal is mains hum",
    "clipped": "the signal is clipped",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", metavar="RECORDING", help=RECORDING_HELP)
    add_recording_options(parser)
    add_simulator_options(parser)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="write here, not to standard output"
    )


def run(args: argparse.Namespace) -> int:
    if args.output in (None, Path("-")):
        _write_beats(args, sys.stdout)
    else:
        check_writable(args.output, _FIRST_COLUMNS, "detect")
        with written_whole(args.output) as file:
            _write_beats(args, file)
    return 0


def _write_beats(args: argparse.Namespace, file: TextIO) -> None:
    from microbeat_host._analysis.advice import DOUBTFUL, is_doubtful
    from microbeat_host._simulator.instalments import detect_in_instalments

    recording = read_recording(args.recording, args)
    header = _HEADER
    beats = sure = 0
    seconds: Counter[str] = Counter()
    for found in detect_in_instalments(recording, simulator_options(args)):
        file.write(header + _rows(found))
        header = ""
        beats += len(found.beats)
        sure += int(found.beats.sure.sum())
        seconds.update(found.second_quality)
    if not beats:
        print(f"{recording.name}: no beats: {_why_no_beats(recording, seconds)}", file=sys.stderr)
    elif is_doubtful(beats, sure):
        print(f"{recording.name}: {DOUBTFUL}", file=sys.stderr)


def _rows(found: "Detection") -> str:
    beats = found.beats
    places = (beats.sample, beats.onset, beats.offset, beats.reported)
    columns = (
        each.tolist() for each in (*places, found.time_s, found.rr_ms, found.bpm, beats.sure)
    )
    return "".join(
        f"{sample},{onset},{offset},{reported},{time_s:.3f},{rr_ms or ''},{bpm or ''},{sure:d}\n"
        for sample, onset, offset, reported, time_s, rr_ms, bpm, sure in zip(*columns, strict=True)
    )


def _why_no_beats(recording: "Recording", seconds: Counter[str]) -> str:
    import numpy as np

    if recording.duration_s < _SHORTEST_S:
        return f"the recording is shorter than {_SHORTEST_S} s"
    missing = sum(np.isnan(chunk).sum() for chunk in recording.chunks())
    if missing > (recording.stop - recording.first) / 2:
        return "most samples are missing, or marked as lead-off"
    usual = seconds.most_common(1)[0][0]
    return _WHY_NO_BEATS.get(usual, "the signal is noise, with no QRS in it")

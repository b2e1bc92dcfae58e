"""Make a synthetic ECG with its beats marked."""

import argparse
import sys
from pathlib import Path

from microbeat_host._cli.numbers import number
from microbeat_host._errors import UserError

_USUAL_MV = {"white": 0.05, "mains": 0.2, "wander": 0.5, "muscle": 0.1, "motion": 2.0}
_LARGEST_MV = 20
_MOST_SAMPLES = 50_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="PATH",
        help="a WFDB record's name, or a file that ends in .csv (default: CSV on stdout)",
    )
    for flag, kind, default, metavar, meaning in (
        ("--duration", number(2), 60, "S", "the length"),
        ("--bpm", number(30, 250), 72, "BPM", "the mean heart rate, 30 to 250"),
        ("--bpm-sd", number(0), 1, "BPM", "the rate's standard deviation"),
        ("--fs", number(100, 10_000), 250, "HZ", "the sample rate"),
        ("--amplitude", number(0.01, _LARGEST_MV), 1, "MV", "the R wave's height"),
        ("--mains-hz", number(45, 65), 50, "HZ", "the frequency of the mains noise"),
        ("--seed", number(0, kind=int), 0, "N", "the same seed gives the same ECG"),
    ):
        text = f"{meaning} (default: {default})"
        parser.add_argument(flag, type=kind, default=default, metavar=metavar, help=text)
    parser.add_argument(
        "--noise",
        type=_noise,
        nargs="+",
        action="extend",
        default=[],
        metavar="KIND[=MV]",
        help="add any of " + ", ".join(f"{kind}={mv:g}" for kind, mv in _USUAL_MV.items()),
    )


def _noise(text: str) -> tuple[str, float]:
    kind, has_level, level = text.partition("=")
    if kind not in _USUAL_MV:
        raise argparse.ArgumentTypeError(f"no noise {kind!r}: choose from {', '.join(_USUAL_MV)}")
    return kind, number(0, _LARGEST_MV)(level) if has_level else _USUAL_MV[kind]


def run(args: argparse.Namespace) -> int:
    from microbeat_host._synth import files, synthesize
    from microbeat_host._synth.noise import noise

    if args.bpm_sd > args.bpm / 10:
        raise UserError(f"--bpm-sd can be a tenth of the rate at most: {args.bpm / 10:g}")
    if args.duration * args.fs > _MOST_SAMPLES:
        raise UserError(f"--duration can be {_MOST_SAMPLES // args.fs:.0f} s at most at this --fs")
    written = files.new_files(args.output) if args.output else []
    ecg = synthesize(args.duration, args.bpm, args.fs, args.bpm_sd, args.amplitude, args.seed)
    levels_mv = dict(args.noise)
    ecg.signal_mv[:] += noise(levels_mv, len(ecg.signal_mv), ecg.fs, args.mains_hz, args.seed)
    if not args.output:
        files.write_csv(ecg, sys.stdout)
        return 0
    noises = "".join(f", {kind} {level_mv:g} mV" for kind, level_mv in levels_mv.items())
    summary = f"synthetic ECG, {args.duration:g} s, {len(ecg.beat_s)} beats{noises}"
    files.save(ecg, args.output, summary)
    print(f"{', '.join(map(str, written))}: {summary}", file=sys.stderr)
    return 0

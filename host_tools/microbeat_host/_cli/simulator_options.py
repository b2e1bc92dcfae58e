"""The options that set up the simulated board."""

import argparse
from typing import TYPE_CHECKING, Any

from microbeat.settings import ANALYSES, CANCELLERS, DETECTORS
from microbeat_host._errors import UserError

if TYPE_CHECKING:
    from microbeat_host._recordings import Recording
    from microbeat_host._simulator import Options


def add_simulator_options(parser: argparse.ArgumentParser, *more_detectors: str) -> None:
    parser.add_argument(
        "--detector",
        default="onset",
        choices=(*DETECTORS, *more_detectors),
        metavar="NAME",
        help="one of %(choices)s (default: %(default)s)",
    )
    parser.add_argument(
        "--board", metavar="NAME", help="model this board's band, gain and clipping"
    )
    parser.add_argument(
        "--runtime",
        default="cpython",
        choices=("cpython", "micropython"),
        help="what runs the firmware (default: %(default)s)",
    )
    parser.add_argument("--cancel-mains", action="store_true", help="run the mains canceller")
    parser.add_argument(
        "--cancel-motion",
        metavar="N|NAME",
        help="run the motion canceller, with this channel of the recording as its sensor",
    )


def add_analysis_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--analysis",
        type=_analyses,
        default=[],
        metavar="NAME,...",
        help=f"switch on any of {', '.join(ANALYSES)}",
    )


def _analyses(text: str) -> list[str]:
    names = list(dict.fromkeys(text.replace(",", " ").split()))
    if unknown := [name for name in names if name not in ANALYSES]:
        raise argparse.ArgumentTypeError(f"no {unknown[0]!r}: choose from {', '.join(ANALYSES)}")
    return names


def simulator_options(
    args: argparse.Namespace, path: str | None = None, **settings: Any
) -> "Options":
    """`path` is the recording's, for a command that has no single `args.recording`."""
    from microbeat_host._simulator import Options

    motion = None if args.cancel_motion is None else _open_motion(args, path)
    wanted = {"motion": motion is not None, "mains": args.cancel_mains}
    settings = {"cancel": [name for name in CANCELLERS if wanted[name]], **settings}
    return Options(args.detector, args.runtime, args.board, settings=settings, motion=motion)


def _open_motion(args: argparse.Namespace, path: str | None) -> "Recording":
    from microbeat_host._recordings import open_recording

    path = path or getattr(args, "recording", None)
    if path in (None, "-"):
        raise UserError("--cancel-motion reads a second channel: name one recording, in a file")
    return open_recording(path, args.cancel_motion, args.fs, args.from_s, args.to_s)

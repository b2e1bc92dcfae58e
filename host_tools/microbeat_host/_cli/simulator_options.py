"""The options that set up the simulated board."""

import argparse
from typing import TYPE_CHECKING, Any

from microbeat.settings import DETECTORS

if TYPE_CHECKING:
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


def simulator_options(args: argparse.Namespace, **settings: Any) -> "Options":
    from microbeat_host._simulator import Options

    return Options(args.detector, args.runtime, args.board, settings=settings)

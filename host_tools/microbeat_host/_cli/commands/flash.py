"""Build the firmware, copy it to a board, test it there, and see it start."""

import argparse
import sys
from functools import partial
from pathlib import Path

from microbeat_host._cli.main_option import add_main_option, read_main
from microbeat_host._cli.setting_options import add_setting_options, setting_changes
from microbeat_host._errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--board", metavar="NAME", help="such as pico, or your own .toml file (default: detect it)"
    )
    parser.add_argument(
        "--port", help="a device, id:SERIAL or URL, as for mpremote (default: search for it)"
    )
    add_setting_options(parser)
    add_main_option(parser)
    blank = parser.add_argument_group("for a board without MicroPython")
    blank.add_argument(
        "--micropython",
        nargs="?",
        const="",
        metavar="FILE",
        help="first put MicroPython on it: this .uf2 or .bin image, or else the official download",
    )
    blank.add_argument(
        "--drive", type=Path, metavar="DIR", help="a Pico's drive (default: search for it)"
    )
    blank.add_argument("--yes", action="store_true", help="erase the board without asking")


def run(args: argparse.Namespace) -> int:
    from microbeat_host._device.boards import load_board
    from microbeat_host._device.date import date_command
    from microbeat_host._device.flash import flash
    from microbeat_host._device.flash.first_lines import FirstLines
    from microbeat_host._device.flash.session import connect
    from microbeat_host._device.micropython import install
    from microbeat_host._device.ports import find_port

    board = load_board(args.board) if args.board else None
    changes = setting_changes(args)
    main = read_main(args)
    show = partial(print, file=sys.stdout, flush=True)  # while connected, `sys.stdout` is not it
    tell = partial(print, file=sys.stderr)
    if args.micropython is not None:
        file = Path(args.micropython) if args.micropython else None
        confirm = tell if args.yes else _ask
        port = install(file, board, changes, args.port, args.drive, confirm, tell)
    elif args.drive or args.yes:
        raise UserError("--drive and --yes need --micropython")
    else:
        port = find_port(args.port)
    with connect(port) as session:
        passed = flash(session, board, changes, tell, main)
        show(f"self-test passed: the board's {passed.beats} beats are exactly the host's")
        show(
            f"finding them took {passed.us_per_sample:.1f} us a sample, "
            f"{passed.busy_percent:.2f} % of the CPU, worst block {passed.worst_block_ms:.1f} ms"
        )
        tell("restarting the board with its settings")
        first = FirstLines(session, main)
        first.wait()
        if "log" in first.status:
            session.send(date_command())
    for warning in first.warnings:
        tell(f"the board says: {warning}")
    if "free" not in first.status:
        show(f"{args.main} has started with no error, and is not sampling")
        return 0
    without = f", without {first.status['without']}" if "without" in first.status else ""
    free_kib = int(first.status["free"]) // 1024
    show(f"the board is running{without}, with {free_kib} KiB of memory free")
    return 0


def _ask(warning: str) -> None:
    if not (sys.stdin and sys.stdin.isatty()):
        raise UserError(f"{warning}, and there is no terminal to ask on: add --yes to go ahead")
    print(f"{warning}. Go ahead? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise UserError("nothing was erased")

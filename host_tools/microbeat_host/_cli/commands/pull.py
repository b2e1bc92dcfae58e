"""Copy a board's new logs to a folder, and check them."""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from microbeat_host._errors import UserError

if TYPE_CHECKING:
    from microbeat_host._recordings.formats.board_log import BoardLog


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument(
        "--port", help="a device, id:SERIAL or URL, as for mpremote (default: search for it)"
    )
    parser.add_argument(
        "--delete", action="store_true", help="delete each log from the board once DIR has it"
    )


def run(args: argparse.Namespace) -> int:
    from microbeat_host._analysis.summary import duration
    from microbeat_host._device.date import date_code, tell_date
    from microbeat_host._device.flash.session import connect
    from microbeat_host._device.ports import find_port
    from microbeat_host._device.pull import pull

    folder: Path = args.folder
    if folder.exists() and not folder.is_dir():
        raise UserError(f"{folder} is a file: name a folder")
    show = partial(print, file=sys.stdout, flush=True)  # while connected, `sys.stdout` is not it
    warn = partial(print, "warning:", file=sys.stderr)

    def on_copy(path: Path, log: "BoardLog | None") -> None:
        if log:
            show(f"{path}: {duration(len(log.seconds))}, {len(log.beats):,} beats")
            for note in log.notes:
                warn(f"{path}: {note}")

    # Told first, the firmware dates the logs that it has made since it started.
    with connect(find_port(args.port), "pull", tell_date) as session:
        try:
            pulled = pull(session, folder, args.delete, on_copy, warn)
        finally:
            session.resume(date_code())
    if not pulled.new + pulled.known:
        show("the board has no logs: flash it with --set log=true, and wear it")
    else:
        deleted = (
            f"{pulled.deleted} deleted from" if args.delete else "--delete frees their room on"
        )
        show(f"{pulled.new} new, {pulled.known} already in {folder}; {deleted} the board")
    return 1 if pulled.unsound else 0

"""Open a page that shows and records a board, over Bluetooth or USB."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path
from threading import Thread

from microbeat_host._cli.numbers import number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    place = parser.add_mutually_exclusive_group()
    place.add_argument(
        "--listen",
        type=number(0, 65535, int),
        default=8250,
        metavar="PORT",
        help="serve it on this port of 127.0.0.1, or with 0 on a free one (default: %(default)s)",
    )
    place.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="write it out instead, for a static host"
    )
    parser.add_argument("--no-browser", action="store_true", help="only print its address")


def run(args: argparse.Namespace) -> int:
    import webbrowser

    from microbeat_host._live.web import file_server, page_files, write_files

    if args.output:
        write_files(page_files(), args.output)
        print(f"wrote the page to {args.output}: put that folder on an HTTPS host", file=sys.stderr)
        return 0
    with file_server(page_files(), args.listen) as server, suppress(KeyboardInterrupt):
        address = f"http://127.0.0.1:{server.server_port}/"
        print(address, flush=True)
        print("open that in Chrome or Edge; Ctrl-C stops serving it", file=sys.stderr)
        if not args.no_browser:  # some browsers do not return until they are closed
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.serve_forever()
    return 0

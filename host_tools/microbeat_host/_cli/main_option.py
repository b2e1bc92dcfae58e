"""The option that puts a user's program in place of main.py."""

import argparse
import json
from pathlib import Path

from microbeat_host._errors import UserError


def add_main_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--main", type=Path, metavar="FILE", help="your own program, in place of main.py"
    )


def read_main(args: argparse.Namespace) -> str | None:
    """The program's text, whichever Unicode form an editor saved it in."""
    if args.main is None:
        return None
    if not args.main.is_file():
        raise UserError(f"no program {args.main}: give --main the path of a .py file")
    content = args.main.read_bytes()
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        raise UserError(f"{args.main} is not a program in UTF-8: save it so") from error

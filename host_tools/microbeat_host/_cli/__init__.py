"""The `microbeat` command."""

import argparse
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module

from microbeat import __version__
from microbeat_host._cli import commands
from microbeat_host._errors import UserError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="microbeat",
        description="Run microbeat's ECG firmware on recordings, and put it on boards.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"microbeat {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for _, name, _ in pkgutil.iter_modules(commands.__path__):
        module = import_module(f"{commands.__name__}.{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = subparsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    args, extra = parser.parse_known_args(arguments)
    if extra:
        has_hint = "if_several" in args and not extra[0].startswith("-")
        hint = f": {args.if_several}" if has_hint else ""
        parser.error(f"unrecognized arguments: {' '.join(extra)}{hint}")
    try:
        status = int(args.run(args))
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python must not flush into the pipe at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (UserError, OSError) as error:
        print(f"microbeat: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130

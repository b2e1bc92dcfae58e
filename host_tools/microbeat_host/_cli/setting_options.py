"""The options that change a board's settings."""

import argparse
import json
from typing import Any

from microbeat.settings import DETECTORS, defaults
from microbeat_host._errors import UserError


def add_setting_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--detector", choices=DETECTORS, metavar="NAME", help="short for --set detector=NAME"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        type=_change,
        dest="changes",
        metavar="KEY=VALUE",
        help="change a setting, as in name=strap, analysis=rhythm,hrv or pins.led=2; repeatable",
    )


def setting_changes(args: argparse.Namespace) -> dict[str, Any]:
    for key, _ in args.changes:
        if key.partition(".")[0] not in defaults():
            raise UserError(f"--set has an unknown key, {key}: use one of {', '.join(defaults())}")
    return dict(args.changes) | ({"detector": args.detector} if args.detector else {})


def _change(text: str) -> tuple[str, Any]:
    """A value is JSON, except that words need no quotes and lists no brackets."""
    key, equals, value = text.partition("=")
    if not equals or not key:
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE, as name=strap is")
    kind = type(defaults().get(key))
    if kind is str:
        return key, value
    try:
        return key, json.loads(value)
    except ValueError:
        return key, value.replace(",", " ").split() if kind is list else value

"""Compile the firmware into a folder that is a board's file system."""

import argparse
from pathlib import Path

from microbeat_host._cli.main_option import add_main_option, read_main
from microbeat_host._cli.setting_options import add_setting_options, setting_changes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--board", required=True, metavar="NAME", help="such as pico, or your own .toml file"
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        type=Path,
        metavar="DIR",
        help="a new or empty folder, or an earlier build",
    )
    add_setting_options(parser)
    add_main_option(parser)


def run(args: argparse.Namespace) -> int:
    from microbeat_host._device.boards import load_board
    from microbeat_host._device.build import build

    board = load_board(args.board)
    files = build(board, args.output, setting_changes(args), main=read_main(args))
    size_kb = sum(map(len, files.values())) / 1024
    print(f"{args.output}: {len(files)} files, {size_kb:.0f} KB, for {board.name} ({board.arch})")
    return 0

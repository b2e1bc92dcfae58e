"""Say what is wrong with a board's wires or electrodes, and what to try."""

import argparse
import sys
from functools import partial

_SAFETY = (
    "For your safety: while it is on USB, wear the electrodes only with a USB isolator, or with a "
    "laptop on its battery that has nothing else plugged in."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", help="a device, id:SERIAL or URL, as for mpremote (default: search for it)"
    )


def run(args: argparse.Namespace) -> int:
    from microbeat_host._device.check import check
    from microbeat_host._device.check.verdicts import Verdict
    from microbeat_host._device.ports import find_port

    device = find_port(args.port)
    tell = partial(print, file=sys.stderr)
    tell(_SAFETY)
    tell(f"watching {device} for a few seconds")
    finding = check(device, tell)
    print(f"{finding.verdict.words}: {finding.evidence}.")
    if finding.verdict.remedy:
        print(finding.verdict.remedy)
    for note in finding.notes:
        print(f"{note}.")
    return 0 if finding.verdict is Verdict.WELL else 1

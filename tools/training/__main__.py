"""Train the networks of the `onset` detector, or measure them on records that they have not seen.

Both need the 'micropython' extra, and mitdb, nstdb, qtdb, ludb and cpsc2021.
"""

import argparse
import os
import sys
from pathlib import Path

from microbeat_host._errors import UserError
from microbeat_host._paths import PACKAGE
from tools.training.episodes import Corpus
from tools.training.held_out import cross_validate
from tools.training.rounds import train
from tools.training.strips import DATABASES, load_database, load_noises
from tools.training.weights_file import write_weights


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.training", description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("MICROBEAT_DATA"))
    parser.add_argument(
        "--cross-validate", action="store_true", help="print a table, and leave the weights alone"
    )
    parser.add_argument("--jobs", type=int, help="processes (default: one a core)")
    args = parser.parse_args()
    if not args.data:
        raise UserError("name the databases' folder with --data or MICROBEAT_DATA")
    if absent := [name for name in (*DATABASES, "nstdb") if not (args.data / name).is_dir()]:
        raise UserError(f"no {', '.join(absent)} in {args.data}: get them with microbeat download")
    if args.cross_validate:
        print(cross_validate(args.data, args.jobs))
        return
    strips = {name: list(load_database(args.data / name).values()) for name in DATABASES}
    trained = train(Corpus(strips, load_noises(args.data / "nstdb")), jobs=args.jobs)
    write_weights(trained, PACKAGE)


if __name__ == "__main__":
    try:
        main()
    except UserError as error:
        sys.exit(f"training: {error}")

"""Sets up .venv with what a task needs, and runs the task there.

    python3 dev.py demo [ARGUMENT...]   microbeat simulate, by default on a built-in ECG
    python3 dev.py test [ARGUMENT...]   pytest, on all cores unless tests are named
    python3 dev.py setup                only install, with the tools for development

It needs Python 3.11 or later and nothing else.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def python(*arguments: str, quiet: bool = False) -> bool:
    """Run the environment's Python for a step of the set-up, and say whether it succeeded."""
    output = subprocess.DEVNULL if quiet else sys.stderr
    return PYTHON.exists() and not subprocess.call(
        [str(PYTHON), *arguments], cwd=ROOT, stdout=output, stderr=output
    )


def install(target: str) -> None:
    """Install the checkout as editable, unless that was done for this pyproject.toml and place."""
    wanted = f"{target} {ROOT}".encode() + (ROOT / "pyproject.toml").read_bytes()
    stamp = VENV / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if stamp.exists() and PYTHON.exists():
        return
    print(f"Installing {target!r} in {VENV}. The first time takes a minute.", file=sys.stderr)
    if not python("-c", "import pip", quiet=True) and subprocess.call(
        [sys.executable, "-m", "venv", str(VENV)], stdout=sys.stderr
    ):
        sys.exit(f"dev.py: cannot make {VENV}. On Debian and Ubuntu, install python3-venv")
    if not python("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", target):
        sys.exit("dev.py: pip failed. Check the connection, or delete .venv, and run this again")
    stamp.touch()


def main(task: str = "", *arguments: str) -> int:
    if task not in ("demo", "test", "setup"):
        asked = task in ("-h", "--help")
        print(__doc__, end="", file=sys.stdout if asked else sys.stderr)
        return 0 if asked else 2
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"dev.py: this is Python {sys.version.split()[0]}; microbeat needs 3.11 or later")
    install("." if task == "demo" else ".[dev]")
    if task == "demo":
        return subprocess.call([str(PYTHON), "-m", "microbeat_host", "simulate", *arguments])
    if task == "test":
        named = any((ROOT / text.partition("::")[0]).exists() for text in arguments)
        cores = [] if named else ["-n", "auto", "--dist", "loadfile", "--no-loadscope-reorder"]
        # Tests start the commands that the environment brings, such as mpremote.
        path = os.pathsep.join([str(PYTHON.parent), *os.get_exec_path()])
        return subprocess.call(
            [str(PYTHON), "-m", "pytest", *cores, *arguments],
            cwd=ROOT,
            env={**os.environ, "PATH": path},
        )
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)

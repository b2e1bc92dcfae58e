"""Tells from a program's traceback that it needed something that has no stand-in."""

import re
from pathlib import Path

STAND_INS = Path(__file__).with_name("stand_ins")

# As either runtime words it.
_MISSING = (
    r"AttributeError: (?P<kind>module |type object )?'(?P<owner>\w+)' (object )?has no attribute "
    r"'(?P<name>\w+)'",
    r"ImportError: can(not|'t) import name '?(?P<name>\w+)(' from '(?P<owner>[\w.]+)')?",
    r"\w+Error: [Nn]o module named '(?P<name>[\w.]+)'",
)


def name_missing(traceback: str, program: Path, source: str) -> str:
    """The end of a sentence, or nothing if what failed is the program's own or the firmware's."""
    last = traceback.rstrip().rpartition("\n")[2]
    found = next(filter(None, (re.match(pattern, last) for pattern in _MISSING)), None)
    if not found:
        return ""
    parts = found.groupdict()
    name, owner = parts["name"], parts.get("owner") or ""
    if last.startswith("AttributeError") and parts["kind"] != "module ":
        texts = "".join(path.read_text("utf-8") for path in STAND_INS.glob("*.py"))
        if owner not in re.findall(r"^class (\w+)", texts, re.M):
            return ""
    if "owner" in parts and not owner:  # MicroPython does not say where it imports from
        imported = re.search(rf"from ([\w.]+) import (\([^)]*|.*)\b{name}\b", source)
        owner = imported[1] if imported else ""
    path = f"{owner.removeprefix('virtual_')}.{name}".lstrip(".")
    top = path.partition(".")[0]
    folders = program.parent, program.parent / "lib"
    is_own = any((one / f"{top}{end}").exists() for one in folders for end in ("", ".py"))
    if is_own or top == "microbeat":
        return ""
    advice = "" if "owner" in parts else f". If it is a driver, put it beside {program.name}"
    return f": the simulator has no stand-in for {path}, which a board may have{advice}"

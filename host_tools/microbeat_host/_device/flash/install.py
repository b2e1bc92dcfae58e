"""Changes a board's files in an order that is safe to cut off anywhere.

main.py goes first and comes back last, so a board never starts half a firmware. Every file is
replaced by a rename. The next flash trusts nothing that it finds: it compares digests.
"""

from collections.abc import Callable, Mapping
from itertools import count
from pathlib import PurePosixPath

from microbeat.settings import FILE as SETTINGS
from microbeat_host._device.build import RECORD, digest, read_record
from microbeat_host._device.flash.session import Session
from microbeat_host._progress import progress_bar

_MAIN = "main.py"
_PACKAGE = "microbeat"


class Installer:
    """Looks at a board's files, and then replaces the firmware's."""

    def __init__(self, session: Session, tell: Callable[[str], object]) -> None:
        self._session = session
        self._tell = tell
        session.call("os.chdir", "/")
        self._top = set(session.call("os.listdir"))
        self._found = self._survey(_PACKAGE) if _PACKAGE in self._top else {}
        record = read_record(session.read(RECORD)) if RECORD in self._found else None
        self._recorded = record["files"] if record else {}
        self._had_users_main = bool(record and record.get("users_main"))
        self.board_settings = record["board_settings"] if record else {}  # at the last flash
        self.settings_text = session.read(SETTINGS) if SETTINGS in self._top else b"{}"

    def stop(self, files: Mapping[str, bytes], is_users: bool) -> None:
        """Take main.py away. A user's own is kept aside, unless the new one `is_users` too."""
        if _MAIN in self._top:
            ours = [digest(files[_MAIN])]
            if is_users or not self._had_users_main:
                ours.append(self._recorded.get(_MAIN, ""))
            if self._session.call("digest", _MAIN) in ours:
                self._session.call("os.remove", _MAIN)
            else:
                self.back_up(_MAIN, "it is not microbeat's")

    def copy(self, files: Mapping[str, bytes]) -> int:
        """Bring all but main.py up to date, and return how many files that took."""
        self._found[SETTINGS] = digest(self.settings_text)
        folders = {str(folder) for name in files for folder in PurePosixPath(name).parents[:-1]}
        self._clear_out(folders | files.keys())
        for folder in sorted(folders - self._top - self._found.keys()):
            self._session.call("os.mkdir", folder)
        changed = [name for name in files if self._found.get(name) != digest(files[name])]
        changed.remove(_MAIN)
        with progress_bar() as bar:
            for name in bar.track(changed, description="copying"):
                self._session.write(name, files[name])
        return len(changed)

    def start(self, files: Mapping[str, bytes]) -> None:
        self._session.write(_MAIN, files[_MAIN])

    def back_up(self, name: str, reason: str) -> None:
        """Rename a top-level file or folder, to a name that nothing has."""
        path = PurePosixPath(name)
        taken = {name.lower() for name in self._top}
        names = (f"{path.stem}_backup{number}{path.suffix}" for number in count(1))
        backup = next(name for name in names if name not in taken)
        self._session.call("os.rename", name, backup)
        self._top ^= {name, backup}
        self._tell(f"{name} is now {backup} on the board, because {reason}")

    def _survey(self, folder: str) -> dict[str, str]:
        found: dict[str, str] = self._session.call("survey", folder)
        for inner in [path for path in found if not found[path]]:
            found |= self._survey(inner)
        return found

    def _clear_out(self, wanted: set[str]) -> None:
        """Remove what is left of other versions, which could shadow a module of this one."""
        stale = sorted(self._found.keys() - wanted - {SETTINGS}, reverse=True)
        if foreign := [name for name in stale if self._found[name] and not name.endswith(".mpy")]:
            self.back_up(_PACKAGE, f"no flash wrote {foreign[0]}")
            self._found = {}
            return
        for name in stale:
            self._session.call("os.remove" if self._found[name] else "os.rmdir", name)

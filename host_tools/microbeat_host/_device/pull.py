"""Copies a board's logs to a folder, as docs/log.md describes."""

import os
from base64 import b64decode
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from hashlib import sha256
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from microbeat.links.log.files import FOLDER, SUFFIX
from microbeat_host._device.flash.session import Session
from microbeat_host._errors import UserError
from microbeat_host._progress import progress_bar
from microbeat_host._recordings.formats.board_log import BoardLog, decode
from microbeat_host._recordings.log_folder import logs_in

_PIECE_BYTES = 6144

_AGENT = f"""
import binascii, hashlib, os
def logs():
    try:
        entries = list(os.ilistdir("{FOLDER}"))
    except OSError:
        return []
    return sorted(one[0] for one in entries if one[1] == 0x8000 and one[0].endswith("{SUFFIX}"))
def fingerprint(path):
    size, state = 0, hashlib.sha256()
    with open(path, "rb") as file:
        while piece := file.read(1024):
            size += len(piece)
            state.update(piece)
    return size, binascii.hexlify(state.digest()).decode()
def piece(path, at):
    with open(path, "rb") as file:
        file.seek(at)
        return binascii.b2a_base64(file.read({_PIECE_BYTES}))
"""


@dataclass
class Pulled:
    new: int = 0
    known: int = 0  # the folder had them already
    deleted: int = 0
    unsound: int = 0  # copied as they are, and never deleted


def pull(
    session: Session,
    folder: Path,
    delete: bool,
    on_copy: Callable[[Path, BoardLog | None], object],
    warn: Callable[[str], object],
) -> Pulled:
    """A log is new if no file in `folder` has its bytes. One is deleted only once one has."""
    with _on_disk(folder):
        folder.mkdir(parents=True, exist_ok=True)
        copies = {_fingerprint(path.read_bytes()): path for path in logs_in(folder)}
    session.run(_AGENT)
    pulled = Pulled()
    with progress_bar() as bar:
        for name in bar.track(session.call("logs"), description="pulling"):
            source = f"{FOLDER}/{name}"
            fingerprint = session.call("fingerprint", source)
            if not fingerprint[0]:  # the power went as it was made
                continue
            copy = copies.get(fingerprint)
            content = copy.read_bytes() if copy else _fetch(session, source, fingerprint[0])
            if _fingerprint(content) != fingerprint:
                raise UserError(f"{name} was damaged on its way: check the cable, and pull again")
            try:
                log = decode(content, name)
            except UserError as error:
                log = None
                pulled.unsound += 1
                warn(f"{error}; it is copied, and stays on the board")
            if copy:
                pulled.known += 1
            else:
                with _on_disk(folder):
                    copy = copies[fingerprint] = _store(folder, _stem(name, log), content)
                pulled.new += 1
                on_copy(copy, log)
            if delete and log and copy.read_bytes() == content:
                session.call("os.remove", source)
                pulled.deleted += 1
    return pulled


@contextmanager
def _on_disk(folder: Path) -> Iterator[None]:
    """Any other `OSError` is taken for a board that has gone."""
    try:
        yield
    except OSError as error:
        raise UserError(f"cannot keep the logs in {folder}: {error.strerror}") from error


def _fingerprint(content: bytes) -> tuple[int, str]:
    return len(content), sha256(content).hexdigest()


def _fetch(session: Session, path: str, size: int) -> bytes:
    pieces = [session.call("piece", path, at) for at in range(0, size, _PIECE_BYTES)]
    try:
        return b"".join(map(b64decode, pieces))
    except ValueError:
        return b""


def _stem(name: str, log: BoardLog | None) -> str:
    """A board's numbers start again once its logs are deleted, so a date is the better name."""
    if log and log.start:
        return f"{log.start:%Y-%m-%d_%H%M%S}"
    return "undated_" + "".join(filter(str.isalnum, name.removesuffix(SUFFIX)))


def _store(folder: Path, stem: str, content: bytes) -> Path:
    """Under a name that nothing has. The file is whole, and on the disk, once it has that name."""
    names = (f"{stem}{f'_{number}' if number > 1 else ''}{SUFFIX}" for number in count(1))
    path = next(folder / name for name in names if not os.path.lexists(folder / name))
    with TemporaryDirectory(prefix=".partial-", dir=folder) as stage:
        with Path(stage, path.name).open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        Path(stage, path.name).rename(path)
    with suppress(OSError):  # Windows opens no folder
        descriptor = os.open(folder, os.O_RDONLY)
        os.fsync(descriptor)
        os.close(descriptor)
    return path

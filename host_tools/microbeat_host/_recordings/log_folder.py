"""Lays the logs of a folder on one line of time, so that a day with a shower in it is one day."""

from pathlib import Path

from microbeat.links.log.files import SUFFIX
from microbeat_host._errors import UserError
from microbeat_host._recordings.formats.board_log import BoardLog, Second, decode
from microbeat_host._recordings.limits import MOST_DAYS

_NOT_WORN = Second("lead-off", "-")
_SLACK_S = 60  # a clock that is set again can go back a little


def logs_in(folder: Path) -> list[Path]:
    named = (path for path in folder.glob("[!.]*") if path.suffix.lower() == SUFFIX)
    return sorted(path for path in named if path.is_file())


def read_folder(folder: Path) -> BoardLog:
    """By their dates if all have one, and else end to end in the order of their names."""
    logs, notes = _read_each_once(folder)
    if not logs:
        why = "; ".join(notes) or f"none of its files is named *{SUFFIX}. For a recording, name it"
        raise UserError(f"{folder}: it is a folder with no log that can be read: {why}")
    undated = [log.name for log in logs if not log.start]
    if not undated:
        logs.sort(key=lambda log: str(log.start))
    elif len(logs) > 1:
        notes.append(f"{undated[0]} has no date, so the logs are put end to end, with no clock")
    start = None if undated else logs[0].start
    beats, seconds = [], list[Second]()
    for before, log in zip([logs[0], *logs], logs, strict=False):
        from_s = int((log.start - start).total_seconds()) if start and log.start else len(seconds)
        if from_s < len(seconds) - _SLACK_S:
            raise UserError(f"{folder}: {before.name} and {log.name} overlap: analyze each alone")
        if from_s + len(log.seconds) > MOST_DAYS * 86400:
            raise UserError(f"{folder}: its logs span over {MOST_DAYS} days: analyze fewer at once")
        # A log's last beat can lie in the second after its last.
        from_s = max(from_s, len(seconds) + 1) if seconds else 0
        seconds += [_NOT_WORN] * (from_s - len(seconds)) + log.seconds
        beats += [beat._replace(time_ms=beat.time_ms + 1000 * from_s) for beat in log.beats]
        notes += [f"{log.name}: {note}" for note in log.notes]
    endings = tuple(ending for log in logs for ending in log.endings)
    name = folder.resolve().name
    return BoardLog(name, start, beats, seconds, endings, tuple(notes), logs[-1].is_end_lost)


def _read_each_once(folder: Path) -> tuple[list[BoardLog], list[str]]:
    """The logs by name, and a note on each file left out. A log grows, so a copy may be shorter."""
    contents = {path.name: path.read_bytes() for path in logs_in(folder)}
    logs: dict[str, BoardLog] = {}
    notes = []
    for name in sorted(contents, key=lambda name: (-len(contents[name]), len(name))):
        try:
            log = decode(contents[name], name)
        except UserError as error:
            notes.append(f"left out {error}")
            continue
        if whole := next((one for one in logs if contents[one].startswith(contents[name])), None):
            part = "" if contents[whole] == contents[name] else "the start of "
            notes.append(f"left out {name}: it is a copy of {part}{whole}")
        else:
            logs[name] = log
    return [logs[name] for name in contents if name in logs], sorted(notes)

"""Lays the logs of a folder on one line of time, so that a day with a shower in it is one day."""

from pathlib import Path

from microbeat.links.log.files import SUFFIX
from microbeat_host._errors import UserError
from microbeat_host._recordings.formats.board_log import BoardLog, Second, decode
from microbeat_host._recordings.limits import MOST_DAYS

_NOT_WORN = Second("lead-off", "-")
_SLACK_S = 60  # a clock that is set again can go back a little


def logs_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob(f"[!.]*{SUFFIX}") if path.is_file())


def read_folder(folder: Path) -> BoardLog:
    """By their dates if all have one, and else end to end in the order of their names."""
    logs, notes = [], []
    for path in logs_in(folder):
        try:
            logs.append(decode(path.read_bytes(), path.name))
        except UserError as error:
            notes.append(f"left out {error}")
    if not logs:
        raise UserError(f"{folder}: it has no log that can be read: {notes[0]}")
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
    return BoardLog(folder.resolve().name, start, beats, seconds, endings, tuple(notes))

"""Opens recordings."""

from dataclasses import replace
from pathlib import Path

from microbeat_host._errors import UserError
from microbeat_host._recordings.recording import Recording, from_array

__all__ = ["Recording", "from_array", "open_recording"]


def open_recording(
    path: str | Path,
    channel: str | int | None = None,
    fs: float | None = None,
    from_s: float | None = None,
    to_s: float | None = None,
) -> Recording:
    """One channel of a WFDB record."""
    import wfdb

    try:
        record = wfdb.rdrecord(str(path).removesuffix(".hea").removesuffix(".dat"))
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from error
    index = record.sig_name.index(channel) if channel in record.sig_name else int(channel or 0)
    whole = from_array(
        record.p_signal[:, index], fs or record.fs, Path(path).stem, record.units[index] == "mV"
    )
    stop = whole.stop if to_s is None else min(whole.stop, round(to_s * whole.fs))
    return replace(
        whole, first=round((from_s or 0) * whole.fs), stop=stop, channel=record.sig_name[index]
    )

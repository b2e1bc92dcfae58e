"""WFDB records, read a piece at a time through the wfdb package."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from microbeat_host._errors import UserError
from microbeat_host._recordings import names
from microbeat_host._recordings.channel import Channel, Piece, Track, counted, splice
from microbeat_host._recordings.limits import LARGEST_HEADER, check_channels, check_version
from microbeat_host._recordings.recording import Samples

_MOST_AT_ONCE = 1 << 22  # samples of all channels together: wfdb decodes them all to give one
_BYTES_A_SAMPLE = {
    **dict.fromkeys(("8", "80"), Fraction(1)),
    **dict.fromkeys(("16", "61", "160"), Fraction(2)),
    **dict.fromkeys(("310", "311"), Fraction(4, 3)),
    "212": Fraction(3, 2),
    "24": Fraction(3),
    "32": Fraction(4),
}
_COMPRESSED = ("508", "516", "524")
_NULL = "0"  # the format of a signal that is listed, and was not recorded


def read(header_path: Path) -> list[Channel]:
    record = header_path.absolute().with_suffix("")
    header = _read_header(record)
    if isinstance(header, wfdb.MultiRecord):
        return _read_segments(record.parent, header)
    labels = [
        (name or "", unit or "") for name, unit in zip(header.sig_name, header.units, strict=True)
    ]
    if header.file_name[0].lower().endswith(".mat"):
        from microbeat_host._recordings.formats import matlab

        scales = zip(labels, header.adc_gain, header.baseline, strict=True)
        signals = [matlab.Signal(*label, gain, base) for label, gain, base in scales]
        return matlab.read_export(record.parent / header.file_name[0], header.fs, signals)
    return [
        Channel(
            *label,
            partial(_track, record, header, index),
            equal_leads=True,
            coverage=header.fmt[index] != _NULL,
        )
        for index, label in enumerate(labels)
    ]


@contextmanager
def _blaming(what: str) -> Iterator[None]:
    """wfdb raises whatever its parsing trips over, down to a bare `Exception`."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise UserError(what) from error


def _read_header(record: Path) -> Any:
    path = Path(f"{record}.hea")
    if not path.is_file():
        raise UserError(f"the header {path.name} is missing")
    if not 0 < (size := path.stat().st_size) <= LARGEST_HEADER:
        raise UserError(f"{path.name} is {'too large for a WFDB header' if size else 'empty'}")
    with _blaming(f"{path.name} is not a sound WFDB header"):
        header = wfdb.rdheader(str(record))
    check_version(header.comments)
    check_channels(header.n_sig)
    if not header.n_sig:
        raise UserError(f"{path.name} lists no signals")
    if isinstance(header, wfdb.MultiRecord):
        listed, claimed = len(header.seg_name), header.n_seg
    else:
        listed, claimed = len(header.file_name or ()), header.n_sig
    if listed != claimed:
        raise UserError(f"{path.name} is cut or damaged: it has {listed} of {claimed} entries")
    _check_against_text(header, path)
    return header


def _check_against_text(header: Any, path: Path) -> None:
    """wfdb takes a rate that it cannot parse for 250 Hz, and drops the µ of µV."""
    text = path.read_bytes().removeprefix(codecs.BOM_UTF8)
    rows = [line.split() for line in text.splitlines() if line.strip()[:1] not in (b"", b"#")]
    if not all(re.fullmatch(rb"(\d+\.?\d*|\.\d+)(/.*)?", rate) for rate in rows[0][2:3]):
        raise UserError(f"{path.name} is damaged: its sample rate is not a plain number")
    for index, row in enumerate(rows[1 : header.n_sig + 1]):
        if re.search(rb"/(\xc2?\xb5|\xce\xbc)V$", b"".join(row[2:3])):
            header.units[index] = "uV"


def _frames_present(record: Path, header: Any, index: int) -> int:
    name, form = header.file_name[index], header.fmt[index]
    if form == _NULL:
        raise UserError("its header lists the signal, but no samples of it")
    if form not in (*_BYTES_A_SAMPLE, *_COMPRESSED):
        raise UserError(f"WFDB has no signal format {form}")
    if not (path := record.parent / name).is_file():
        raise UserError(f"the signal file {name} is missing")
    if form in _COMPRESSED:
        return int(header.sig_len or 0)
    sharing = zip(header.file_name, header.samps_per_frame, strict=True)
    width = sum(count or 1 for other, count in sharing if other == name)
    size = max(0, path.stat().st_size - (header.byte_offset[index] or 0))
    return int(size / (width * _BYTES_A_SAMPLE[form]))


def _track(record: Path, header: Any, index: int) -> Track:
    """One signal of a record that has one segment."""
    per_frame = header.samps_per_frame[index] or 1
    present = _frames_present(record, header, index)
    step = max(1, _MOST_AT_ONCE // sum(count or 1 for count in header.samps_per_frame))

    def read_frames(first: int, stop: int | None) -> Samples:
        with _blaming(f"{header.file_name[index]} does not match its header"):
            part = wfdb.rdrecord(str(record), first, stop, [index], smooth_frames=False)
        return np.asarray(part.e_p_signal[0])

    # wfdb cannot start inside a file of differences, nor inside one whose length is not stated.
    whole = cache(partial(read_frames, 0, None))
    seekable = header.sig_len and header.fmt[index] != "8"

    def read_samples(first: int, stop: int) -> Samples:
        if not seekable:
            return whole()[first:stop].copy()
        low, high = first // per_frame, -(-stop // per_frame)
        parts = [read_frames(at, min(at + step, high)) for at in range(low, high, step)]
        return np.concatenate(parts)[first - low * per_frame : stop - low * per_frame]

    length = (header.sig_len or present) * per_frame
    return Track(header.fs * per_frame, length, read_samples, present * per_frame)


def _read_segments(folder: Path, master: Any) -> list[Channel]:
    """A multi-segment record. Where a segment is null or lacks the signal, there is a gap."""
    headers = {name: _read_header(folder / name) for name in master.seg_name if name != "~"}
    if not headers or any(isinstance(header, wfdb.MultiRecord) for header in headers.values()):
        raise UserError("its segments are not plain WFDB records")
    layout = next(iter(headers.values()))

    def load(index: int) -> Track:
        per_frame = layout.samps_per_frame[index] or 1
        pieces: list[Piece] = []
        start = 0
        for name, frames in zip(master.seg_name, master.seg_len, strict=True):
            header, length = headers.get(name), int(frames) * per_frame
            own = _signal_in(header, layout, index, master.layout) if header and length else None
            if header and own is not None:
                track = _track(folder / name, header, own)
                if track.fs != master.fs * per_frame:
                    raise UserError(f"segment {name} has another sample rate than the record")
                if min(track.length, track.present or 0) < length:
                    raise UserError(f"segment {name} is cut short")
                scale = _conversion(header.units[own], layout.units[index])
                pieces.append(Piece(start, length, partial(_scaled, track, scale)))
            start += length
        gaps = sum(one.start + one.length < other.start for one, other in pairwise(pieces))
        notes = (f"{counted(gaps, 'gap')} in time",) if gaps else ()
        return Track(master.fs * per_frame, start, splice(pieces), notes=notes)

    def coverage(index: int) -> float:
        there = sum(
            int(frames)
            for name, frames in zip(master.seg_name, master.seg_len, strict=True)
            if name in headers
            and _signal_in(headers[name], layout, index, master.layout) is not None
        )
        return round(there / max(1, sum(map(int, master.seg_len))), 1)

    return [
        Channel(
            name or "", unit or "", partial(load, index), equal_leads=True, coverage=coverage(index)
        )
        for index, (name, unit) in enumerate(zip(layout.sig_name, layout.units, strict=True))
    ]


def _signal_in(segment: Any, layout: Any, index: int, kind: str) -> int | None:
    if kind == "fixed":
        return index if index < segment.n_sig else None
    name = layout.sig_name[index]
    return segment.sig_name.index(name) if name in segment.sig_name else None


def _conversion(unit: str, wanted: str) -> float:
    return (names.mv_per_unit(unit or "") or 1) / (names.mv_per_unit(wanted or "") or 1)


def _scaled(track: Track, scale: float, first: int, stop: int) -> Samples:
    return track.read(first, stop) * scale

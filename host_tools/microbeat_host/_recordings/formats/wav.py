"""WAV from a sound card, read a piece at a time."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from microbeat_host._errors import UserError
from microbeat_host._recordings.channel import Channel, Track
from microbeat_host._recordings.limits import check_channels
from microbeat_host._recordings.recording import Samples

_MOST_AT_ONCE = 1 << 22  # samples of all channels together
_LARGEST_EMPTY = 4096  # bytes of a file that is all header
_UNKNOWN_SIZE = range(0x7FFF0000, 0x80000001), range(0xFFFF0000, 0x100000000)  # written to a pipe


def read(path: Path) -> list[Channel]:
    try:
        info = soundfile.info(path)
    except soundfile.SoundFileError as error:
        raise UserError("its WAV header is damaged or cut short") from error
    check_channels(info.channels)
    if not info.frames and path.stat().st_size > _LARGEST_EMPTY:
        raise UserError("its WAV header was never finished: import it as raw sound, and save that")
    length = info.frames
    # libsndfile shortens a file that is cut, and says so only in its log.
    if cut := re.search(r"^data : (\d+) \(should be (\d+)\)", info.extra_info, re.MULTILINE):
        claimed, present = int(cut[1]), int(cut[2])
        if not any(claimed in sizes for sizes in _UNKNOWN_SIZE):
            length = info.frames * claimed // max(1, present)

    def read_samples(index: int, first: int, stop: int) -> Samples:
        size = _MOST_AT_ONCE // info.channels
        blocks = soundfile.blocks(path, size, start=first, stop=stop, always_2d=True)
        return np.concatenate([block[:, index].copy() for block in blocks])

    def load(index: int) -> Track:
        return Track(info.samplerate, length, partial(read_samples, index), info.frames)

    labels = ["left", "right"] if info.channels == 2 else [""] * info.channels
    return [Channel(label, "", partial(load, index)) for index, label in enumerate(labels)]

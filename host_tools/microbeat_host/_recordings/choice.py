"""Picks the ECG among a recording's channels."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from microbeat_host._errors import UserError
from microbeat_host._recordings import content, names
from microbeat_host._recordings.channel import Channel
from microbeat_host._recordings.limits import HIGHEST_FS, LOWEST_FS
from microbeat_host._recordings.recording import Samples

_MOST_LISTED = 20


def label(channels: Sequence[Channel], index: int) -> str:
    """What to call a channel in output: its name if that is safe to show, or else its number."""
    name = channels[index].name
    if not (channels[index].private or names.may_be_personal(name)):
        return names.printable(name) or str(index)
    known = names.LEAD.fullmatch(name) or names.ECG.search(name) or names.OTHER_SIGNAL.search(name)
    return names.printable(known[0]) if known else str(index)


def _listing(channels: Sequence[Channel]) -> str:
    labels = [(str(i), label(channels, i)) for i in range(min(len(channels), _MOST_LISTED))]
    entries = [number if name == number else f"{number} {name}" for number, name in labels]
    if len(channels) > _MOST_LISTED:
        entries.append(f"... {len(channels) - 1}")
    return ", ".join(entries)


def find(channels: Sequence[Channel], wanted: str | int) -> int:
    """The channel that the user asked for: by number, by name, or by a part of only one name."""
    text = str(wanted).strip()
    if text.isdecimal() and len(text) < 9 and int(text) < len(channels):
        return int(text)
    given = [channel.name for channel in channels]
    if text in given:
        return given.index(text)
    text = text.casefold()
    whole = [
        i
        for i, name in enumerate(given)
        if text in (name.casefold(), names.without_unit(name).casefold())
    ]
    words = [i for i, name in enumerate(given) if text in name.casefold().replace("_", " ").split()]
    if whole or (len(words) == 1 and not text.isdecimal()):
        return (whole or words)[0]
    raise UserError(f"it has no channel {wanted!r}: choose from {_listing(channels)}")


def choose(channels: Sequence[Channel], fs: float | None) -> int:
    """The ECG: by name, or else by content. `fs` is the user's rate, if any."""

    def rate(index: int) -> float:
        return fs or channels[index].track.fs or 0

    @cache
    def windows(index: int) -> Samples:
        if not LOWEST_FS <= rate(index) <= HIGHEST_FS:
            return np.empty((0, 1))
        return content.survey(channels[index].track, rate(index))

    def like_ecg(index: int) -> bool:
        return content.looks_like_ecg(windows(index), rate(index))

    everything = range(len(channels))
    named = [i for i in everything if names.is_ecg(channels[i].name)]
    leads = [i for i in everything if names.is_lead(channels[i].name)]
    possible = [i for i in everything if not names.is_other_signal(channels[i].name)]
    take_first = channels[0].equal_leads

    if take_first and (named or leads):
        return max(sorted(named + leads), key=lambda index: channels[index].coverage)
    if len(named) == 1:
        return named[0]
    if len(channels) == 1 and (possible or like_ecg(0)):
        return 0
    if not any(map(rate, everything)):
        raise UserError(f"{channels[0].track.why_no_fs}: pass --fs")
    # V1 and D3 are also what programs call any column or pin, so such names need the content too.
    for index in named + leads:
        if like_ecg(index):
            return index
    if named:
        return named[0]
    if len(possible) == 1:
        return possible[0]
    if not possible:
        raise UserError(
            f"no channel is an ECG by its name ({_listing(channels)}): "
            "pass --channel to read one all the same"
        )
    alike = [i for i in possible if like_ecg(i)]
    if take_first:
        return (alike or possible)[0]
    candidates = alike or [i for i in possible if content.usual_size(windows(i))] or possible[:1]
    if all(content.same_shape(windows(candidates[0]), windows(i)) for i in candidates[1:]):
        return candidates[0]
    raise UserError(
        f"{'several channels look' if alike else 'no channel looks'} like an ECG: "
        f"pass --channel with one of {_listing(channels)}"
    )

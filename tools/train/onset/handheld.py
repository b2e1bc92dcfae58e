"""Model-labelled strips from a handheld device: cinc2017 has many people, but no beat marks.

Three classic detectors label them, and whatever they disagree on stays unlabelled.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from microbeat.clock import RATE_HZ
from microbeat_host import detect
from microbeat_host._scoring.matching import pair
from tools.train.corpus import handheld_strip
from tools.train.onset.strips import Strip

_LENGTH = 30 * RATE_HZ
_LABELLERS = ("wavelet", "pan-tompkins", "hamilton")
_AGREEING = 0.08 * RATE_HZ
_DISPUTED = 0.7 * RATE_HZ  # either side of a beat that they disagree on
_MOST_DISPUTES = 12


def label(records: Sequence[Path]) -> dict[Path, Strip]:
    """Those of the records that are long enough, and mostly agreed on."""
    opened = {record: handheld_strip(record) for record in records}
    whole = {
        record: resample_poly(one.samples(), RATE_HZ, round(one.fs))
        for record, one in opened.items()
    }
    signals = {record: mv[:_LENGTH] for record, mv in whole.items() if len(mv) >= _LENGTH}
    if not signals:
        return {}
    joined = np.concatenate([mv / np.percentile(np.abs(mv), 99) for mv in signals.values()])
    first, *others = (detect(joined, RATE_HZ, name, "micropython").sample for name in _LABELLERS)
    disputes = []
    for other in others:
        ours, theirs = pair(first, other, _AGREEING)
        disputes += [np.delete(first, ours), np.delete(other, theirs)]
    disputed = np.unique(np.concatenate(disputes))

    strips = {}
    for start, (record, mv) in zip(range(0, len(joined), _LENGTH), signals.items(), strict=True):
        beats, doubts = (
            at[slice(*at.searchsorted([start, start + _LENGTH]))].astype(np.float64) - start
            for at in (first, disputed)
        )
        if len(doubts) <= _MOST_DISPUTES and len(beats) > 15:
            unlabelled = [(at - _DISPUTED, at + _DISPUTED) for at in (*doubts, _LENGTH)]
            strips[record] = Strip(mv[:, None], beats, [*unlabelled, (-np.inf, 2 * RATE_HZ)])
    return strips

"""From what was heard and seen to one verdict: the first fault on the way from board to skin."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from microbeat.clock import RATE_HZ
from microbeat.filters import ZERO
from microbeat_host._device.check.heard import Heard
from microbeat_host._device.check.verdicts import Verdict
from microbeat_host._device.check.wires import Wires

_OFTEN_S = 2  # of the seconds heard; one may be chance
_RAIL_COUNTS = 0.9 * ZERO
_CLIPPING_HUM_COUNTS = ZERO / 4  # hum of this amplitude is why a signal clips
_SMALL_MV = 0.25  # from peak to peak; near 0.15 mV, beats are missed
_WINDOW = 2 * RATE_HZ  # holds a beat
_ECG_BAND = signal.butter(2, (1, 35), "bandpass", fs=RATE_HZ, output="sos")
_LEADS = {"lo_plus": ("LO+", "LA (left arm)"), "lo_minus": ("LO-", "RA (right arm)")}

_Said = tuple[Verdict, str]


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    evidence: str
    notes: list[str]


def diagnose(heard: Heard, wires: Wires | None) -> Finding:
    notes = [f"The board also says: {text}" for text in sorted(heard.notes)]
    if heard.fault:
        code, text = heard.fault.fields["code"], heard.fault.fields["text"]
        verdict = Verdict.NO_FRONT_END if code == "frontend" else Verdict.NOT_RUNNING
        return Finding(verdict, f"your program raised {text}" if code == "program" else text, notes)
    said = (wires and _of_wires(wires)) or _of_electrodes(heard, wires) or _of_signal(heard)
    if wires and said[0] is not Verdict.NO_FRONT_END:
        notes += [f"{_LEADS[role][0]} is not connected" for role in wires.leads_floating]
    return Finding(*said, notes)


def _of_wires(wires: Wires) -> _Said | None:
    pin = f"GPIO {wires.ecg_pin}"
    if wires.found_pin is not None:
        return Verdict.WRONG_PIN, f"it seems to be on GPIO {wires.found_pin}, and not on {pin}"
    if len(wires.leads_floating) == len(_LEADS) and (wires.ecg_floats or not wires.ecg_rests):
        return Verdict.NO_FRONT_END, f"LO+ and LO- are not connected, and {pin} has no signal"
    if wires.ecg_floats:
        return Verdict.NO_OUTPUT, f"nothing drives {pin}"
    return None


def _of_electrodes(heard: Heard, wires: Wires | None) -> _Said | None:
    high = wires.leads_high if wires else ()
    if len(high) == len(_LEADS):
        return Verdict.NOBODY, "LO+ and LO- both say so, and the wiring looks right"
    if high:
        wire, electrode = _LEADS[high[0]]
        return Verdict.ELECTRODE_OFF, f"it is {electrode}, says {wire}"
    if off_s := heard.count("lead-off"):
        return Verdict.ELECTRODE_OFF, f"at least one, {_share(off_s, heard)}"
    return None


def _of_signal(heard: Heard) -> _Said:
    if heard.is_raw and not heard.blocks and heard.count("no-signal") >= _OFTEN_S:
        return Verdict.NO_FRONT_END, "it started, but its samples no longer come"
    counts = np.array([count for block in heard.blocks for count in block])
    for sign, end in ((1, "top"), (-1, "bottom")):
        if len(counts) and np.mean(sign * counts > _RAIL_COUNTS) > 0.9:
            return Verdict.RAIL, f"it stays at the {end} of the ADC's range"

    hum_counts, hum_hz = max((_amplitude(heard.blocks, hz), hz) for hz in (50, 60))
    is_clipped = heard.count("clipped") >= _OFTEN_S
    if heard.count("hum") >= _OFTEN_S or (is_clipped and hum_counts > _CLIPPING_HUM_COUNTS):
        if not (hum_counts and heard.counts_per_mv):
            return Verdict.HUM, _share(heard.count("hum") + heard.count("clipped"), heard)
        return Verdict.HUM, f"{2 * hum_counts / heard.counts_per_mv:.2f} mV at {hum_hz} Hz"
    if is_clipped:
        return Verdict.CLIPPED, _share(heard.count("clipped"), heard)

    size = ""
    if heard.counts_per_mv and len(counts) >= _WINDOW:
        ecg = signal.sosfiltfilt(_ECG_BAND, counts)[len(counts) % _WINDOW :]
        size_mv = np.median(np.ptp(ecg.reshape(-1, _WINDOW), axis=1)) / heard.counts_per_mv
        size = f"{size_mv:.2f} mV from peak to peak"
        if size_mv < _SMALL_MV:
            return Verdict.SMALL, f"{size}, where it needs {_SMALL_MV}"
    if heard.count("no-signal") >= _OFTEN_S and not heard.has_rate:
        return Verdict.SMALL, "no beats stand out"
    poor_s = len(heard.seconds) - heard.count("good")
    if poor_s >= _OFTEN_S:
        return Verdict.NOISY, f"the beats were in doubt {_share(poor_s, heard)}"
    if not heard.has_rate:
        return Verdict.NOISY, "the beats give no rate"
    return Verdict.WELL, ", ".join(filter(None, [f"{heard.seconds[-1].fields['bpm']} bpm", size]))


def _amplitude(blocks: list[list[int]], hz: int) -> float:
    """Of a tone, in counts. Each block stands alone, since some may have been dropped."""
    amplitudes = [
        2 * abs(np.mean((block - block.mean()) * np.exp(2j * np.pi * hz / RATE_HZ * at)))
        for block, at in ((np.array(each), np.arange(len(each))) for each in blocks)
    ]
    return float(np.median(amplitudes)) if amplitudes else 0


def _share(seconds: int, heard: Heard) -> str:
    return f"in {seconds} of {len(heard.seconds)} seconds"

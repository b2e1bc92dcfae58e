"""What the report's words mean, for a reader who is no cardiologist."""

from microbeat_host._analysis import Findings
from microbeat_host._analysis.pulse import Pulse
from microbeat_host._analysis.wearing import Wearing

_OF_LOGS = {
    "worn": "The electrodes were on, and gave a signal. The time between two logs counts as "
    "lead-off.",
}
_OF_SIGNALS = {
    "signal": "Judged each second. Noisy: movement or muscle hides the beats. Hum: the mains "
    "is in it. Clipped: it is too large for the amplifier. No-signal: it is flat. Lead-off: an "
    "electrode is not on the skin.",
}
_OF_BEATS = {
    "RR": "The time from one beat to the next. SD is its standard deviation.",
    "sure": "An RR interval whose two beats were found clearly, with none missed between them. "
    "The rate, the rhythm and HRV rest on these alone.",
    "premature": "A beat of the usual shape that came clearly early.",
    "unlike": "A beat whose shape is not this person's usual one, as when it starts in a "
    "ventricle. Movement can cause it too.",
    "unknown": "The signal was too poor, or the beats too few, to say. Strips show it as “?”.",
    "episode": "A stretch of one rhythm. Slow is under about 60 bpm, and fast over about 100. "
    "Irregular: the intervals vary with no pattern. Pause: no beat for over 2 s.",
    "HRV": "Heart-rate variability, from the sure intervals between normal beats. SDNN is their "
    "spread. RMSSD is the typical change from one to the next, and pNN50 the share of changes "
    "over 50 ms. LF and HF measure slow swings (7 to 25 s) and those of breathing (2.5 to 7 s).",
    "Poincaré plot": "Each RR interval against the one before. A steady heart makes a narrow "
    "cloud along the diagonal. Other: either interval is left out of HRV.",
}
_OF_WAVES = {
    "P, QRS, T": "The waves of a beat: the upper chambers contract, the ventricles contract, and "
    "the ventricles recover. R is the peak of the QRS.",
    "PR, QT, QTc": "PR runs from the start of P to the start of the QRS, and QT from there to the "
    "end of T. QTc is QT corrected for the rate by Bazett's formula. Usual beats are the normal "
    "and the premature ones.",
    "admitted": "A beat that is enough like the others to go into the average beat. The rest "
    "are rejected. The first pass compares each with one chosen beat, and the second with the "
    "first's average.",
}


def glossary(pulse: Pulse) -> str:
    words = (
        (_OF_LOGS if isinstance(pulse, Wearing) else {})
        | (_OF_SIGNALS if pulse.second_quality else {})
        | _OF_BEATS
        | (_OF_WAVES if isinstance(pulse, Findings) else {})
    )
    rows = "".join(f"<dt>{word}</dt><dd>{meaning}</dd>" for word, meaning in words.items())
    return f"<dl class=words>{rows}</dl>"

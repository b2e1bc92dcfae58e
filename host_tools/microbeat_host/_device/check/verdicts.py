"""What `check` can say, and what to try. A test holds docs/check.md to this table."""

from enum import Enum


class Verdict(Enum):
    """Each has its words, and a remedy."""

    WELL = "All is well", ""
    NOT_RUNNING = (
        "The firmware does not run",
        "Correct the setting or the program that it names, and flash again.",
    )
    NO_FRONT_END = (
        "No front end answers",
        "Check the module's power and GND, and each wire against the table in docs/boards.md.",
    )
    WRONG_PIN = (
        "OUTPUT is on the wrong pin",
        "Move the wire to the pin that the settings name, or flash with `--set pins.ecg=NUMBER`.",
    )
    NO_OUTPUT = (
        "OUTPUT is not connected",
        "Check the OUTPUT wire and its solder joints. A Pico's GPIO 26 is its header pin 31.",
    )
    RAIL = (
        "OUTPUT is stuck at a rail",
        "Check the 3.3V and GND wires, that OUTPUT is not loose or swapped with another wire, "
        "and that SDN is not at GND. Then press all three electrodes on.",
    )
    NOBODY = (
        "No electrode is on",
        "With nobody wearing them, that is right: unplug USB, and go on with battery power. "
        "If they are worn, press RL on, and push the cable's plug fully in.",
    )
    ELECTRODE_OFF = (
        "An electrode is off",
        "Press it on clean, dry skin or use a fresh one, and check its clip and the cable's plug.",
    )
    HUM = (
        "There is mains hum",
        "Move away from chargers and mains cables, press RL on, "
        "and twist the three leads together.",
    )
    CLIPPED = (
        "The signal is clipped",
        "Keep still for a few seconds. If it stays, move RA and LA closer together.",
    )
    SMALL = (
        "The signal is too small",
        "Move RA and LA further apart, with the heart between them: LA down to the lowest left "
        "ribs. Use fresh electrodes.",
    )
    NOISY = (
        "The signal is noisy",
        "Rest your arms, tape the cable to your skin, and use fresh electrodes.",
    )

    def __init__(self, words: str, remedy: str) -> None:
        self.words = words
        self.remedy = remedy

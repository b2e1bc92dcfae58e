"""The settings that the monitor reads, with their defaults."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

DETECTORS = (
    "onset",
    "rising-run",
    "hamilton",
    "pan-tompkins",
    "hilbert",
    "wavelet",
    "emd",
    "template",
)
ANALYSES = ("average", "waves", "rhythm", "hrv")
CANCELLERS = ("motion", "mains")


def defaults() -> "dict[str, Any]":
    return {
        "version": 1,
        "name": "microbeat",
        "detector": "onset",
        "cancel": [],
        "analysis": [],
        "links": ["uart", "usb"],
        "raw": False,
        "plotter": False,
        "ble_raw": False,
        "body_location": "chest",
        "battery": None,  # or {"pin": 28, "divider": 2, "empty_mv": 3300, "full_mv": 4200}
    }

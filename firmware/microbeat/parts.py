"""Finds a part by its name in the settings, so that a board imports only what it uses."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def load(package: str, name: str) -> "Any":
    """The class of a part: `("detectors", "pan-tompkins")` is `pan_tompkins.PanTompkins`."""
    words = name.split("-")
    title = "".join(word[0].upper() + word[1:] for word in words)
    module = __import__("microbeat.%s.%s" % (package, "_".join(words)), None, None, (title,))
    return getattr(module, title)

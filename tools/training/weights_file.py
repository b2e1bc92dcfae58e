"""Writes trained weights as the firmware's source."""

from pathlib import Path

from tools.training.rounds import Weights

_BYTES_A_LINE = 16


def write_weights(trained: Weights, package: Path) -> None:
    """Replace the weights in the firmware package at `package`."""
    text = '"""Weights for `network.evaluate`, written by `python -m tools.training`."""\n'
    for name, values in zip(("SHAPE", "CONTEXT"), trained, strict=True):
        rows = (values[at : at + _BYTES_A_LINE] for at in range(0, len(values), _BYTES_A_LINE))
        lines = ('    b"' + "".join(f"\\x{value:02x}" for value in row) + '"\n' for row in rows)
        text += f"\n{name} = (\n{''.join(lines)})\n"
    (package / "detectors" / "onset" / "weights.py").write_text(text, encoding="ascii")

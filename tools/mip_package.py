"""Rewrites package.json, the list of files for `mpremote mip install`. Run it after adding one."""

import json
from pathlib import Path

from microbeat import __version__

PATH = Path(__file__).parents[1] / "package.json"


def package_text() -> str:
    firmware = PATH.with_name("firmware")
    names = sorted(path.relative_to(firmware).as_posix() for path in firmware.glob("*/**/*.py"))
    urls = ",\n".join(f"    {json.dumps([name, f'firmware/{name}'])}" for name in names)
    return f'{{\n  "version": "{__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'


if __name__ == "__main__":
    PATH.write_text(package_text(), encoding="ascii")

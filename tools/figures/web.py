"""Draws docs/images/web.png: the live page after most of a minute of its demo."""

from pathlib import Path
from tempfile import TemporaryDirectory

from microbeat_host._live.web import page_files, write_files
from tools.figures.browser import chromium


def main() -> None:
    with TemporaryDirectory() as folder, chromium() as browser:
        write_files(page_files(), Path(folder))
        tab = browser.new_page(viewport={"width": 900, "height": 600}, device_scale_factor=1.5)
        tab.goto(Path(folder, "index.html").as_uri())
        tab.click("#demo")
        tab.wait_for_timeout(58_000)
        figures = tab.locator("#variability").bounding_box()
        assert figures
        tab.screenshot(
            path=Path(__file__).parents[2] / "docs" / "images" / "web.png",
            clip={"x": 0, "y": 0, "width": 900, "height": figures["y"] + figures["height"] + 11},
        )


if __name__ == "__main__":
    main()

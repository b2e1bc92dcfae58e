"""Opens pages in headless Chromium."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    if not CHROMIUM:
        raise SystemExit("Chromium is not on PATH")
    quiet = ["--disable-gpu", "--disable-quic", "--disable-sync"]  # beside Playwright's own
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)


def render(page: Path, picture: Path, width: int = 1040, height: int = 1000) -> str:
    """Save a screenshot, and return the document as the browser understood it."""
    with chromium() as browser:
        tab = browser.new_page(viewport={"width": width, "height": height})
        tab.goto(page.resolve().as_uri())
        tab.screenshot(path=picture)
        return tab.content()

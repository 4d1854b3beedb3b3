"""Open a report in the Chromium on PATH, as a reader would."""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pytest


@dataclass
class Visit:
    page: object  # playwright's page, usable while it is open
    errors: list = field(default_factory=list)  # console errors, uncaught exceptions and dialogs
    requests: list = field(default_factory=list)  # for anything but the file itself; none is let through

    def draw_charts(self):
        """Scroll to each chart and wait until it is drawn."""
        for index, chart in enumerate(self.page.locator(".chart").all()):
            chart.scroll_into_view_if_needed()
            self.page.wait_for_function(
                "n => document.querySelectorAll('.chart')[n].classList.contains('drawn')", arg=index
            )


@contextmanager
def open_page(path, width=1280, height=900):
    """Yield a Visit to the file. The browser's clock is far from UTC, which must not move any time shown."""
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("no chromium on PATH")
    url = Path(path).resolve().as_uri()
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        try:
            size = {"width": width, "height": height}
            page = browser.new_page(viewport=size, timezone_id="America/Denver", offline=True)
            page.set_default_timeout(60_000)
            visit = Visit(page)
            page.on("console", lambda message: message.type == "error" and visit.errors.append(message.text))
            page.on("pageerror", lambda error: visit.errors.append(str(error)))
            page.on("dialog", lambda dialog: (visit.errors.append(dialog.message), dialog.dismiss()))
            local = (url, "data:", "blob:")
            page.on("request", lambda asked: asked.url.startswith(local) or visit.requests.append(asked.url))
            page.goto(url)
            yield visit
        finally:
            browser.close()


def check_page(path, screenshot=None):
    """Draw every chart of the file, and return its console errors and its network requests."""
    with open_page(path) as visit:
        visit.draw_charts()
        if screenshot:
            visit.page.evaluate("scrollTo(0, 0)")
            visit.page.screenshot(path=screenshot, full_page=True)
        return visit.errors, visit.requests

"""Pages in Chromium, with no network."""

import shutil
from contextlib import contextmanager

# The headless shell starts sooner, since it has no window's toolbar to draw.
_NAMES = "chromium-headless-shell", "chromium", "chromium-browser"
CHROMIUM = next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium():
    """Gives a function that opens a page. Meanwhile Prefect's calls would be asynchronous."""
    from playwright.sync_api import sync_playwright

    def new_page(**options):
        page = browser.new_page(offline=True, **options)
        page.set_default_timeout(180_000)  # a report alone can take ten seconds on busy cores
        return page

    # A `--disable-features` of ours would replace Playwright's, which keeps pages from hanging.
    with sync_playwright() as driver, driver.chromium.launch(executable_path=CHROMIUM) as browser:
        yield new_page

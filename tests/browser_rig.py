"""A page in Chromium, with no network."""

import shutil
from contextlib import contextmanager

# The headless shell starts sooner, since it has no window's toolbar to draw.
_NAMES = "chromium-headless-shell", "chromium", "chromium-browser"
CHROMIUM = next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def new_page(**options):
    """Each in its own Playwright, whose event loop would make Prefect's calls asynchronous."""
    from playwright.sync_api import sync_playwright

    # A `--disable-features` of ours would replace Playwright's, which keeps pages from hanging.
    with sync_playwright() as driver, driver.chromium.launch(executable_path=CHROMIUM) as browser:
        page = browser.new_page(offline=True, **options)
        page.set_default_timeout(180_000)  # a report alone can take ten seconds on busy cores
        yield page

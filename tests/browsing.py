"""The system's Chromium, for the report and the desk."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 30_000
HOSTILE = [
    "=1+1",
    "</script><script>document.title='hacked'</script>",
    "<img src=x onerror=alert(1)>",
    "a&b #1 %20",
    "<r>x</r>",
]


@contextmanager
def chromium():
    program = next(
        filter(None, map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"))),
        None,
    )
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("The pages were not tested: there is no Chromium.")
    with sync_playwright() as playwright:
        no_names = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=program, args=[no_names, "--no-proxy-server", "--disable-gpu"])


@contextmanager
def watched_page(browser, own_addresses, **options):
    """Give a page of a laptop's size. Fail on any error, alert box or request to another address."""
    context, troubles = browser.new_context(viewport={"width": 1280, "height": 800}, **options), []
    context.set_default_timeout(PATIENCE_MS)
    expect.set_options(timeout=PATIENCE_MS)
    page = context.new_page()

    def note(message):
        if message.type in ("error", "warning") and "responded with a status of 4" not in message.text:
            troubles.append(message.text)

    page.on("console", note)
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(own_addresses) or troubles.append(request.url))
    try:
        yield page
    finally:
        context.close()
    assert troubles == []


def click_point(point):
    """Plotly takes a click for a point only once it shows that point's label."""
    point.scroll_into_view_if_needed()
    point.hover(force=True)
    expect(point.page.locator(".hovertext")).to_be_attached()
    point.click(force=True)

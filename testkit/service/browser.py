"""A real Chromium, on a page of the board."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from testkit.service.machine import program

expect.set_options(timeout=60_000)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=["--no-proxy-server"])


@contextmanager
def opened(browser, url):
    """Fails if a script does, or if the page asks any other place for anything."""
    page, errors, asked = browser.new_page(viewport={"width": 1440, "height": 810}), [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: asked.append(request.url))
    try:
        page.goto(url)
        yield page
    finally:
        page.close()
        assert not errors
    assert all(own.startswith(url.partition("?")[0]) for own in asked)


def select(page, words):
    page.get_by_role("searchbox").fill(words)
    page.get_by_role("searchbox").press("Enter")

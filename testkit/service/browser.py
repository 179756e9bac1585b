"""A real Chromium or Firefox, on a page of the board."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from testkit.service.machine import program

expect.set_options(timeout=60_000)


@contextmanager
def launched(name="chromium"):
    with sync_playwright() as playwright:
        if name == "chromium":
            yield playwright.chromium.launch(executable_path=program("chromium"), args=["--no-proxy-server"])
        else:  # by WebDriver BiDi, as it lacks Playwright's own protocol
            own = {"executable_path": program("firefox-esr"), "firefox_user_prefs": {"network.proxy.type": 0}}
            yield playwright.firefox.launch(channel="moz-firefox", **own)


@contextmanager
def opened(browser, url, **options):
    """Fails if a script does, or if the page asks any other place for anything."""
    page = browser.new_page(**{"viewport": {"width": 1440, "height": 810}, **options})
    errors, asked = [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: asked.append(request.url))
    try:
        page.goto(url)
        yield page
    finally:
        page.close()
        assert not errors, errors
    assert all(own.startswith((url.partition("?")[0].partition("#")[0], "data:")) for own in asked)


def select(page, words):
    page.get_by_role("searchbox", name="Search").fill(words)
    page.get_by_role("searchbox", name="Search").press("Enter")


def show_view(page, name):
    page.locator("#views").get_by_role("button", name=name).click()


def fill_in(page, kind, **fields):
    """Opens a form, and fills its fields by their names."""
    page.locator("#kind").select_option(kind)
    for name, value in fields.items():
        control = page.locator(f"#field-{name.rstrip('_')}")
        if isinstance(value, bool):
            control.set_checked(value)
        elif control.evaluate("(control) => control.tagName") == "SELECT":
            control.select_option(value)
        else:
            control.fill(value)


def try_out(page, kind, **fields):
    """Returns once its effect is shown."""
    fill_in(page, kind, **fields)
    page.locator("#try").click()
    expect(page.locator("#change")).to_be_hidden()


def expect_version(page, version):
    expect(page.locator("#figures")).to_contain_text(f"Version{version}")


def sign_in(page, token):
    page.get_by_label("Token").fill(token)
    page.get_by_role("button", name="Open the board").click()

import pytest
from playwright.sync_api import expect

from testkit.service.browser import launched, opened
from testkit.service.shop import shop


@pytest.fixture(scope="module")
def browser(request):
    """Chromium, unless the test asks for both."""
    with launched(getattr(request, "param", "chromium")) as browser:
        yield browser


@pytest.fixture
def page(browser, server, plant):
    server.activate(shop(plant))
    with opened(browser, f"http://{server.addresses['http']}/board?plant={plant}") as page:
        expect(page.locator("#status")).to_have_text("Live")
        yield page

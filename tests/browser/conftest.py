import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import Driver
from tests.support import need


@pytest.fixture
def browser():
    how = "install Chromium (apt-get install chromium) and put it on PATH"
    program = need("chromium", "chromium-browser", "google-chrome", how=how)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program)
        yield launched
        launched.close()


@pytest.fixture
def visitor(browser, installation):
    """Opens a browser window of its own. Any error in its console fails the test."""
    drivers = []

    def opened(width=1280):
        drivers.append(
            Driver(browser.new_page(viewport={"width": width, "height": 900}), installation)
        )
        return drivers[-1]

    yield opened
    assert [error for driver in drivers for error in driver.errors] == []
    assert "Traceback" not in installation.output

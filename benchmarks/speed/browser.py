"""Chromium, signed in as one of the installation's people."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Error, sync_playwright

from benchmarks.speed.client import Client
from benchmarks.speed.lines import Failed, require
from benchmarks.speed.stores import program

_LOOPBACK_ONLY = [
    "--disable-background-networking",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium() -> Iterator[Browser]:
    path = program("google-chrome", "chromium-browser", "chromium", package="chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_LOOPBACK_ONLY)
        with closing(browser):
            yield browser


class Window:
    def __init__(self, browser: Browser, person: Client) -> None:
        self._url = f"http://127.0.0.1:{person.port}"
        context = browser.new_context(viewport={"width": 1280, "height": 900})
        for name in ("sessionid", "csrftoken"):
            context.add_cookies([{"name": name, "value": person.cookies[name], "url": self._url}])
        context.add_init_script(path=Path(__file__).with_name("drawn.js"))
        self._page = context.new_page()

    def seconds_to_draw(self, path: str) -> float:
        """Open a page, and return the time until it is painted with all its charts."""
        try:
            response = self._page.goto(self._url + path, timeout=120_000)
            require(response.ok and response.url == self._url + path, f"{path} did not open.")
            return self._page.evaluate("window.drawn") / 1000
        except Error as error:
            raise Failed(f"{path} was not drawn: {error.message}") from None

    @property
    def text(self) -> bytes:
        return self._page.inner_text("main").encode()

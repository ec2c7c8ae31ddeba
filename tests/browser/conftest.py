import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import Dashboard, Server

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
LEAN = ["--disable-gpu", "--disable-software-rasterizer", "--disable-smooth-scrolling"]  # no page needs WebGL
expect.set_options(timeout=90_000)


@pytest.fixture(scope="package")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        (pytest.fail if os.environ.get("RELIEF_NEEDS_BROWSER") else pytest.skip)("There is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*QUIET, *LEAN])


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    running = Server(tmp_path_factory.mktemp("server"))
    running.start()
    yield running
    running.stop()


@pytest.fixture
def visit(browser, server):
    """Opens an address as a new visitor. None may meet an exception, or ask anything of the network."""
    opened = []

    def open_address(address=""):
        opened.append(Dashboard(browser, server.url, address))
        return opened[-1]

    yield open_address
    for app in opened:
        app.page.context.close()
        assert app.outside_requests == []
    assert "Traceback" not in server.take_log()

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


@pytest.fixture(scope="package")
def tab(browser, server):
    return Dashboard(browser, server.url)


@pytest.fixture
def visit(browser, server, tab):
    """Opens an address as a new visitor. None may meet an exception, or ask anything of the network.

    Each visitor takes the tab over from the one before, unless `alongside` asks for both to be there at once.
    """
    others = []

    def open_address(address="", alongside=False):
        if alongside:
            others.append(Dashboard(browser, server.url))
        return (others[-1] if alongside else tab).arrive(address)

    tab.outside_requests.clear()
    yield open_address
    tab.leave()
    for app in others:
        app.page.context.close()
    assert [url for app in [tab, *others] for url in app.outside_requests] == []
    assert "Traceback" not in server.take_log()

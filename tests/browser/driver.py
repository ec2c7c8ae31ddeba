"""A real server, and the dashboard as a user handles it."""

import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

from playwright.sync_api import expect

ROW_HEIGHT = 33


class Server:
    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.folder, self.home, self.url = folder, folder / "home", f"http://127.0.0.1:{self.port}/"

    def start(self):
        command = os.environ.get("RELIEF_COMMAND") or Path(sys.executable).with_name("relief")
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                [command, "app", "--no-browser", "--port", str(self.port)],
                cwd=self.folder, env=os.environ | {"RELIEF_HOME": str(self.home)}, stdout=log, stderr=log,
            )  # fmt: skip
        while self.process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.1)
        raise RuntimeError(self.take_log())

    def stop(self):
        self.process.kill()
        self.process.wait()

    def take_log(self):
        text = (self.folder / "log").read_text()
        (self.folder / "log").write_text("")
        return text


class Dashboard:
    def __init__(self, browser, base, address):
        self.page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
        self.page.set_default_timeout(90_000)
        self.outside_requests = []
        self.page.on(
            "request", lambda r: r.url.startswith((base, "data:", "blob:")) or self.outside_requests.append(r.url)
        )
        self.page.goto(address if address.startswith(base) else base + address)
        self.page.locator("h1").wait_for()
        self.settle()

    def settle(self):
        """Until the page has been still for a moment."""
        still = 0
        while still < 4:
            self.page.wait_for_timeout(100)
            still = still + 1 if self.page.locator("[data-test-script-state=notRunning]").count() else 0
        assert self.page.get_by_test_id("stException").count() == 0

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()
        self.settle()

    def table_has(self, text):
        """Tables are drawn on a canvas, with a hidden copy of the visible cells for screen readers."""
        expect(self.page.locator("td", has_text=text).first).to_be_attached()

    def _click(self, locator):
        locator.first.click()
        self.settle()

    def press(self, name):
        self._click(self.page.get_by_test_id("stMain").get_by_role("button", name=name))

    def tab(self, name):
        self._click(self.page.get_by_role("tab", name=name, exact=True))

    def toggle(self, label):
        self._click(self.page.get_by_text(label, exact=True))

    def go(self, name):
        self._click(self.page.locator("header").get_by_role("link", name=name))

    def choose(self, label, option, nth=0):
        self.page.get_by_role("combobox", name=re.compile(rf"(^|\. ){label}$")).nth(nth).click()
        self.page.keyboard.press("Control+a")
        self.page.keyboard.type(option)
        self._click(self.page.get_by_role("option", name=option))

    def fill(self, label, value):
        field = self.page.locator(f"input[aria-label^='{label}']").first
        field.fill(str(value))
        field.press("Enter")
        self.settle()

    def upload(self, *paths):
        self.page.locator("input[type=file]").last.set_input_files(paths)
        self.settle()

    def download(self, name, folder):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).last.click()
        started.value.save_as(folder / started.value.suggested_filename)
        return folder / started.value.suggested_filename

    def _painted(self):
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        self.page.wait_for_timeout(60)

    def click_row(self, row, x=75, table=0, clicks=1):
        grid = self.page.get_by_test_id("stDataFrame").nth(table)
        grid.scroll_into_view_if_needed()
        box = grid.bounding_box()
        self.page.mouse.move(box["x"] + x, box["y"] + ROW_HEIGHT * (row + 1.5))
        for _ in range(clicks):
            self._painted()
            self.page.mouse.down()
            self.page.mouse.up()
        self.settle()

    def edit(self, row, column, text, table=0):
        """The cell is reached by the arrow keys from the corner, which is opened and closed to give it the focus."""
        editor = self.page.locator("#portal textarea, #portal input")
        self.click_row(0, table=table, clicks=2)
        editor.press("Escape")
        expect(editor).to_have_count(0)
        for key in [*["ArrowDown"] * row, *["ArrowRight"] * column, "Enter"]:
            self._painted()
            self.page.keyboard.press(key)
        editor.fill(text)
        self._painted()
        self.page.keyboard.press("Enter")
        self.settle()

    def click_mark(self, pattern):
        """A point of a chart, by what a screen reader is told of it."""
        mark = self.page.locator(f"path[aria-label*='{pattern}'][aria-roledescription]").last
        mark.scroll_into_view_if_needed()
        box = mark.bounding_box()
        self.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        self.settle()

    def figures(self):
        """The cost and the satisfaction on show."""
        texts = self.page.get_by_test_id("stMetricValue").all_inner_texts()[-2:]
        return [float(text.split()[0].replace(",", "")) for text in texts]

    def scenario_file(self, folder):
        self.press("Download")
        path = self.download("JSON file", folder)
        self.page.keyboard.press("Escape")
        self.settle()
        return path

"""A real server, and the dashboard as a user handles it."""

import contextlib
import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

ROW_HEIGHT = 33
HEALTH = "_stcore/health"
# Widgets wait up to 200 ms before they tell the server of a change. The page keeps a list of such short timers, so that
# a test can wait for exactly as long as one is running.
COUNT_TIMERS = """{
    const start = window.setTimeout, cancel = window.clearTimeout, timers = (window.shortTimers = new Set());
    window.setTimeout = (action, delay, ...rest) => {
        const timer = start(() => { timers.delete(timer); action(...rest); }, delay);
        if (!(delay > 200)) timers.add(timer);
        return timer;
    };
    window.clearTimeout = timer => { timers.delete(timer); cancel(timer); };
}"""
# The connection stalls after each message from the server that matches `stallAfter`, and the page draws what it has.
# While the promise `held` is pending, no message from the server reaches the page at all.
STALL = """{
    const listen = WebSocket.prototype.addEventListener;
    let queue = Promise.resolve();
    WebSocket.prototype.addEventListener = function (type, listener) {
        const deliver = async event => {
            await window.held;
            listener(event);
            const stalls = window.stallAfter?.test(new TextDecoder().decode(event.data));
            return stalls && new Promise(done => setTimeout(done, 200));
        };
        listen.call(this, type, type === "message" ? event => (queue = queue.then(() => deliver(event))) : listener);
    };
}"""
# A section slides open for half a second, and a click on what lies below it can miss. So each animation that has an end
# is taken straight to it.
IS_STILL = """async () => {
    for (let frame = 0; frame < 3; frame++) {
        await new Promise(requestAnimationFrame);
        const moving = document.getAnimations().filter(
            own => own.playState === "running" && isFinite(own.effect.getComputedTiming().endTime));
        moving.forEach(own => own.finish());
        if (moving.length) return false;
        const drawing = document.querySelector("[data-stale=true], [data-testid=stSkeleton]");
        if (shortTimers.size || drawing || !document.querySelector("[data-test-script-state=notRunning]")) return false;
    }
    return true;
}"""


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
    """One tab, in a browser profile of its own."""

    def __init__(self, browser, base):
        self.base = base
        self.page = browser.new_context(viewport={"width": 1280, "height": 720}, reduced_motion="reduce").new_page()
        self.page.set_default_timeout(90_000)
        self.outside_requests = []
        self.page.on(
            "request", lambda r: r.url.startswith((base, "data:", "blob:")) or self.outside_requests.append(r.url)
        )
        self.page.add_init_script(COUNT_TIMERS + STALL)
        self.page.on("websocket", self._listen)
        self.awaits_server, self.answers = False, 0

    def arrive(self, address):
        """Opens an address as a new visitor, who has no cookies, no stored data and no history.

        Only the cached scripts stay. Loading and compiling those is most of what a new tab would cost.
        """
        self.leave()
        self.page.evaluate("localStorage.clear(); sessionStorage.clear()")
        self.page.context.clear_cookies()
        devtools = self.page.context.new_cdp_session(self.page)
        devtools.send("Page.resetNavigationHistory")
        devtools.detach()
        self.awaits_server = False
        self.open(address if address.startswith(self.base) else self.base + address)
        return self

    def leave(self):
        """Ends the visit, by going to a page of the same server that has no scripts."""
        if not self.page.url.endswith(HEALTH):
            self.page.goto(self.base + HEALTH)

    def open(self, url):
        self.page.goto(url)
        self.page.locator("h1").wait_for()
        self.page.wait_for_function("history.reliefPush && location.search.includes('scenario=')")
        self.settle()

    def _listen(self, connection):
        def sent(data):
            self.awaits_server |= BackMsg.FromString(data).WhichOneof("type") == "rerun_script"

        def received(data):
            message = ForwardMsg.FromString(data)
            if message.WhichOneof("type") == "script_finished":
                self.awaits_server = message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN
                self.answers += 1

        connection.on("framesent", sent)
        connection.on("framereceived", received)

    def settle(self):
        """Until the server has answered all that the page has sent or is about to send, and the answer is drawn."""
        deadline = time.monotonic() + 90
        while self.awaits_server or not self.page.evaluate(IS_STILL) or self.awaits_server:
            assert time.monotonic() < deadline, "The page never came to rest"
            self.page.wait_for_timeout(25)  # asking without a pause would take the core that the server needs
        assert self.page.get_by_test_id("stException").count() == 0

    def stall_after(self, key):
        """From now on in this visit, what follows the widget with this key reaches the page late."""
        self.page.evaluate("pattern => { window.stallAfter = new RegExp(pattern) }", rf"ID-\w+-{key}\b")

    @contextlib.contextmanager
    def stalled(self):
        """Meanwhile the server hears every click and answers it, but the page stays as it is."""
        self.page.evaluate("() => { window.held = new Promise(release => (window.release = release)) }")
        yield
        self.page.evaluate("release()")
        self.settle()

    def click_unseen(self, locator):
        """While the connection is stalled: clicks, and waits until the server has answered."""
        answers = self.answers
        locator.first.click()
        deadline = time.monotonic() + 90
        while self.answers == answers or self.awaits_server:
            assert time.monotonic() < deadline, "The server never answered"
            self.page.wait_for_timeout(25)

    def button(self, name):
        return self.page.get_by_test_id("stMain").get_by_role("button", name=name)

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
        self._click(self.button(name))

    def tab(self, name):
        self._click(self.page.get_by_role("tab", name=name, exact=True))

    def selected_tab(self):
        return self.page.get_by_role("tab", selected=True).inner_text()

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

    def click_row(self, row, x=75, table=0, clicks=1):
        grid = self.page.get_by_test_id("stDataFrame").nth(table)
        # The margin keeps the first rows clear of the top bar, which would take the click.
        grid.evaluate("grid => { grid.style.scrollMarginTop = '120px'; grid.scrollIntoView({block: 'start'}) }")
        self._painted()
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
            self.settle()
            self.page.keyboard.press(key)
        editor.fill(text)
        self._painted()
        self.page.keyboard.press("Enter")
        self.settle()

    def click_mark(self, pattern, kind=""):
        """A point of a chart, by what a screen reader is told of it."""
        mark = self.page.locator(
            f"path[aria-label*='{pattern}'][aria-roledescription{f'={kind}' if kind else ''}]"
        ).last
        # A chart may be drawn anew at any moment, so the mark is found, shown and measured in one step in the page.
        show = "mark => (mark.scrollIntoView({block: 'nearest'}), mark.getBoundingClientRect().toJSON())"
        for _ in range(10):
            if (box := mark.evaluate(show))["width"]:  # A mark that has just been replaced has no size.
                break
        self.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        self.settle()

    def figures(self):
        """The two objectives on show, with satisfaction in per cent."""
        texts = self.page.get_by_test_id("stMetricValue").all_inner_texts()[-2:]
        return [float(text.replace(",", "").rstrip("%")) for text in texts]

    def scenario_file(self, folder):
        self.press("Download")
        path = self.download("JSON file", folder)
        self.page.keyboard.press("Escape")
        self.settle()
        return path

"""How soon the dashboard answers a click, in Chromium: `python -m benchmarks.clicks case1 100x50`."""

import shutil
import tempfile
from pathlib import Path

import click
import numpy as np
from playwright.sync_api import Locator, sync_playwright

from benchmarks.release import path_of
from relief_core import load_scenario
from relief_core.files.store import Store
from tests.browser.driver import Dashboard, Server

REPEATS = 5  # Each click is timed so often, so that one slow answer does not move the median.
# Records, by the browser's own clock, the next click and each later change to the page's text.
WATCH = """() => {
    const main = document.querySelector("[data-testid=stMain]"), text = () => main.textContent;
    let before = text();
    window.watcher?.disconnect();
    window.changes = [];
    document.addEventListener("pointerup", event => (window.clicked = event.timeStamp), { once: true, capture: true });
    window.watcher = new MutationObserver(() => {
        if (text() !== before) changes.push(performance.now());
        before = text();
    });
    watcher.observe(main, { subtree: true, childList: true, characterData: true });
}"""


def seconds(app: Dashboard, target: Locator) -> tuple[float, float]:
    """From a click to the first change in the page's text, and to the last, which is that of its charts."""
    target.first.scroll_into_view_if_needed()
    app.page.evaluate(WATCH)
    target.first.click()
    app.page.wait_for_timeout(1500)  # to ask whether it is done would take a core from the work
    app.settle()
    changes = app.page.evaluate("changes.map(time => (time - clicked) / 1000)")
    return changes[0], changes[-1]


def report(app: Dashboard, title: str, targets: list[Locator]) -> None:
    """Clicks the targets in turn. The first round is left out, since it also loads the browser's scripts."""
    times = [seconds(app, target) for _ in range(REPEATS + 1) for target in targets][len(targets) :]
    first, last = np.median(times, axis=0)
    click.echo(f"  {title:<28} {first:6.2f} {last:6.2f}")


@click.command()
@click.argument("scenarios", nargs=-1, required=True)
def main(scenarios: tuple[str, ...]) -> None:
    """Prints the median seconds to the first change on the page, and to the last."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = Server(Path(folder))
        server.start()
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
            for source in scenarios:
                digest = Store(server.home).keep_scenario(load_scenario(path_of(source, Path(folder))))
                app = Dashboard(browser, server.url).arrive(f"front?scenario={digest}")
                app.press("Solve now")
                app.page.get_by_role("button", name="Dispatch orders").wait_for()
                click.echo(source)
                for title, role, names in [
                    ("another plan", "button", ["Most satisfying", "Cheapest"]),
                    ("another tab", "tab", ["Shipments", "Depots and stock", "Sites"]),
                    ("another page", "link", ["Scenario", "Pareto front"]),
                ]:
                    report(app, title, [app.page.get_by_role(role, name=name) for name in names])
                app.page.close()
        finally:
            server.stop()


if __name__ == "__main__":
    main()

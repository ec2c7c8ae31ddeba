"""The dashboard with no browser: quick, and blind to layout."""

import json

from streamlit.testing.v1 import AppTest

from relief_core import load_scenario
from relief_core.edits.targets import SetNumbers, find_target
from relief_core.files.formats.disk import APP_ROOT
from relief_core.files.store import Store


class Visitor:
    def __init__(self, page, scenario="case1", browser=None, **address):
        """Visitors with the same `browser`, a key, share their list of recent work, as two tabs do."""
        self.app = AppTest.from_file(str(APP_ROOT / "app.py"), default_timeout=120)
        if browser:
            self.app.session_state["browser-key"] = browser
        self.app.query_params.update(
            {"scenario": Store().keep_scenario(load_scenario(scenario)), "effort": "quick"} | address
        )
        self.go(page)

    @property
    def here(self):
        return self.app.session_state["visit"]

    def vary(self, values):
        """Sets numbers by their names, as an edit of the tables would."""
        self.here.apply(SetNumbers.of({find_target(self.here.scenario, name): value for name, value in values.items()}))

    def go(self, page):
        self.app.switch_page(f"pages/{page}.py")
        return self.settle()

    def settle(self):
        """Runs the page, and again after each job that it waits for."""
        self.app.run()
        while not self.app.exception and any(button.label == "Stop" for button in self.app.button):
            for ticket in self.app.session_state["tickets"].values():
                assert ticket.done.wait(900)  # This guards against a hang, and must not judge speed on a busy machine.
            self.app.run()
        assert not self.app.exception, "\n".join(self.app.exception[0].stack_trace)
        assert "a fault in the program" not in self.text
        return self

    def with_shell(self):
        """Draws the page with what surrounds it. After its first run, `AppTest` runs a page without `app.py`."""
        del self.app.session_state["in_shell"]
        return self.settle()

    def press(self, label):
        next(button for button in self.app.button if button.label.startswith(label)).click()
        return self.settle()

    def set(self, **state):
        """Sets widgets by their keys, with a hyphen for each underscore."""
        return self.set_all({key.replace("_", "-"): value for key, value in state.items()})

    def set_all(self, state):
        for key, value in state.items():
            self.app.session_state[key] = value
        if "tab" in state:  # which a browser would keep in the address
            self.app.query_params["tab"] = state["tab"]
        return self.settle()

    def choose(self, label, value):
        next(box for box in self.app.selectbox if box.label == label).set_value(value)
        return self.settle()

    def enter(self, label, value):
        """Sets the widget whose label begins so, of whatever kind."""
        self.widget(label).set_value(value)
        return self.settle()

    def widget(self, label):
        kinds = ("number_input", "selectbox", "toggle", "slider", "pills", "segmented_control", "radio")
        return next(found for kind in kinds for found in getattr(self.app, kind) if found.label.startswith(label))

    def figure(self, label):
        """The first figure on show whose label begins so, as text."""
        return next(metric.value for metric in self.app.metric if metric.label.startswith(label))

    def refreshed(self, page):
        """A new visit to the address that this one has reached."""
        address = {
            name: value if isinstance(value, str) else value[-1] for name, value in self.app.query_params.items()
        }
        return Visitor(page, **address | self.here.address() | {"scenario": self.here.scenario})

    def open_details(self):
        keys = [f"details-{box.label}" for box in self.app.expander]
        return self.set_all(dict.fromkeys(keys, True))

    @property
    def text(self):
        """All that the page says, without the marks that keep Markdown from reading users' text."""
        kinds = ("markdown", "caption", "info", "success", "warning", "error", "subheader")
        said = " ".join(element.value for kind in kinds for element in getattr(self.app, kind))
        return said.replace("\\", "").replace("\u2060", "")

    @property
    def columns(self):
        return {name for frame in self.app.dataframe for name in frame.value.columns}

    @property
    def charts(self):
        return [json.loads(chart.proto.spec) for chart in self.app.get("vega_lite_chart")]

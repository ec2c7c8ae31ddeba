"""The Scenario page's switches and messages."""

import pytest

from relief_core import load_scenario
from relief_core.edits.additions import ADDITIONS
from relief_core.importing.recipe import Recipe
from relief_core.importing.sketch import example, scenario_of
from tests.files.test_forms import RIVER_FLOOD
from tests.pages.visitor import Visitor


def flip(visitor, label):
    switch = next(toggle for toggle in visitor.app.toggle if toggle.label == label)
    switch.set_value(not switch.value)
    return visitor.settle()


def refreshed(visitor):
    address = visitor.here.address()
    return Visitor("scenario", **address | {"scenario": visitor.here.scenario})


@pytest.mark.parametrize(
    "source", ["case1", scenario_of(example()).scenario, RIVER_FLOOD], ids=["paper", "new", "flood"]
)
def test_every_switch_turned_twice_leaves_the_scenario_as_it_was(source):
    scenario, visitor = load_scenario(source), Visitor("scenario", source)
    labels = ["The paper's rules", *(addition.title for addition in ADDITIONS.values())]
    for label in [toggle.label for toggle in visitor.app.toggle if toggle.label in labels and not toggle.disabled]:
        flip(flip(visitor, label), label)
        assert (visitor.here.scenario, visitor.here.mistakes) == (scenario, ()), label


def test_money_is_offered_by_what_it_is_for():
    visitor = Visitor("scenario", tab="Settings")
    assert "Prices" not in [tab.label for tab in visitor.app.tabs]
    assert "Budget" not in [box.label for box in visitor.app.text_input]
    next(box for box in flip(visitor, "A budget").app.text_input if box.label == "Budget").set_value("500")
    settings = flip(visitor.settle(), "Fair shares of each item").here.scenario.settings
    assert (settings.budget, settings.satisfaction, settings.shortage_count) == (500, "fair_share", "once")
    assert flip(visitor, "Count a shortage once").here.scenario.settings.satisfaction == "worst_site"
    assert "Prices" in [tab.label for tab in flip(visitor, "Prices at depots").app.tabs] and not visitor.here.mistakes


def test_a_switch_remembers_over_a_refresh():
    steady = scenario_of(example()).scenario
    visitor = flip(Visitor("scenario", steady), "The paper's rules")
    assert visitor.here.scenario.sites[0].curve == "paper"
    assert flip(refreshed(visitor), "The paper's rules").here.scenario == steady


def test_a_mistake_names_its_column_as_the_page_does():
    visitor = Visitor("scenario", tab="Settings")
    next(box for box in visitor.app.text_input if box.label == "Delay limit").set_value("-1")
    assert "column delay limit: must be above 0" in visitor.settle().text


def test_a_recipe_given_to_upload_is_named():
    visitor = Visitor("scenario")
    visitor.app.file_uploader[0].set_value([("mine.json", Recipe().to_json(), "application/json")])
    assert "is a recipe for importing tables" in visitor.settle().text and "on the Import page" in visitor.text


def test_undo_says_what_it_takes_back_and_retraces_every_step(case1):
    def state():
        return visitor.here.scenario, visitor.here.origin, visitor.here.draft, visitor.here.mistakes

    def type_in(label, text):
        next(box for box in visitor.app.text_input if box.label == label).set_value(text)

    visitor, trail = Visitor("scenario", tab="Settings"), []
    for words, step in [
        ("“Delay limit” is set to “20”.", lambda: type_in("Delay limit", "20")),
        ("“Delay limit” is set to “-1”.", lambda: type_in("Delay limit", "-1")),
        ("The paper's rules are switched off.", lambda: flip(visitor, "The paper's rules")),
        ("is opened.", lambda: visitor.here.load(load_scenario(RIVER_FLOOD))),
    ]:
        trail.append((words, state()))
        step()
        visitor.settle()
    for words, before in reversed(trail):
        undo = next(button for button in visitor.app.button if button.label == "Undo")
        assert undo.help.replace("\\", "").replace("\u2060", "").endswith(words)
        visitor.press("Undo")
        assert state() == before
    assert visitor.here.scenario == case1 and not visitor.here.history

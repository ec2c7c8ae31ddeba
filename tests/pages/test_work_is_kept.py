"""No tab, visit or old address loses work."""

import secrets

import pytest
import streamlit as st

from pages.frame import browser
from relief_core import orders, vary
from relief_core.edits.change import Overwrite
from relief_core.files.store import Store
from relief_core.replanning.operation import Operation
from relief_core.replanning.proposal import Preference
from tests.pages.visitor import Visitor


@pytest.fixture
def key():
    return secrets.token_hex(16)


def listed(key):
    visitor = Visitor("scenario", browser=key)
    visitor.app.session_state["recent-open"] = True
    visitor.with_shell()
    return [button for button in visitor.app.button if (button.key or "").startswith("recent-")], visitor


def titles(key):
    return [button.label.strip("*").replace("\\", "").replace("\u2060", "") for button in listed(key)[0]]


def edit(visitor, stock, name=None):
    changed = vary(visitor.here.scenario, {"depots.B1.stock": stock}).to_dict()
    changed["name"] = name or changed["name"]
    visitor.here.apply(Overwrite.between(visitor.here.draft, changed, "It is edited."))
    return visitor.with_shell()


def steps(visitor):
    return list(visitor.app.dataframe[-1].value["What happened"])


def move(visitor, now):
    visitor.app.number_input[0].set_value(float(now))
    return visitor.settle()


def donate(visitor):
    return visitor.choose("What happened", "A donation came").press("Add the news")


def operation_in(solved):
    whole = orders(solved.plans[0])
    return Operation.begin(whole, Preference.of(whole, whole))


def stored(operation, with_identity=True):
    store = Store()
    kept = operation.to_json(store.keep_scenario)
    kept = kept if with_identity else {name: kept[name] for name in ("shortfall", "premium", "steps")}
    return store.keep_document({"operation": kept})


def test_each_tab_and_each_name_has_its_own_entry(key):
    first, second = Visitor("scenario", browser=key), Visitor("scenario", browser=key)
    edit(edit(first, 310), 320)
    edit(second, 330, "Homework one")
    assert titles(key) == ["Homework one", "Case 1: urgent supplies (edited)"]
    edit(edit(Visitor("scenario", browser=key), 340), 350)
    edit(second, 360, "Homework two")
    assert sorted(titles(key)) == [*["Case 1: urgent supplies (edited)"] * 2, "Homework one", "Homework two"]
    assert titles(secrets.token_hex(16)) == []


def test_an_edit_stays_listed_after_a_reset(key):
    edit(edit(Visitor("scenario", browser=key), 310).press("Reset").with_shell(), 320)
    assert len(titles(key)) == 2


def test_unfinished_work_on_the_new_page_is_listed_under_its_own_name(key):
    visitor = Visitor("new", browser=key)
    for label, text in [("Days", "9"), ("Name", "Our river"), ("Days", "12")]:
        next(box for box in visitor.app.text_input if box.label.startswith(label)).set_value(text)
        visitor.settle().with_shell()
    assert titles(key) == ["Our river"]
    visitor.press("Start again").with_shell()
    buttons, later = listed(key)
    buttons[-1].click()
    assert later.settle().here.documents["new"]["name"] == "Our river"


def test_a_list_that_a_cookie_names_by_its_digest_is_taken_over_once(key, solved, monkeypatch):
    store, begun = Store(), operation_in(solved)
    homework = store.keep_scenario(vary("case1", {"depots.B1.stock": 123}))
    entry = {"address": {"scenario": homework, "operation": stored(begun.moved_to(7), False)}, "time": 1.0}
    monkeypatch.setattr(browser, "former_list", lambda: store.keep_document({"recent": [entry]}))
    assert len(titles(key)) == len(titles(key)) == 2 and any(title.startswith("Operation") for title in titles(key))


def test_an_old_tab_says_that_it_is_old_and_cannot_overwrite_a_later_step(key, solved):
    first = move(Visitor("replan", browser=key, operation=stored(operation_in(solved))), 20)
    bookmark = first.here.address()["operation"]
    old_tab = Visitor("replan", browser=key, operation=bookmark)
    move(donate(first), 40)
    assert len(steps(first)) == 4

    move(old_tab, 25).with_shell()  # on the page as it stood before the first tab went on
    assert "That was not done" in old_tab.text and "an earlier state" in old_tab.text and len(steps(old_tab)) == 2
    st.cache_resource.clear()  # as a restart does
    reopened = Visitor("replan", browser=key, operation=bookmark)
    assert "The operation now has 4" in reopened.text and not reopened.app.number_input
    assert steps(Visitor("replan", browser=key)) == steps(first) == steps(reopened.press("Go to the latest"))
    buttons, visitor = listed(key)
    assert len(buttons) == 1
    buttons[0].click()
    assert visitor.settle().here.address()["operation"] == first.here.address()["operation"]

    assert len(steps(move(old_tab.press("Carry on from here"), 25))) == 2 and "earlier state" not in old_tab.text
    old_tab.with_shell()
    assert len(titles(key)) == 2 and "earlier state" not in first.settle().text


@pytest.mark.parametrize("longer_first", [True, False])
def test_states_that_were_stored_without_an_identity_are_one_operation(solved, longer_first):
    begun = operation_in(solved)
    begun = Operation.begin(orders(solved.plans[1 + longer_first]), begun.preference)
    shorter, longer = stored(begun, False), stored(begun.moved_to(30), False)
    for digest in [longer, shorter] if longer_first else [shorter, longer]:
        Visitor("replan", operation=digest)
    assert "an earlier state" in Visitor("replan", operation=shorter).text
    assert len(steps(donate(Visitor("replan", operation=longer)))) == 3
    assert "an earlier state" in Visitor("replan", operation=longer).text


def test_an_undone_step_can_be_brought_back_after_a_refresh(solved):
    visitor = donate(Visitor("replan", operation=stored(operation_in(solved))))
    before = steps(visitor)
    assert len(steps(visitor.press("Undo the last step"))) == 1
    assert steps(Visitor("replan", operation=visitor.here.address()["operation"]).press("Redo")) == before

"""A switch that is turned back restores what it had replaced."""

import pytest

from relief_core import InputError, load_scenario
from relief_core.edits.additions import ADDITIONS
from relief_core.edits.switches import RULES, Switch, Turn
from relief_core.files.page_input import scenario_from_draft
from relief_core.importing.sketch import example, scenario_of
from tests.edits.cases import FLOOD, FUNDED_FLOOD, edit_table


def as_the_page_holds(draft):
    try:
        return scenario_from_draft(draft).to_dict()
    except InputError:
        return draft


def there_and_back(scenario, switch, on, edit=lambda draft: draft):
    before = scenario.to_dict()
    after = as_the_page_holds(Switch(name=switch, on=on).drafted(scenario))
    assert after != before
    edited = as_the_page_holds(edit(after))
    return scenario_from_draft(Switch(name=switch, on=not on, last=Turn(before, after)).drafted(scenario, edited))


def rename_and_edit(draft):
    draft = edit_table(draft, "sites", {0: {"name": "Port"}, 1: {"urgency": 0.11}}, [], [])
    return edit_table(draft, "depots", {}, [], [1])


@pytest.mark.parametrize("switch", [key for key in ADDITIONS if key != "items"])
def test_an_addition_comes_back_with_its_figures(switch):
    assert there_and_back(FUNDED_FLOOD, switch, False) == FUNDED_FLOOD
    expected = scenario_from_draft(rename_and_edit(FUNDED_FLOOD.to_dict()))
    restored = there_and_back(FUNDED_FLOOD, switch, False, rename_and_edit)
    assert sorted(map(repr, restored.supplies)) == sorted(map(repr, expected.supplies))
    assert restored.to_dict() | {"supplies": []} == expected.to_dict() | {"supplies": []}


def test_the_papers_rules_leave_steady_use_steady():
    steady = scenario_of(example()).scenario
    assert there_and_back(steady, RULES, True) == steady
    expected = scenario_from_draft(rename_and_edit(steady.to_dict()))
    assert there_and_back(steady, RULES, True, rename_and_edit) == expected


def test_a_cell_that_was_edited_meanwhile_is_not_restored():
    steady = scenario_of(example()).scenario
    edited = there_and_back(steady, RULES, True, lambda draft: edit_table(draft, "sites", {0: {"shape": 0.3}}, [], []))
    assert [(site.curve, site.shape) for site in edited.sites] == [("steady", 0.3), ("steady", None), ("steady", None)]


def test_one_item_keeps_its_name_and_weight():
    water = load_scenario(edit_table(FLOOD.to_dict(), "items", {0: {"weight": 0.5}}, [], [1]))
    assert there_and_back(water, "items", False) == water


def test_stock_that_was_moved_and_then_edited_is_not_counted_twice(case1):
    supplies = [{"depot": "B1", "quantity": 40}, {"depot": "B1", "time": 9, "quantity": 5}]
    scenario = load_scenario(case1.to_dict() | {"supplies": supplies})
    edited = there_and_back(
        scenario, "supplies", False, lambda draft: edit_table(draft, "depots", {0: {"stock": 500}}, [], [])
    )
    assert edited.depots[0].stock + sum(row.quantity for row in edited.supplies if not row.time) == 500

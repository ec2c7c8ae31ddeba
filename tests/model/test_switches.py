"""A switch that is turned back restores what it had replaced, and edits say what went with them."""

import pytest

from relief_core import InputError, load_scenario
from relief_core.edits import drafts
from relief_core.edits.additions import ADDITIONS
from relief_core.edits.switches import RULES, Turn, switched
from relief_core.files.page_input import scenario_from_draft
from relief_core.importing.sketch import example, scenario_of
from tests.files.test_forms import RIVER_FLOOD

FLOOD = load_scenario(RIVER_FLOOD)


def as_the_page_holds(draft):
    try:
        return scenario_from_draft(draft).to_dict()
    except InputError:
        return draft


def there_and_back(scenario, switch, on, edit=lambda draft: draft):
    before = scenario.to_dict()
    after = as_the_page_holds(switched(before, scenario, switch, on).draft)
    assert after != before
    edited = as_the_page_holds(edit(after))
    return scenario_from_draft(switched(edited, scenario, switch, not on, Turn(before, after)).draft)


def rename_and_edit(draft):
    draft = drafts.edit_table(draft, "sites", {0: {"name": "Port"}, 1: {"urgency": 0.11}}, [], [])
    return drafts.edit_table(draft, "depots", {}, [], [1])


@pytest.mark.parametrize("switch", [key for key in ADDITIONS if key != "items"])
def test_an_addition_comes_back_with_its_figures(switch):
    assert there_and_back(FLOOD, switch, False) == FLOOD
    expected = scenario_from_draft(rename_and_edit(FLOOD.to_dict()))
    restored = there_and_back(FLOOD, switch, False, rename_and_edit)
    assert sorted(map(repr, restored.supplies)) == sorted(map(repr, expected.supplies))
    assert restored.to_dict() | {"supplies": []} == expected.to_dict() | {"supplies": []}


def test_the_papers_rules_leave_steady_use_steady():
    steady = scenario_of(example()).scenario
    assert there_and_back(steady, RULES, True) == steady
    expected = scenario_from_draft(rename_and_edit(steady.to_dict()))
    assert there_and_back(steady, RULES, True, rename_and_edit) == expected


def test_a_cell_that_was_edited_meanwhile_is_not_restored():
    steady = scenario_of(example()).scenario
    edited = there_and_back(
        steady, RULES, True, lambda draft: drafts.edit_table(draft, "sites", {0: {"shape": 0.3}}, [], [])
    )
    assert [(site.curve, site.shape) for site in edited.sites] == [("steady", 0.3), ("steady", None), ("steady", None)]


def test_one_item_keeps_its_name_and_weight():
    water = load_scenario(drafts.edit_table(FLOOD.to_dict(), "items", {0: {"weight": 0.5}}, [], [1]))
    assert there_and_back(water, "items", False) == water


def test_stock_that_was_moved_and_then_edited_is_not_counted_twice(case1):
    supplies = [{"depot": "B1", "quantity": 40}, {"depot": "B1", "time": 9, "quantity": 5}]
    scenario = load_scenario(case1.to_dict() | {"supplies": supplies})
    edited = there_and_back(
        scenario, "supplies", False, lambda draft: drafts.edit_table(draft, "depots", {0: {"stock": 500}}, [], [])
    )
    assert edited.depots[0].stock + sum(row.quantity for row in edited.supplies if not row.time) == 500


def test_a_removal_names_the_rows_that_went_with_it():
    before = FLOOD.to_dict()
    [note] = drafts.removals(before, drafts.edit_table(before, "sites", {}, [], [1]), "sites")
    assert "2 routes (North → Brill and South → Brill)" in note and "along with Brill" in note
    assert all(f"of {table} (" in note for table in ("needs", "usage", "deliveries"))
    assert drafts.removals(before, drafts.edit_table(before, "sites", {1: {"name": "Hill"}}, [], []), "sites") == []


@pytest.mark.parametrize("at_once", [True, False])
def test_a_name_given_twice_is_one_mistake_and_loses_no_route(case1, at_once):
    first, second = {0: {"name": "Riverside"}}, {1: {"name": "Riverside"}}
    draft = case1.to_dict()
    for edit in [first | second] if at_once else [first, second]:
        draft = drafts.edit_table(draft, "sites", edit, [], [])
    with pytest.raises(InputError) as raised:
        scenario_from_draft(draft)
    assert [problem.cause for problem in raised.value.problems] == ["duplicate name: it is also in row 1"]
    assert drafts.unlinked_pairs(draft) == ([], [])
    draft = drafts.edit_table(draft, "sites", {2: {"name": "A2"}}, [], [])  # the routes of the second still use it
    mended = scenario_from_draft(drafts.edit_table(draft, "sites", {1: {"name": "Hill"}}, [], []))
    names = {"A1": "Riverside", "A2": "Hill", "A3": "A2"}
    assert [(r.site, r.earliest) for r in mended.routes] == [(names[r.site], r.earliest) for r in case1.routes]


@pytest.mark.parametrize("cells", [{"demand": "12.000"}, {"demand": "12,000", "urgency": "0,8"}, {"horizon": "1.200"}])
def test_a_typed_number_with_two_readings_is_a_question(case1, cells):
    with pytest.raises(InputError, match=r"^sites, row 1 \(A1\), column \w+: “[\d.,]+” is ambiguous[^\n]*$"):
        scenario_from_draft(drafts.edit_table(case1.to_dict(), "sites", {0: cells}, [], []))


def test_a_typed_number_is_settled_by_its_range_or_its_neighbours(case1):
    cells = {"demand": "12,000", "urgency": "0.8", "latitude": "10.812", "longitude": "20,125"}
    site = scenario_from_draft(drafts.edit_table(case1.to_dict(), "sites", {0: cells}, [], [])).sites[0]
    assert (site.demand, site.latitude, site.longitude) == (12_000, 10.812, 20.125)

import pytest

from relief_core import InputError, load_scenario
from relief_core.edits import drafts
from relief_core.edits.differences import differences
from relief_core.edits.table_edits import EditRoutes
from relief_core.files.page_input import scenario_from_draft
from tests.edits.cases import FLOOD, edit_table


def ends(draft, end="site"):
    return {route[end] for route in draft["routes"]}


def test_routes_follow_a_rename_and_a_removal(case1):
    draft = edit_table(case1.to_dict(), "sites", {0: {"name": "A2"}, 1: {"name": "A1"}}, [{}], [2])
    scenario = load_scenario(draft)
    assert [(r.site, r.earliest) for r in scenario.routes if r.depot == "B3"] == [("A2", 94.2), ("A1", 72.8)]


@pytest.mark.parametrize("slip", [None, "A2"])
def test_routes_survive_a_name_that_is_briefly_empty_or_taken(case1, slip):
    draft = edit_table(case1.to_dict(), "sites", {0: {"name": slip}}, [], [])
    draft = edit_table(draft, "sites", {0: {"name": "Town"}}, [], [])
    assert ends(draft) == {"Town", "A2", "A3"}
    assert len(load_scenario(draft).routes) == 30


def test_removing_a_duplicate_row_keeps_the_routes_of_the_original(case1):
    draft = edit_table(case1.to_dict(), "sites", {}, [{"name": "A1"}], [])
    assert load_scenario(edit_table(draft, "sites", {}, [], [3])) == case1


def test_a_new_depot_is_offered_routes(case1):
    draft = edit_table(case1.to_dict(), "depots", {}, [{"name": "New", "stock": "12,5"}], [])
    places, pairs = drafts.unlinked_pairs(draft)
    assert (places, pairs) == (["New"], [("New", "A1"), ("New", "A2"), ("New", "A3")])
    scenario = load_scenario(
        EditRoutes(routes=[(*pair, {"earliest": 5, "unit_cost": 1}) for pair in pairs]).drafted(case1, draft)
    )
    assert (len(scenario.routes), scenario.depots[-1].stock) == (33, 12.5)


def test_clearing_a_matrix_cell_removes_the_route(case1):
    draft = EditRoutes(routes=[("B1", "A1", {"earliest": None}), ("B1", "A2", {"unit_cost": "9"})]).drafted(case1)
    assert [(d.row, d.after) for d in differences(case1, load_scenario(draft))] == [
        ("B1 → A1", "removed"),
        ("B1 → A2", "9"),
    ]


def test_renames_and_removals_reach_the_new_tables():
    draft = edit_table(FLOOD.to_dict(), "items", {0: {"name": "Aqua"}}, [], [1])
    draft = edit_table(draft, "sites", {1: {"name": "Brill Hill"}}, [], [])
    scenario = load_scenario(edit_table(draft, "depots", {}, [], [0]))
    assert [(need.site, need.item) for need in scenario.needs] == [(s.name, "Aqua") for s in scenario.sites]
    assert [(use.site, use.item) for use in scenario.usage] == [("Brill Hill", "Aqua")] * 3
    assert [(row.depot, row.item) for row in scenario.supplies] == [("South", "Aqua")]
    assert [(row.site, row.depot) for row in scenario.deliveries] == [("Brill Hill", ""), ("Corve", "")]


def test_a_removal_names_the_rows_that_went_with_it():
    before = FLOOD.to_dict()
    [note] = drafts.removals(before, edit_table(before, "sites", {}, [], [1]), "sites")
    assert "2 routes (North → Brill and South → Brill)" in note and "along with Brill" in note
    assert all(f"of {table} (" in note for table in ("needs", "usage", "deliveries"))
    assert drafts.removals(before, edit_table(before, "sites", {1: {"name": "Hill"}}, [], []), "sites") == []


@pytest.mark.parametrize("at_once", [True, False])
def test_a_name_given_twice_is_one_mistake_and_loses_no_route(case1, at_once):
    first, second = {0: {"name": "Riverside"}}, {1: {"name": "Riverside"}}
    draft = case1.to_dict()
    for edit in [first | second] if at_once else [first, second]:
        draft = edit_table(draft, "sites", edit, [], [])
    with pytest.raises(InputError) as raised:
        scenario_from_draft(draft)
    assert [problem.cause for problem in raised.value.problems] == ["duplicate name: it is also in row 1"]
    assert drafts.unlinked_pairs(draft) == ([], [])
    draft = edit_table(draft, "sites", {2: {"name": "A2"}}, [], [])  # the routes of the second still use it
    mended = scenario_from_draft(edit_table(draft, "sites", {1: {"name": "Hill"}}, [], []))
    names = {"A1": "Riverside", "A2": "Hill", "A3": "A2"}
    assert [(r.site, r.earliest) for r in mended.routes] == [(names[r.site], r.earliest) for r in case1.routes]


@pytest.mark.parametrize("cells", [{"demand": "12.000"}, {"demand": "12,000", "urgency": "0,8"}, {"horizon": "1.200"}])
def test_a_typed_number_with_two_readings_is_a_question(case1, cells):
    with pytest.raises(InputError, match=r"^sites, row 1 \(A1\), column \w+: “[\d.,]+” is ambiguous[^\n]*$"):
        scenario_from_draft(edit_table(case1.to_dict(), "sites", {0: cells}, [], []))


def test_a_typed_number_is_settled_by_its_range_or_its_neighbours(case1):
    cells = {"demand": "12,000", "urgency": "0.8", "latitude": "10.812", "longitude": "20,125"}
    site = scenario_from_draft(edit_table(case1.to_dict(), "sites", {0: cells}, [], [])).sites[0]
    assert (site.demand, site.latitude, site.longitude) == (12_000, 10.812, 20.125)

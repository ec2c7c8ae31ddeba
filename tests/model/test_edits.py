import pytest

from relief_core import InputError, load_scenario, vary
from relief_core.model import drafts
from relief_core.model.changes import EVENTS, after_event, differences


def ends(draft, end="site"):
    return {route[end] for route in draft["routes"]}


def test_routes_follow_a_rename_and_a_removal(case1):
    draft = drafts.edit_table(case1.to_dict(), "sites", {0: {"name": "A2"}, 1: {"name": "A1"}}, [{}], [2])
    scenario = load_scenario(draft)
    assert [(r.site, r.earliest) for r in scenario.routes if r.depot == "B3"] == [("A2", 94.2), ("A1", 72.8)]


@pytest.mark.parametrize("slip", [None, "A2"])
def test_routes_survive_a_name_that_is_briefly_empty_or_taken(case1, slip):
    draft = drafts.edit_table(case1.to_dict(), "sites", {0: {"name": slip}}, [], [])
    draft = drafts.edit_table(draft, "sites", {0: {"name": "Town"}}, [], [])
    assert ends(draft) == {"Town", "A2", "A3"}
    assert len(load_scenario(draft).routes) == 30


def test_removing_a_duplicate_row_keeps_the_routes_of_the_original(case1):
    draft = drafts.edit_table(case1.to_dict(), "sites", {}, [{"name": "A1"}], [])
    assert load_scenario(drafts.edit_table(draft, "sites", {}, [], [3])) == case1


def test_a_new_depot_is_offered_routes(case1):
    draft = drafts.edit_table(case1.to_dict(), "depots", {}, [{"name": "New", "stock": "12,5"}], [])
    places, pairs = drafts.unlinked_pairs(draft)
    assert (places, pairs) == (["New"], [("New", "A1"), ("New", "A2"), ("New", "A3")])
    scenario = load_scenario(drafts.edit_routes(draft, {pair: {"earliest": 5, "unit_cost": 1} for pair in pairs}))
    assert (len(scenario.routes), scenario.depots[-1].stock) == (33, 12.5)


def test_clearing_a_matrix_cell_removes_the_route(case1):
    draft = drafts.edit_routes(case1.to_dict(), {("B1", "A1"): {"earliest": None}, ("B1", "A2"): {"unit_cost": "9"}})
    assert [(d.row, d.after) for d in differences(case1, load_scenario(draft))] == [
        ("B1 → A1", "removed"),
        ("B1 → A2", "9"),
    ]


def test_names_with_dots_and_factors(case1):
    scenario = load_scenario(drafts.edit_table(case1.to_dict(), "depots", {0: {"name": "St. Marie"}}, [], []))
    changed = vary(scenario, {"routes.St. Marie.A2.earliest": 4, "sites.*.demand": 1.1, "settings.max_delay": None})
    assert [r.earliest for r in changed.routes if r.depot == "St. Marie"] == [3, 4, 3]
    assert [site.demand for site in changed.sites] == [1430, 1100, 990]
    assert changed.settings.max_delay is None


@pytest.mark.parametrize("name", ["stock", "depots.B99.stock", "depots.B1.name", "routes.B1.earliest", "sites.demand"])
def test_a_name_that_fits_nothing(case1, name):
    with pytest.raises(InputError, match=name):
        vary(case1, {name: 1})


@pytest.mark.parametrize(
    ("event", "place", "size", "rows", "after"),
    [
        ("depot_lost", "B1", 0, 1, "0"),
        ("routes_delayed", "B1", 2, 3, "5"),
        ("routes_delayed", None, 2, 30, "5"),
        ("demand_surges", None, 10, 3, "1,430"),
        ("more_urgent", "A3", 0.9, 1, "0.9"),
        ("stock_added", "B1", 50, 1, "350.2"),
    ],
)
def test_events(case1, event, place, size, rows, after):
    found = differences(case1, after_event(case1, EVENTS[event], place, size)[1])
    assert (len(found), found[0].after) == (rows, after)

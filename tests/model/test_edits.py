import pytest

from relief_core import InputError, load_scenario, vary
from relief_core.advice.typed_demand import differing_totals
from relief_core.edits import additions, drafts
from relief_core.edits.changes import EVENTS, after_event, differences
from tests.files.test_forms import RIVER_FLOOD

FLOOD = load_scenario(RIVER_FLOOD)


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
        ("road_cut", "B1", 0, 3, "removed"),
        ("demand_surges", None, 10, 3, "1,430"),
        ("more_urgent", "A3", 0.9, 1, "0.9"),
        ("stock_added", "B1", 50, 1, "350.2"),
    ],
)
def test_events(case1, event, place, size, rows, after):
    found = differences(case1, after_event(case1, EVENTS[event], place, size)[1])
    assert (len(found), found[0].after) == (rows, after)


def changes(new):
    return [(d.table, d.row, d.after) for d in differences(FLOOD, new)]


def test_renames_and_removals_reach_the_new_tables():
    draft = drafts.edit_table(FLOOD.to_dict(), "items", {0: {"name": "Aqua"}}, [], [1])
    draft = drafts.edit_table(draft, "sites", {1: {"name": "Brill Hill"}}, [], [])
    scenario = load_scenario(drafts.edit_table(draft, "depots", {}, [], [0]))
    assert [(need.site, need.item) for need in scenario.needs] == [(s.name, "Aqua") for s in scenario.sites]
    assert [(use.site, use.item) for use in scenario.usage] == [("Brill Hill", "Aqua")] * 3
    assert [(row.depot, row.item) for row in scenario.supplies] == [("South", "Aqua")]
    assert [(row.site, row.depot) for row in scenario.deliveries] == [("Brill Hill", ""), ("Corve", "")]


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("items.Tents.weight", 2, [("items", "Tents", "2")]),
        ("items.*.shortage_loss", 2, [("items", "Water", "20"), ("items", "Tents", "160")]),
        ("needs.Ashby.Water.capacity", None, [("needs", "Ashby, Water", "none")]),
        ("depots.*.send_limit", 2, [("depots", "North", "24")]),
        ("sites.*.shape", 2, [("sites", "Brill", "0.4"), ("sites", "Corve", "0.2")]),
        ("routes.*.Brill.travel_time", 2, [("routes", "North → Brill", "12"), ("routes", "South → Brill", "10")]),
        ("routes.*.Corve.max_shipments", 1.5, [("routes", "North → Corve", "2")]),
        ("settings.now", 3, [("settings", "", "3")]),
        (
            "supplies.North.Water.quantity",
            1700,
            [("supplies", "North, Water, at 0", "800"), ("supplies", "North, Water, at 48", "900")],
        ),
    ],
)
def test_targets_of_format_2(name, value, expected):
    assert changes(vary(FLOOD, {name: value})) == expected


def test_a_factor_reaches_needs_usage_and_supplies():
    changed = vary(FLOOD, {"sites.*.demand": 2, "depots.*.stock": 0.5, "sites.*.capacity": 3})
    assert [need.demand for need in changed.needs] == [1200, 80, 0, 120, 600, 0]
    assert [need.capacity for need in changed.needs] == [600, None, 450, 60, 1500, None]
    assert [use.quantity for use in changed.usage] == [240, 520, 72]
    assert [row.quantity for row in changed.supplies] == [200, 225, 25, 100, 12.5]
    assert changed.deliveries == FLOOD.deliveries


def test_a_value_makes_a_missing_row(case1):
    later = vary(case1, {"supplies.B1.quantity": 40})
    assert vary(later, {"supplies.B1.time": 9}).to_dict()["supplies"] == [{"depot": "B1", "time": 9, "quantity": 40}]


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("depots.North.stock", "supplies.North.ITEM.quantity"),
        ("sites.Ashby.demand", "needs.Ashby.ITEM.demand"),
        ("needs.Brill.Water.demand", "usage.Brill.Water.quantity"),
        ("needs.Brill.demand", "needs.SITE.ITEM.demand"),
        ("needs.Brill.Soap.demand", "there is no need"),
        ("supplies.North.Water.time", "fits 2 rows"),
    ],
)
def test_a_value_with_no_single_meaning_is_refused(name, hint):
    with pytest.raises(InputError, match=hint):
        vary(FLOOD, {name: 5})


@pytest.mark.parametrize(
    ("event", "place", "more", "afters"),
    [
        ("depot_lost", "South", {}, ["removed", "removed"]),
        ("routes_delayed", "North", {"site": "Brill"}, ["40", "16"]),
        ("road_cut", None, {"site": "Ashby"}, ["removed", "removed"]),
        ("demand_surges", "Brill", {}, ["66", "132", "286", "39.6"]),
        ("demand_surges", None, {"item": "Tents"}, ["44", "66"]),
        ("stock_added", None, {"item": "Tents"}, ["35", "added"]),
    ],
)
def test_events_of_format_2(event, place, more, afters):
    assert [after for *_, after in changes(after_event(FLOOD, EVENTS[event], place, 10, **more)[1])] == afters


def test_a_road_that_is_not_there_cannot_be_cut():
    with pytest.raises(InputError, match="no route that fits: South → Corve"):
        after_event(FLOOD, EVENTS["road_cut"], "South", 0, site="Corve")


def test_several_items_on_and_off_loses_nothing(case1):
    assert additions.additions_in(case1.to_dict()) == set()
    scenario = load_scenario(additions.with_addition(case1.to_dict(), "items"))
    assert additions.additions_in(scenario.to_dict()) == {"items"}
    assert [(need.demand, need.capacity) for need in scenario.needs] == [(s.demand, s.capacity) for s in case1.sites]
    assert [row.quantity for row in scenario.supplies] == [depot.stock for depot in case1.depots]
    assert load_scenario(additions.with_one_item(scenario)) == case1


@pytest.mark.parametrize("key", [key for key in additions.ADDITIONS if key != "items"])
def test_an_addition_goes_alone(key):
    assert additions.additions_in(FLOOD.to_dict()) == set(additions.ADDITIONS)
    assert additions.additions_in(additions.without_addition(FLOOD.to_dict(), key)) == set(additions.ADDITIONS) - {key}


def test_true_totals(case1):
    [widest, *_] = differing_totals(vary(case1, {"sites.A2.demand": 1000, "sites.A2.shape": 0.9}))
    assert (widest.site, widest.typed, widest.used) == ("A2", 1000, pytest.approx(190))
    document = FLOOD.to_dict()
    document["needs"][2]["demand"] = 500  # its rows of usage come to 120 + 36 + 260 × 48 / 52 by the horizon
    totals = [(total.site, total.used) for total in differing_totals(load_scenario(document))]
    assert totals == [("Brill", pytest.approx(396)), ("Corve", pytest.approx(297))]

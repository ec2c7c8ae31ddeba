"""What holds for every kind of change, on random scenarios: it can be stored, applied, said in words and undone."""

import copy
import json
import random
from collections import defaultdict

import pytest

from relief_core import InputError
from relief_core.edits import events, news
from relief_core.edits.additions import ADDITIONS, additions_in
from relief_core.edits.change import Overwrite
from relief_core.edits.delays import RaiseDelayLimit
from relief_core.edits.kinds import KINDS, change_from_json
from relief_core.edits.switches import RULES, Switch, Turn
from relief_core.edits.table_edits import EditRoutes, EditRows, EditSetting
from relief_core.edits.targets import SetNumbers, Target
from tests.generate import either_kind

SEEDS = range(40)


def random_changes(scenario, draw):
    """One change of each kind that the scenario has the rows for."""
    depot, site = draw.choice(scenario.depots).name, draw.choice(scenario.sites).name
    item, size = draw.choice([row.name for row in scenario.items] or [None]), draw.uniform(0.1, 9)
    draft, switch = scenario.to_dict(), draw.choice([RULES, *(key for key in ADDITIONS if key != "items")])
    on = draw.random() < 0.5 if switch == RULES else switch not in additions_in(draft)
    yield events.DepotLost(depot=draw.choice([depot, None]))
    yield events.DemandSurges(site=draw.choice([site, None]), item=item, percent=size)
    yield events.MoreUrgent(site=site, urgency=size / 10).as_variant()
    yield events.StockAdded(depot=depot, item=item, amount=size)
    yield news.NeedsMore(site=site, percent=size, planned=((item or "", size),))
    yield news.Donation(depot=depot, item=item or "", amount=size)
    yield RaiseDelayLimit(floor=100 * size)
    yield SetNumbers.of({Target("sites", (None,), "demand"): size, Target("settings", (), "max_delay"): None})
    yield Switch(name=switch, on=on)
    yield Switch(name=switch, on=not on, last=Turn(draft | {"notes": "As it was"}, draft))
    yield EditRows(table="sites", edited={0: {"name": "Port", "urgency": size / 10}})
    yield EditRows(table="depots", added=[{"name": "New", "stock": 3}], deleted=[0])
    yield EditSetting(key=draw.choice(["name", "shortage_loss"]), value=size)
    yield EditRoutes(routes=[(depot, site, {"earliest": size, "unit_cost": 2, "travel_time": None})])
    yield Overwrite.between(draft, either_kind(draw.randrange(99)).to_dict(), "Another is opened.")
    if scenario.routes:
        route = draw.choice(scenario.routes)
        yield events.RoadCut(depot=route.depot, site=route.site)
        yield events.RoutesDelayed(depot=route.depot, delay=size)
    if scenario.deliveries:
        yield news.ShipmentLate(delivery=0, delay=size)
        yield news.ShipmentLost(delivery=0)


@pytest.fixture(scope="module")
def cases():
    found = defaultdict(list)
    for seed in SEEDS:
        scenario = either_kind(seed)
        for change in random_changes(scenario, random.Random(seed)):
            found[change.kind()].append((scenario, change))
    return found


@pytest.mark.parametrize("kind", KINDS)
def test_a_change_is_stored_applied_said_and_undone(cases, kind):
    took_effect = 0
    for scenario, change in cases[kind]:
        stored = change_from_json(json.loads(json.dumps(change.to_json())))
        assert stored == change
        try:
            changed = change.applied_to(scenario)
        except InputError:  # it does not fit this scenario, and says so
            continue
        assert stored.applied_to(scenario).digest == changed.digest
        words = change.words(scenario)
        assert words.endswith(".") and "None" not in words and not words[0].islower()
        inverse = Overwrite.between(changed.to_dict(), scenario.to_dict(), words)
        assert change_from_json(inverse.to_json()).applied_to(changed).digest == scenario.digest
        took_effect += changed != scenario
    assert took_effect >= 3


@pytest.mark.parametrize("kind", [name for name, kind in KINDS.items() if kind.suits_drafts and kind is not Overwrite])
def test_a_change_to_a_draft_keeps_its_mistake_and_alters_nothing_in_place(cases, kind):
    for scenario, change in cases[kind]:
        draft = scenario.to_dict()
        draft["settings"]["backlog_share"] = "most"
        untouched, stored = copy.deepcopy(draft), change.to_json()
        changed = change.drafted(scenario, draft)
        assert changed["settings"]["backlog_share"] == "most" and (draft, change.to_json()) == (untouched, stored)
        assert Overwrite.between(changed, draft, "").drafted(scenario, changed) == draft


def test_the_kinds_keep_the_names_under_which_they_are_stored():
    released = """
        demand_surges depot_lost donation edit_routes edit_rows edit_setting more_urgent needs_more overwrite
        raise_delay_limit road_cut routes_delayed set_numbers shipment_late shipment_lost stock_added switch
    """
    assert set(released.split()) <= set(KINDS)
    assert events.RoadCut(depot="B1", site="A2").to_json() == {"kind": "road_cut", "depot": "B1", "site": "A2"}


@pytest.mark.parametrize("stored", [None, [], {}, {"kind": "flood"}, {"kind": "road_cut"}, {"kind": ["road_cut"]}])
def test_a_damaged_change_gets_a_message(stored):
    with pytest.raises(InputError, match="kind"):
        change_from_json(stored)

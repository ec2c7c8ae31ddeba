import pytest

from relief_core import InputError
from relief_core.edits.differences import differences
from relief_core.edits.events import DemandSurges, DepotLost, MoreUrgent, RoadCut, RoutesDelayed, StockAdded
from relief_core.edits.news import ShipmentLost
from tests.edits.cases import FLOOD, changes


@pytest.mark.parametrize(
    ("event", "rows", "after"),
    [
        (DepotLost(depot="B1"), 1, "0"),
        (RoutesDelayed(depot="B1", delay=2), 3, "5"),
        (RoutesDelayed(depot=None, delay=2), 30, "5"),
        (RoadCut(depot="B1"), 3, "removed"),
        (DemandSurges(site=None, percent=10), 3, "1,430"),
        (MoreUrgent(site="A3", urgency=0.9), 1, "0.9"),
        (StockAdded(depot="B1", amount=50), 1, "350.2"),
    ],
)
def test_events(case1, event, rows, after):
    found = differences(case1, event.applied_to(case1))
    assert (len(found), found[0].after) == (rows, after)


@pytest.mark.parametrize(
    ("event", "afters"),
    [
        (DepotLost(depot="South"), ["removed", "removed"]),
        (RoutesDelayed(depot="North", site="Brill", delay=10), ["40", "16"]),
        (RoadCut(depot=None, site="Ashby"), ["removed", "removed"]),
        (DemandSurges(site="Brill", percent=10), ["66", "132", "286", "39.6"]),
        (DemandSurges(site=None, item="Tents", percent=10), ["44", "66"]),
        (StockAdded(depot=None, item="Tents", amount=10), ["35", "added"]),
    ],
)
def test_events_of_format_2(event, afters):
    assert [after for *_, after in changes(event.applied_to(FLOOD))] == afters


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        (RoadCut(depot="South", site="Corve"), "no route that fits: South → Corve"),
        (DepotLost(depot="East"), "There is no depot “East”"),
        (StockAdded(depot="North", item="Soap", amount=1), "There is no item “Soap”"),
        (ShipmentLost(delivery=8), "deliveries has no row 9"),
    ],
)
def test_an_event_cannot_strike_what_is_not_there(event, cause):
    with pytest.raises(InputError, match=cause):
        event.applied_to(FLOOD)


@pytest.mark.parametrize(
    ("event", "name"),
    [
        (DemandSurges(site="A1", percent=-20), "Demand -20%, A1"),
        (DemandSurges(site="A1", percent=20), "Demand +20%, A1"),
        (StockAdded(depot="B1", amount=-5), "Stock -5, B1"),
        (RoutesDelayed(depot="B1", delay=-2), "B1 2 earlier"),
        (RoadCut(depot=None, site="A2"), "All depots → A2 cut"),
    ],
)
def test_a_variant_is_named_after_its_event_and_a_fall_has_one_sign(case1, event, name):
    assert event.as_variant().applied_to(case1).name == f"{case1.name} ({name})"

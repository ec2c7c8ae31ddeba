import pytest

from relief_core import load_scenario
from relief_core.edits.additions import with_addition
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.traits import fits_the_paper, has_departures


@pytest.fixture
def kits(case1):
    """Case 1, counted in kits, with a later supply."""
    document = case1.to_dict() | {"supplies": [{"depot": "B1", "time": 50, "quantity": 7}]}
    document["settings"]["quantity_unit"] = "kits"
    return load_scenario(document)


@pytest.fixture
def two_items(case1):
    document = with_addition(case1.to_dict(), "items")
    document["items"].append({"name": "Tents", "unit": "bales", "weight": 30, "shortage_loss": 0, "max_delay": 99})
    return load_scenario(document)


def test_one_unnamed_item_has_the_figures_of_sites_and_depots(kits):
    catalogue = catalogue_of(kits)
    [item] = catalogue.by_name.values()
    assert (item.name, item.unit, item.weight, item.max_delay) == ("", "kits", 1, kits.settings.max_delay)
    needs = {names: (need.demand, need.capacity) for names, need in catalogue.needs.items()}
    assert needs == {(site.name, ""): (site.demand, site.capacity) for site in kits.sites}
    supplies = {(supply.depot, supply.item, supply.time, supply.quantity) for supply in catalogue.supplies}
    assert supplies == {("B1", "", 50, 7), *((depot.name, "", 0, depot.stock) for depot in kits.depots)}


def test_an_item_takes_from_the_settings_only_what_it_leaves_empty(two_items):
    tents, settings = catalogue_of(two_items).by_name["Tents"], two_items.settings
    assert (tents.shortage_loss, tents.max_delay) == (0, 99)
    assert (tents.material, tents.backlog_share) == (settings.material, settings.backlog_share)


def test_an_unnamed_item_is_never_pooled(kits):
    catalogue = catalogue_of(kits)
    assert (catalogue.names, catalogue.pools(), catalogue.item_column("Item")) == ([], False, {})
    assert (catalogue.unit(), catalogue.sizes()) == ("kits", {"": 1})


def test_named_items_are_pooled_by_weight_unless_one_is_chosen(two_items):
    catalogue, first = catalogue_of(two_items), two_items.items[0].name
    assert catalogue.names == [first, "Tents"]
    assert (catalogue.item_column("Item"), catalogue.unit()) == ({"item": "Item"}, "weight")
    assert (catalogue.item_column("Item", "Tents"), catalogue.unit("Tents")) == ({}, "bales")
    assert (catalogue.sizes(), catalogue.sizes("Tents")) == ({first: 1, "Tents": 30}, {first: 0, "Tents": 1})


def test_only_a_scenario_beyond_the_paper_has_departures(case1, kits):
    assert [(fits_the_paper(scenario), has_departures(scenario)) for scenario in (case1, kits)] == [
        (True, False),
        (False, True),
    ]

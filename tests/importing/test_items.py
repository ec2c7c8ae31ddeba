"""The tables of format 2: items, units, people and dates."""

import pytest
from pytest import approx

from tests.importing.helpers import workbook

KM = {"km.csv": ",Olmo,Pinar|Faro,12,34"}
NEEDS = {("Olmo", "Bleach"): 7, ("Olmo", "Rope"): 3, ("Pinar", "Bleach"): 5, ("Pinar", "Rope"): 2}
STACKED = [["Village", "Need"], [None, "Bleach", "Rope"], ["Olmo", 7, 3], ["Pinar", 5, 2]]


@pytest.mark.parametrize(
    "stock",
    [
        "Store,Bleach,Rope|Faro,9,4",
        "Store,Stock of bleach,Stock of rope|Faro,9,4",
        "Store,What,Held|Faro,BLEACH,9|Faro,Rope,4",
        "Item,Faro|Bleach,9|Rope,4",
    ],
)
@pytest.mark.parametrize(
    "needs",
    [
        "Village,Bleach,Rope,Total|Olmo,7,3,10|Pinar,5,2,7",
        "Village,People,DemandBleach,DemandRope|Olmo,99,7,3|Pinar,99,5,2",
        "Village,Item,Qty|Olmo,Bleach,7|,Rope,3|Pinar,Bleach,5|,Rope,2",
        "Item,Olmo,Pinar|Bleach,7,5|Rope,3,2",
        workbook(["A1:A2", "B1:C1"], Sheet=STACKED),
    ],
    ids=["columns", "worded columns", "rows", "turned", "stacked"],
)
def test_items_as_columns_or_as_rows(imported, needs, stock):
    result = imported(KM | {"needs.csv": needs, "b.csv": stock})
    assert result.status == 0, result.told
    assert (result.needs, result.supplies) == (NEEDS, {("Faro", "Bleach"): 9, ("Faro", "Rope"): 4}), result.told


def test_a_sheet_for_each_item(imported):
    sheets = {item: [["Village", "Need"], ["Olmo", n]] for item, n in [("Water", 7), ("Tents", 3)]}
    result = imported(KM | {"a.xlsx": workbook(**sheets), "b.csv": "Store,Water,Tents|Faro,9,4"})
    assert result.needs == {("Olmo", "Water"): 7, ("Olmo", "Tents"): 3}


def test_people_times_a_rate(imported):
    tables = {
        "a.csv": "Village,Population,Affected|Olmo,900,100|Pinar,900,50",
        "b.csv": "Store,Item,Count|Faro,Water,9|Faro,Tents,4|Faro,Toys,1",
        "c.csv": "Item,Weight,Litres per person per day|Water,1,15",
        "d.csv": "Item,Weight,PersonsPerItem|Tents,40,5",
    }
    result = imported(KM | tables)
    assert (result.needs["Olmo", "Water"], result.needs["Pinar", "Tents"]) == (100 * 15 * 14, 10)
    assert [item.weight for item in result.scenario.items] == [1, 40]
    assert "the stock of “Toys”, which no site needs" in result.told


def test_units_are_converted_where_they_can_be_and_named_where_not(imported):
    result = imported(KM | {"a.csv": "Village,Need (kg)|Olmo,700", "b.csv": "Store,Stock (tonnes)|Faro,2"})
    assert result.depots == {"Faro": 2000} and result.scenario.settings.quantity_unit == "kg"
    told = imported(KM | {"a.csv": "Village,Need|Olmo,7", "b.csv": "Store,Held,UoM|Faro,2,drum|Faro,5,tin"}).told
    assert "in “tin”, beside figures in “drum”" in told
    told = imported(
        KM | {"a.csv": "Ville,Qté,Cond.|Olmo,7,sac|Olmo,2,carton|Pinar,1,sac", "b.csv": "Store,Held|Faro,2"}
    ).told
    assert "different units, “sac” and “carton”" in told


@pytest.mark.parametrize(
    ("needs", "start"),
    [
        ("Village,Date,Need|Olmo,2027-03-12,7|Olmo,2027-03-13,3", "2027-03-12T00:00"),
        ("Village,12/03/2027,13/03/2027|Olmo,7,3", "2027-03-12T00:00"),
        ("Date,Olmo,Pinar|2027-03-12,7,0|2027-03-13,3,0", "2027-03-12T00:00"),
        ("Village,From,Until,Need|Olmo,2027-03-12,2027-03-12,7|Olmo,2027-03-13,2027-03-13,3", "2027-03-12T00:00"),
        ("Village,Day,Need|Olmo,1,7|Olmo,2,3", ""),
        ("Village,Day 1,Day 2|Olmo,7,3", ""),
    ],
)
def test_use_by_date(imported, needs, start):
    result = imported(KM | {"a.csv": needs, "b.csv": "Store,Held|Faro,9"})
    assert [(row.start, row.end, row.quantity) for row in result.scenario.usage] == [(0, 24, 7), (24, 48, 3)]
    assert (result.scenario.settings.start, result.scenario.sites[0].horizon) == (start, 48)


def test_stock_that_comes_later_and_dates_that_only_date_a_survey(imported):
    needs = "Village,Visited,Need|Olmo,2027-02-01,7|Pinar,2027-02-05,3"
    result = imported(KM | {"a.csv": needs, "b.csv": "Store,Date,Held|Faro,2027-03-01,9|Faro,2027-03-03,4"})
    assert not result.scenario.usage and result.depots == {"Faro": 9}
    assert [(row.time, row.quantity) for row in result.scenario.supplies] == [(48, approx(4))]


def test_a_route_may_be_used_again_where_a_depot_can_send_only_so_much_a_day(imported):
    tables = KM | {"a.csv": "Village,Need|Olmo,30|Pinar,5"}
    assert imported(tables | {"b.csv": "Store,Held|Faro,40"}).scenario.settings.max_shipments == 1
    result = imported(tables | {"b.csv": "Store,Held,Send limit|Faro,40,10"})
    assert result.scenario.settings.max_shipments == 4 and "since a depot can send only so much" in result.told


@pytest.mark.parametrize("cell", ["", "-", "n/a", "tbd", "inf", "?"])
def test_one_items_missing_figure_is_named(imported, cell):
    km = {"km.csv": ",Olmo,Pinar|Faro,12,34|Cabo,5,6"}
    result = imported(
        km | {"a.csv": "Village,Bleach,Rope|Olmo,7,3|Pinar,1,1", "b.csv": f"Store,Bleach,Rope|Faro,{cell},4|Cabo,2,1"}
    )
    assert ("Faro", "Bleach") not in result.supplies and "means 0, at “Faro: Bleach”" in result.told
    assert (f"“{cell}” in b.csv is no number" in result.told) == (cell not in ("", "-"))

"""Budgets, prices, people and `fair_share` in files, and the parts of format 3 that cannot be read."""

import json
from pathlib import Path

import pytest

from relief_core import InputError, load_scenario
from relief_core.files.export import scenario_tables, write_scenario
from relief_core.files.formats.writing import workbook_bytes

VALLEY = Path(__file__).parent / "inputs" / "valley_by_routes.json"


def valley(**tables):
    return json.loads(VALLEY.read_text()) | tables


@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "a.zip", "folder"])
def test_each_form_holds_all_of_it(tmp_path, name):
    scenario = load_scenario(valley())
    write_scenario(scenario, tmp_path / name)
    assert load_scenario(tmp_path / name).digest == scenario.digest and scenario.format_version == 3


def test_any_one_addition_makes_format_3_and_none_leaves_the_format_alone(case1):
    document = case1.to_dict()
    settings, (first, *others) = document["settings"], document["sites"]
    uses = [
        {"settings": settings | {"budget": 0}},
        {"settings": settings | {"satisfaction": "Fair share", "shortage_count": "once"}},
        {"sites": [first | {"people": 40}, *others]},
        {"prices": [{"depot": "B1", "price": 2}]},
    ]
    assert [load_scenario(document | use).format_version for use in uses] == [3] * 4
    unused = {"settings": settings | {"budget": "no limit"}, "prices": [], "links": [], "format_version": 3}
    assert load_scenario(document | unused).digest == case1.digest


@pytest.mark.parametrize(
    ("prices", "words"),
    [
        ([{"depot": "Prot", "item": "Rice", "price": 1}], "prices, row 1.*unknown depot"),
        ([{"depot": "Port", "item": "Beans", "price": 1}], "prices, row 1.*unknown item"),
        ([{"depot": "Port", "price": 1}], "prices, row 1.*a value is needed, since there is an items table"),
        ([{"depot": "Port", "item": "Rice", "price": -1}], "prices, row 1.*price"),
        ([{"depot": "Port", "item": "Rice", "price": price} for price in (1, 2)], "row 2.*duplicate price.*row 1"),
    ],
)
def test_mistakes_in_prices_are_named(prices, words):
    with pytest.raises(InputError, match=words):
        load_scenario(valley(prices=prices))


def test_with_one_item_a_depot_has_one_price(case1):
    with pytest.raises(InputError, match="duplicate price"):
        load_scenario(case1.to_dict() | {"prices": [{"depot": "B1", "price": price} for price in (1, 2)]})


def test_fair_share_needs_a_shortage_to_count_once():
    document = valley()
    del document["settings"]["shortage_count"]
    with pytest.raises(InputError, match="set shortage_count to once"):
        load_scenario(document)


@pytest.mark.parametrize(("table", "column"), [("items", "volume"), ("routes", "mode"), ("deliveries", "via")])
def test_a_column_of_the_road_network_is_refused(tmp_path, table, column):
    document, sheets = valley(), scenario_tables(load_scenario(valley()))
    document[table][0][column] = 2
    sheets[table] = [[*row, 2 if number else column.title()] for number, row in enumerate(sheets[table])]
    (tmp_path / "a.xlsx").write_bytes(workbook_bytes(sheets))
    for source in (document, tmp_path / "a.xlsx"):
        with pytest.raises(InputError, match=f"(?i){table}: this release cannot read the column “{column}”"):
            load_scenario(source)


@pytest.mark.parametrize("table", ["modes", "links"])
def test_a_table_of_the_road_network_is_refused(tmp_path, table):
    scenario = load_scenario(valley())
    write_scenario(scenario, tmp_path / "folder")
    (tmp_path / "folder" / f"{table}.csv").write_text("name\ntruck\n")
    (tmp_path / "a.xlsx").write_bytes(workbook_bytes(scenario_tables(scenario) | {table: [["name"], ["truck"]]}))
    for source in (valley(**{table: [{"name": "truck"}]}), tmp_path / "folder", tmp_path / "a.xlsx"):
        with pytest.raises(InputError, match=f"this release cannot read the table “{table}”"):
            load_scenario(source)

"""Small files with the quirks of real ones, imported with no recipe."""

from pathlib import Path

import pytest
from pytest import approx

from tests.importing.helpers import run, write

INPUTS = Path(__file__).with_name("inputs")
SITES = {"Ashby": 120, "Brill": 80, "Corve": 50}
GATES = {"Northgate": 200, "Southgate": 150}
PAIRS = [(depot, site) for depot in GATES for site in SITES]
KM = dict(zip(PAIRS, [40, 80, 120, 100, 60, 20], strict=True))


@pytest.mark.parametrize("folder", ["matrix-two-labels", "header-choice", "sites-across", "urgency-words"])
def test_the_plain_scenario_comes_out(folder):
    result = run(INPUTS / folder)
    assert (result.sites, result.depots, result.costs) == (SITES, GATES, KM)
    assert "Totals: 3 sites, 2 depots and 6 routes.\n  need 250, stock 350" in result.told


@pytest.mark.parametrize("folder", ["no-header", "coordinates-apart"])
def test_routes_from_coordinates(folder):
    result = run(INPUTS / folder)
    assert result.sites == SITES and result.scenario.sites[0].latitude == 10.1
    assert result.costs["Northgate", "Ashby"] == approx(1.3 * 89.62, rel=1e-3)


def test_a_merged_cell_counts_in_each_of_its_rows():
    for options, why in [(["--keep", "Kind=Wholesale"], "row 6, where “Kind” is not"), ([], "“Corner shop”, from")]:
        result = run(INPUTS / "merged-filter", *options)
        assert result.depots == GATES | {"Eastgate": 90} and why in result.told


def test_thousands():
    scaled = run(INPUTS / "scaled-header")
    assert list(scaled.sites.values()) == [120_000, 80_000, 50_000] and "multiplied by 1,000" in scaled.told
    assert list(run(INPUTS / "thousands-comma").sites.values()) == [312_600, 160_050, 502_700]


def test_sacks_and_packets_are_not_added():
    result = run(INPUTS / "mixed-units")
    assert result.needs["Ashby", "Beans (sack)"] == 4 and result.needs["Ashby", "Beans (packet)"] == 30
    assert "Warning: The need for “Beans” is given in different units, “sack” and “packet”" in result.told


def test_a_town_is_no_distance_from_itself():
    result = run(INPUTS / "blank-diagonal")
    assert len(result.costs) == 6 and result.costs["Ashby", "Ashby"] == 0 and "0 km from itself" in result.told


@pytest.mark.parametrize("name", ["daily.xlsx", "daily_variant_loses_row.xlsx"])
def test_a_stacked_header_names_its_columns_in_full(name):
    result = run(*(INPUTS / "stacked-header" / file for file in (name, "depots.csv", "km.csv")))
    assert result.status == 2 and "4 sites: Ashby, Brill, Corve and Dunmow" in result.told
    assert "which column holds the need, or the number of people? It could be “Donated / In / Boxes”" in result.told


def test_a_need_may_be_zero():
    result = run(INPUTS / "zero-demand")
    assert [result.needs[site, item] for site in SITES for item in ("Dry", "Chilled")] == [120, 30, 0, 45, 50, 0]
    assert result.supplies["Northgate", "Dry"] + result.supplies["Northgate", "Chilled"] == approx(200)
    assert "in proportion to need" in result.told


def test_matrices():
    assert run(INPUTS / "matrix-no-row-labels").costs["Ashby", "Brill"] == 30
    assert list(run(INPUTS / "name-spelling").costs.values()) == list(KM.values())
    assert list(run(INPUTS / "seconds-matrix").hours.values())[:3] == [0.5, 1, 1.5]
    tableau = run(INPUTS / "tableau")
    assert (tableau.sites, list(tableau.depots.values())) == (SITES, [140, 110])
    assert list(tableau.costs.values()) == [3, 7, 5, 8, 2, 6] and "Assumed: every route takes a time" in tableau.told


def test_each_word_of_urgency_gets_a_number():
    assert [site.urgency for site in run(INPUTS / "urgency-words").scenario.sites] == [0.8, 0.5, 0.2]


@pytest.mark.parametrize("folder", ["old-xls", "geojson"])
def test_other_kinds_of_file(folder, tmp_path):
    alone = run(INPUTS / folder)
    assert alone.status == 2 and "No table was found of the depots" in alone.told
    others = write(tmp_path, {"d.csv": "Store,Held|Northgate,9", "km.csv": ",Ashby,Brill|Northgate,4,5"})
    assert run(INPUTS / folder, *others).sites == {"Ashby": 120, "Brill": 80}

"""The Import page, with every kind of table on show."""

from pathlib import Path

import pytest

from tests.importing.helpers import run, write
from tests.pages.visitor import Visitor

INPUTS = Path(__file__).parents[1] / "importing" / "inputs"


def uploaded(files):
    visitor = Visitor("import_tables")
    visitor.app.file_uploader[0].set_value([(name, data, "text/csv") for name, data in files.items()])
    return visitor.settle()


def folder(name):
    return {path.name: path.read_bytes() for path in (INPUTS / name).iterdir()}


@pytest.mark.parametrize("name", ["tableau", "sites-across", "coordinates-apart", "urgency-words", "scaled-header"])
def test_the_page_opens_with_the_guesses_of_the_command(name):
    visitor = uploaded(folder(name))
    for table in folder(name):
        assert f"Raw cells of {table}" in visitor.set(import_table=table).text
    assert visitor.press("Use this scenario").here.scenario == run(INPUTS / name).scenario


def test_a_question_is_answered_by_choosing_a_column():
    files = folder("stacked-header")
    del files["daily_variant_loses_row.xlsx"]
    visitor = uploaded(files)
    assert "which column holds the need" in visitor.text
    next(box for box in visitor.app.multiselect if box.label == "Need").set_value(["Bought / In / Boxes"])
    scenario = visitor.settle().press("Use this scenario").here.scenario
    assert [site.demand for site in scenario.sites] == [300, 600, 900, 1200]


def test_people_need_a_quantity_of_each_item():
    stock = b"Store,Item,Held\nNorthgate,Soap,9\nNorthgate,Rice,4"
    visitor = uploaded(folder("scaled-header") | {"depots.csv": stock})
    assert "How much does one person need of “Soap” and “Rice”?" in visitor.text
    for item, rate in [("Soap", 0.5), ("Rice", 2.0)]:
        next(box for box in visitor.app.number_input if box.label == item).set_value(rate)
        visitor.settle()
    assert [need.demand for need in visitor.press("Use this scenario").here.scenario.needs[:2]] == [60_000, 240_000]


def test_any_role_can_be_tried_and_a_bad_file_loses_nothing():
    visitor = uploaded(folder("urgency-words") | {"broken.xlsx": b"PK\x03\x04"})
    assert "broken.xlsx: the file is damaged" in visitor.text and "Ready: 3 sites" in visitor.text
    for role in ["stock", "both", "routes", "matrix", "tableau", "places", "items", "unused"]:
        visitor.choose("It holds", role)
    assert "No table was found of the sites" in visitor.text
    assert "Ready: 3 sites" in visitor.choose("It holds", "needs").text
    assert "There are no routes" in visitor.press("Remove km").text
    assert "Add all your tables at once" in visitor.press("Start over").text


def test_correcting_the_header_the_orientation_and_the_names():
    needs, stock = (
        b"Checked,3,4\nWeek,Upper,Lower\nBleach (thousands),10,20",
        b"Store,Owner,Held\nPort,Ana,90\nHill,Bo,10",
    )
    visitor = uploaded({"needs.csv": needs, "stock.csv": stock})

    def change(kind, label, value):
        next(widget for widget in getattr(visitor.app, kind) if widget.label.startswith(label)).set_value(value)
        return visitor.settle()

    assert "**As it was read** (3 rows)" in change("number_input", "Header row", 0).text
    change("number_input", "Header row", 2)
    as_read = change("toggle", "Places across", True).app.dataframe[-1].value
    assert as_read.to_numpy().tolist() == [["Upper", "10,000"], ["Lower", "20,000"]]
    change("checkbox", "I have no routes", True)
    scenario = visitor.set(import_table="stock.csv").choose("Column of names", "Owner").press("Use this").here.scenario
    assert [place.name for place in scenario.sites + scenario.depots] == ["Upper", "Lower", "Ana", "Bo"]


TODAY = {
    "towns.csv": b"Town,Need\nOlmo,7\nPinar,5",
    "stores.csv": b"Store,Held\nFaro,9",
    "km.csv": b",Olmo,Pinar\nFaro,12,34",
}


def add(visitor, files):
    visitor.app.file_uploader[0].set_value([(name, data, "text/csv") for name, data in files.items()])
    return visitor.settle()


def demands(visitor):
    return [site.demand for site in visitor.press("Use this scenario").here.scenario.sites]


def saved_recipe(tmp_path):
    run(*write(tmp_path, TODAY), "--save-recipe", tmp_path / "recipe.json")
    return {"recipe.json": (tmp_path / "recipe.json").read_bytes()}


def test_remove_and_start_over_can_be_undone():
    visitor = uploaded(TODAY).press("Remove km").press("Start over")
    assert "There are no routes" in visitor.press("Undo").text
    assert "Ready: 2 sites" in visitor.press("Undo").text


@pytest.mark.parametrize("has_recipe", [True, False])
def test_tomorrows_files_are_not_mixed_with_yesterdays(tmp_path, has_recipe):
    visitor = uploaded(TODAY).press("Use this scenario").go("import_tables")
    tomorrow = {f"new {name}": data.replace(b"7", b"70") for name, data in TODAY.items()}
    add(visitor, tomorrow | (saved_recipe(tmp_path) if has_recipe else {}))
    assert "Ready" not in visitor.text and "Do the new files replace the earlier ones?" in visitor.text
    assert demands(visitor.press("Use only the new files")) == [70, 5]


def test_one_new_file_replaces_its_look_alike_or_joins_the_others():
    visitor = add(uploaded(TODAY), {"more.csv": b"Town,Need\nSoto,3"})
    assert "Ready: 3 sites" in visitor.press("Keep all the files").text
    visitor = add(uploaded(TODAY), {"later.csv": b"Town,Need\nOlmo,1\nPinar,2"})
    assert demands(visitor.press("Replace only “towns")) == [1, 2]


def test_a_new_column_stays_a_question_until_it_is_answered(tmp_path):
    visitor = uploaded(TODAY | saved_recipe(tmp_path) | {"towns.csv": b"Town,Need,Stoves\nOlmo,7,1\nPinar,5,2"})
    assert "“Stoves” is new to the recipe" in visitor.choose("Decimal mark", ".").text
    assert demands(visitor.press("Leave out “Stoves”")) == [7, 5]


def test_the_people_stand_beside_the_need_or_take_its_place():
    files = {"towns.csv": b"Town,Population,Need\nOlmo,70,7", "stores.csv": b"Store,Stock\nFaro,9"}
    visitor = uploaded(files | {"km.csv": b"From,To,km\nFaro,Olmo,12"})
    [site] = visitor.press("Use this scenario").here.scenario.sites
    assert (site.demand, site.people) == (7, 70)
    next(box for box in visitor.go("import_tables").app.multiselect if box.label == "Need").set_value([])
    [site] = visitor.settle().press("Use this scenario").here.scenario.sites
    assert (site.demand, site.people) == (70, 70)

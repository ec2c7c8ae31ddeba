import json

import pytest

from relief_core import load_scenario
from tests.importing.helpers import run, write

TODAY = {
    "towns.csv": "Town,Men,Women|Olmo,7,3|Pinar,5,2",
    "stores.csv": "Store,Held|Faro,9",
    "km.csv": ",Olmo,Pinar|Faro,12,34",
}


@pytest.fixture
def recipe(imported, tmp_path):
    """Saved from the guesses, and then edited as a user would."""
    path = tmp_path / "recipe.json"
    imported(TODAY, "--save-recipe", path)
    document = json.loads(path.read_text()) | {"speed": 2}
    towns = next(part for part in document["tables"] if part["table"] == "towns.csv")
    towns["columns"]["demand"], towns["factor"] = ["Women"], 10
    path.write_text(json.dumps(document))
    return path


def test_tomorrows_files_come_in_under_other_names(imported, recipe):
    tomorrow = {"1.csv": "Update|Women,Town,Men|4,Olmo,1|6,Soto,1", "2.csv": "Store,Held|Faro,8"}
    result = imported(tomorrow | {"km.csv": ",Olmo,Pinar,Soto|Faro,12,34,8"}, "--recipe", recipe)
    assert (result.sites, result.depots, result.hours["Faro", "Soto"]) == ({"Olmo": 40, "Soto": 60}, {"Faro": 8}, 4)


def test_a_recipe_that_no_longer_fits_says_so(imported, recipe):
    assert "the recipe reads “Women”" in imported(TODAY | {"towns.csv": "Town,Need|Olmo,1"}, "--recipe", recipe).told
    assert "a table like “towns.csv”" in imported({"km.csv": TODAY["km.csv"]}, "--recipe", recipe).told


@pytest.mark.parametrize(
    ("text", "cause"),
    [("[]", "not a recipe"), ("{", "not valid JSON"), ('{"recipe_version": 1, "speed": 0}', "speed: must be above 0")],
)
def test_a_bad_recipe(imported, tmp_path, text, cause):
    result = imported(TODAY, "--recipe", *write(tmp_path, {"r.json": text}))
    assert result.status == 2 and cause in result.told


def test_the_header_row_can_be_set(imported, tmp_path):
    recipe = {"recipe_version": 1, "tables": [{"table": "towns.csv", "header_row": 2, "role": "needs"}]}
    [path] = write(tmp_path, {"r.json": json.dumps(recipe)})
    assert imported(TODAY | {"towns.csv": "Old,5|Kylä,2027|Olmo,7"}, "--recipe", path).sites == {"Olmo": 7}


def test_the_order_of_files_changes_nothing(tmp_path):
    paths = write(tmp_path, TODAY)
    assert run(*paths).scenario == run(*reversed(paths)).scenario == run(tmp_path).scenario is not None


def test_an_import_has_the_defaults_for_real_data_and_keeps_its_assumptions(imported):
    scenario = imported(TODAY | {"towns.csv": "Town,Need|Olmo,7|Pinar,5"}).scenario
    settings = scenario.settings
    assert (settings.shortage_count, settings.satisfaction, scenario.sites[0].curve) == ("once", "fair_share", "peaked")
    assert settings.shortage_loss > 34 and settings.excess_cost > 0
    assert "40 km an hour" in scenario.notes and load_scenario(scenario.to_dict()) == scenario


ITEMS = TODAY | {"towns.csv": "Town,Water,Food|Olmo,7,3|Pinar,5,2", "stores.csv": "Store,Water,Food|Faro,9,4"}


def saved(imported, tmp_path, files):
    assert imported(files, "--save-recipe", tmp_path / "recipe.json").status == 0
    return ["--recipe", tmp_path / "recipe.json"]


def test_the_columns_of_a_new_item_are_read(imported, tmp_path):
    tomorrow = {
        "towns.csv": "Town,Water,Food,Stoves|Olmo,7,3,8|Pinar,5,2,1",
        "stores.csv": "Store,Water,Food,Stoves|Faro,9,4,6",
    }
    result = imported(ITEMS | tomorrow, *saved(imported, tmp_path, ITEMS))
    assert (result.needs["Olmo", "Stoves"], result.supplies["Faro", "Stoves"]) == (8, 6)
    assert "new to the recipe: “Stoves”" in result.told


def test_a_new_column_that_may_be_an_item_is_asked_about_until_it_is_answered(imported, recipe):
    tomorrow = TODAY | {"towns.csv": "Town,Men,Women,Stoves,Population|Olmo,7,3,1,9|Pinar,5,2,1,9"}
    for _ in range(2):  # saving the recipe again is no answer
        result = imported(tomorrow, "--recipe", recipe, "--save-recipe", recipe)
        assert result.status == 2 and "“Stoves” is new to the recipe" in result.told
        assert "“Population” is new" not in result.told
    recipe.write_text(recipe.read_text().replace('"Men",', '"Men", "Stoves",'))
    assert imported(tomorrow, "--recipe", recipe).sites == {"Olmo": 30, "Pinar": 20}


@pytest.mark.parametrize(
    "more",
    [
        {"towns 2.csv": "Town,Water,Food|Olmo,70,30|Pinar,50,20"},
        {"stores 2.csv": "Store,Water,Food|Faro,1,1"},
        {"km 2.csv": ",Olmo,Pinar|Faro,99,99"},
        {"more.csv": "Town,Stoves|Olmo,7|Pinar,3"},
    ],
)
def test_a_table_beside_those_of_the_recipe_is_asked_about(imported, tmp_path, more):
    result = imported(ITEMS | more, *saved(imported, tmp_path, ITEMS))
    assert result.status == 2 and f"{next(iter(more))}: this table is new to the recipe" in result.told


def test_a_table_of_more_places_needs_no_question(imported, tmp_path):
    more = {"north.csv": "Town,Water,Food|Soto,1,2", "km.csv": ",Olmo,Pinar,Soto|Faro,12,34,8"}
    assert imported(ITEMS | more, *saved(imported, tmp_path, ITEMS)).needs["Soto", "Food"] == 2

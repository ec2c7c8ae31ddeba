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
    assert (settings.shortage_count, settings.satisfaction, scenario.sites[0].curve) == ("once", "worst_site", "peaked")
    assert settings.shortage_loss > 34 and settings.excess_cost > 0
    assert "40 km an hour" in scenario.notes and load_scenario(scenario.to_dict()) == scenario

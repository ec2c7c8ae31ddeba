"""From raw tables to a front, as a newcomer would go."""

from relief_core import load_scenario
from tests.importing.helpers import write

STORMS = {
    "events.csv": "Year,Region,Kind,EventID,Affected|2025,North,Storm,Ana,900|2025,South,Storm,Ana,400|"
    "2026,North,Storm,Bo,1000|2026,South,Storm,Bo,500|2026,East,Storm,Bo,250",
    "inventory.csv": "ItemName,Address,Total|Buckets,Port,300|Buckets,Hill,100|Tents,Port,90",
    "rates.csv": "Item,PersonsPerItem|Buckets,2.5|Tents,5",
    "weights.csv": "ItemName,WeightTon|Buckets,0.001|Tents,0.05",
    "roads.csv": "depotCity,region,drivingTime_hrs,distance_km|Port,North,2,80|Port,South,1,40|Port,East,9,400|"
    "Hill,North,5,200|Hill,South,0.5,20|Hill,East,4,150",
}
QUAKE = {
    "centres.csv": 'Center,SupplyFood,SupplyWater|Port,"1,200,000","900,500"|Hill,"400,250","300,000"',
    "cities.csv": 'City,DamageLevel,DemandFood,DemandWater|North,High,"547,000","436,000"|South,Low,"152,400","90,100"',
    "transport.csv": "Source,Destination,Distance,Road,Road Cost,Air,Air Cost|Port,North,800,Closed,1,Open,3|"
    "Port,Soutth,400,Open,1,Open,3|Hill,North,900,Open,1,Open,3|Hill,Soutth,200,Open,1,Open,3",
}


def reaches_a_front(app):
    app.press("Use this scenario")
    app.press("Solve")
    app.press("Explore the plans")
    cost, satisfaction = app.figures()
    return cost > 0 and 0 < satisfaction <= 100


def test_one_storm_of_many_and_then_tomorrows_by_recipe(visit, tmp_path):
    app = visit("import_tables?effort=quick")
    app.upload(*write(tmp_path, STORMS))
    app.sees("Which rows are to be kept?")
    app.choose("Keep the rows where EventID is", "Bo")
    app.sees("Ready: 3 sites, 2 depots, 6 routes and 2 items.")
    app.fill("Loading time", 24)
    app = visit(app.page.url)  # a refresh loses nothing
    app.table_has("700")  # buckets, for 1,750 people
    recipe = app.download("Save the recipe", tmp_path)
    assert reaches_a_front(app)

    tomorrow = {f"new {name}": text.replace("Bo,250", "Bo,750") for name, text in STORMS.items()}
    app = visit("import_tables?effort=quick")
    app.upload(recipe, *write(tmp_path, tomorrow))
    app.sees("Ready: 3 sites")
    app.press("Use this scenario")
    scenario = load_scenario(app.scenario_file(tmp_path))
    assert (scenario.needs[-1].demand, scenario.routes[0].earliest) == (150, 26)


def test_items_as_columns_with_a_misspelt_name(visit, tmp_path):
    app = visit("import_tables?effort=quick")
    app.upload(*write(tmp_path, QUAKE))
    app.sees("“Soutth” matches nothing. Is it “South”?")
    app.press("Yes")
    app.sees("Ready: 2 sites, 2 depots, 4 routes and 2 items.")
    assert reaches_a_front(app)


def test_a_double_click_on_remove_is_one_removal(visit, tmp_path):
    app = visit("import_tables")
    app.upload(*write(tmp_path, QUAKE))
    app.press("Files (3)")
    app.page.get_by_role("button", name="Remove transport").dblclick()
    app.sees("Files (2)")
    app.page.keyboard.press("Escape")
    app.press("Undo")
    app.sees("Files (3)")

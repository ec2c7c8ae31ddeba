import re

from relief_core import load_scenario


def test_a_run_of_edits(visit, tmp_path, case1):
    app = visit()
    app.edit(0, 0, "*Port* :smile:")
    app.edit(1, 1, "80%")
    app.edit(2, 3, "950")
    app.edit(0, 1, "7")
    app.sees("column urgency: must be below 1")
    app = visit(app.page.url)  # the mistake is kept, like everything else
    app.sees(re.compile(r"row 1 \(\*Port\* :.smile:.\), column urgency"))
    app.edit(0, 1, "0.7")
    app.click_row(1, x=15)
    app.page.keyboard.press("Delete")
    app.sees("Removed 10 routes")
    edited = load_scenario(app.scenario_file(tmp_path))
    assert [(site.name, site.urgency, site.demand) for site in edited.sites] == [
        ("*Port* :smile:", 0.7, 1300),
        ("A3", 0.43, 950),
    ]
    assert len(edited.routes) == 20
    app.press("Undo")
    assert load_scenario(app.scenario_file(tmp_path)).sites[1].urgency == 0.8
    app.press("Reset")
    assert load_scenario(app.scenario_file(tmp_path)) == case1


def test_five_typed_sites_reach_a_front(visit):
    app = visit()
    app.press("New")
    app.sees("What is assumed")
    app.edit(0, 0, "Port", table=1)
    app.press("Paste the sites")
    rows = [
        "Ash,900,critical,80,20",
        "Bay,700,high,40,",
        "Cove,1500,medium,65,70",
        "Dale,400,low,130,45",
        "Elm,600,,90,30",
    ]
    app.page.get_by_role("textbox", name="Rows of sites").fill("\n".join(rows))
    app.page.get_by_role("button", name="Replace the sites").click()
    app.sees("320,000 of 430,500")
    app = visit(app.page.url)  # the half-made scenario is kept
    app.table_has("Cove")
    app.press("Solve")
    app.sees("Spending + assumed losses")


def test_a_new_depot_gets_routes(visit, tmp_path):
    app = visit()
    app.tab("Depots")
    app.press("Replace the depots")
    (tmp_path / "depots.csv").write_text("Depot,Stock\nStore,200\n")
    app.upload(tmp_path / "depots.csv")
    app.sees("have no routes yet")
    app.press("Add 3 routes")
    app.tab("Routes")
    app.toggle("Edit as a matrix")
    app.edit(0, 0, "2,5")
    app.tab("Settings")
    app.fill("Unit of time", "days")
    scenario = load_scenario(app.scenario_file(tmp_path))
    assert (scenario.routes[0].earliest, scenario.settings.time_unit) == (2.5, "days")
    app.toggle("Stock already sent")  # its new table opens, although the address names another
    assert app.selected_tab() == "Deliveries"


def test_a_failed_upload_changes_nothing_and_one_table_can_be_replaced(visit, tmp_path, case1):
    (tmp_path / "broken.json").write_text("{")
    (tmp_path / "stock.csv").write_text("Depot;Stock\nB1;5000\n")
    app = visit()
    app.press("Upload")
    app.upload(tmp_path / "broken.json")
    app.sees("not valid JSON at line 1")
    assert load_scenario(app.scenario_file(tmp_path)) == case1
    app.tab("Depots")
    app.press("Replace the depots")
    app.upload(tmp_path / "stock.csv")
    app.sees("Removed 27 routes")


def test_additions_appear_when_asked_for(visit, tmp_path, case1):
    app = visit()
    assert app.page.get_by_role("tab").all_inner_texts() == ["Sites", "Depots", "Routes", "Settings"]
    app.edit(1, 4, "0.9")
    app.sees("A2 190 of the 1,000 typed")
    app.press("Use all of the typed demand")
    app.table_has("peaked")
    app.stall_after("tab")  # the row of tabs is then drawn before its new labels have come
    app.toggle("Several items")
    assert app.selected_tab() == "Items"
    app.edit(0, 0, "Water")
    app.toggle("Calendar dates")
    app.fill("Unit of time", "hours")
    app.fill("Start date", "1 March 2027 6am")
    app.toggle("Stock that arrives later")
    app.edit(0, 2, "2 Mar 06:00")
    scenario = load_scenario(app.scenario_file(tmp_path))
    assert [(need.item, need.demand) for need in scenario.needs] == [("Water", site.demand) for site in case1.sites]
    assert (scenario.supplies[0].time, scenario.supplies[0].quantity) == (24, case1.depots[0].stock)

from relief_core.files.store import Store
from tests.pages.visitor import Visitor


def test_every_choice_on_the_new_page_stays_valid():
    visitor = Visitor("new")
    visitor.app.multiselect[0].set_value(["Water", "Blankets"])
    assert visitor.settle().app.dataframe[0].value["name"].tolist() == ["Water", "Blankets"]
    for at, option in enumerate(["Quantities", "Coordinates"]):
        visitor.app.radio[at].set_value(option)
        assert "What is assumed" in visitor.settle().text and not visitor.app.error
    scenario = visitor.press("Open in the full tables").here.scenario
    assert [use.quantity for use in scenario.usage] == [1200, 2000, 600] and scenario.sites[0].latitude == 10.8


def paste(visitor, table, text):
    next(area for area in visitor.app.text_area if table in area.label).set_value(text)
    return visitor.press(f"Replace the {table}")


def refreshed(visitor):
    return Visitor("new", **visitor.here.address() | {"scenario": "case1"})


def sites(visitor):
    return visitor.app.dataframe[2].value


def test_work_stays_listed_after_a_fresh_start():
    key = "a" * 32
    visitor = paste(Visitor("new", browser=key), "sites", "Ash,900,high,80,20").with_shell()
    typed = {"new": visitor.here.address()["new"]}
    visitor.press("Start again").with_shell()
    assert typed in [entry["address"] for entry in Store().record(key)["entries"]]


def test_a_paste_and_a_fresh_start_can_be_undone_after_a_refresh():
    visitor = paste(Visitor("new"), "sites", "Ash,900,high,80,20")
    typed = sites(visitor)
    paste(visitor, "depots", "Main store,5,5\nField camp,1,1")
    assert "Removed Field depot, and the distances from there" in visitor.text
    assert len(sites(visitor.press("Start again"))) == 3
    visitor = refreshed(visitor).press("Undo")
    assert sites(visitor)["name"].tolist() == ["Ash"] and "km:2" not in sites(visitor)
    assert sites(visitor.press("Undo")).equals(typed)
    assert "new" not in visitor.press("Undo").here.documents

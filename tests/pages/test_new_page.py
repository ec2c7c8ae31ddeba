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

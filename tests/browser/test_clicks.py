"""A click does what it says, also when it comes twice, or before the page has been drawn again."""

from playwright.sync_api import expect

from relief_core import load_scenario


def test_three_undos_on_a_stalled_connection_are_three_undos(visit, tmp_path):
    app = visit()
    app.choose("Sample", "Two-week")
    for urgency in ("0.11", "0.22", "0.33", "0.44"):
        app.edit(0, 1, urgency)
    expected = load_scenario("two_week_operation").to_dict()
    expected["sites"][0]["urgency"] = 0.11
    with app.stalled():
        for _ in range(3):
            app.click_unseen(app.button("Undo"))
    assert load_scenario(app.scenario_file(tmp_path)).to_dict() | {"name": ""} == expected | {"name": ""}


def test_a_slider_that_has_yet_to_move_does_not_take_back_a_choice(visit):
    app = visit("front?effort=quick")
    app.press("Solve now")
    app.sees("Click a point")
    cheapest = app.figures()
    app.press("Balanced")
    balanced = app.figures()
    app.press("Cheapest")
    with app.stalled():
        app.click_unseen(app.button("Balanced"))
        app.click_unseen(app.page.get_by_role("tab", name="Shipments"))
    assert app.figures() == balanced != cheapest and app.selected_tab() == "Shipments"
    app.page.get_by_role("slider").press("Home")  # back to a value that it had before, which is the user's doing
    app.settle()
    assert app.figures() == cheapest


def test_a_double_click_adds_news_once_but_undoes_twice(visit):
    app = visit("front?effort=quick")
    app.press("Solve now")
    app.sees("Dispatch orders")
    app.press("Dispatch orders")
    app.page.get_by_role("button", name="Adopt these orders").click()
    app.sees("orders in force")
    app.choose("What happened", "A donation came")
    told = app.page.locator("td", has_text="is given 100")
    app.button("Add the news").click()
    app.settle()
    app.page.mouse.down(click_count=2)  # the second half of a slow double click, on the page as it is drawn anew
    app.page.mouse.up(click_count=2)
    app.sees("Against carrying on")
    expect(told).to_have_count(1)
    with app.stalled():
        app.click_unseen(app.button("Add the news"))
        app.click_unseen(app.button("Add the news"))
    app.sees("Against carrying on")
    expect(told).to_have_count(2)
    with app.stalled():
        app.click_unseen(app.button("Undo the last step"))
        app.page.mouse.down(click_count=2)
        app.page.mouse.up(click_count=2)
    app.sees("Move “Now” forward")
    expect(told).to_have_count(0)

import pytest
from playwright.sync_api import expect
from pytest import approx


def test_urgency_on_and_off(visit):
    app = visit("urgency?effort=quick")
    app.press("Solve now")
    app.sees("It cuts spending + assumed losses")
    assert app.figures()[0] == approx(473_806, abs=10)
    app.toggle("Weight sites by urgency")
    assert app.figures()[0] == approx(586_437, abs=100)
    app.toggle("Site by site, and the totals")
    app.table_has("1.0923")
    app.toggle("Against the cheapest plan that ignores urgency")
    app.sees("Urgency off: all equally urgent")


def test_variants_survive_a_refresh(visit):
    app = visit("what_if?effort=quick")
    app.press("Add variant")
    app.sees("Nothing at all can reach")
    app.go("Scenario")
    app.edit(0, 3, "1200")
    app.go("What-if")
    app.press("Add it as a variant")
    again = visit(app.page.url)
    again.sees("Need that is short")
    for name in ("Baseline", "B1 lost", "My edits"):
        again.table_has(name)


def test_a_sweep_and_opening_one_of_its_points(visit, tmp_path):
    app = visit("what_if?tab=Sweep")
    app.fill("From", 0)
    app.fill("To", 400)
    app.fill("Points", 3)
    app.press("Run the sweep")
    app.sees("Click a point")
    app.sees("No plan exists at 0")
    app.sees("Today: 300.2")
    assert len(app.download("The sweep", tmp_path).read_text("utf-8").splitlines()) == 4
    app = visit(app.page.url)
    expect(app.page.get_by_label("To", exact=True)).to_have_value("400")
    app.sees("Click a point")
    app.click_mark("Stock, B1: 200;")
    app.sees("(Stock, B1 = 200)")


def test_the_tornado_and_the_stress_test(visit):
    app = visit("what_if?tab=What+matters+most&effort=quick")
    app.toggle("Each site's numbers")
    app.toggle("Each depot's arrival times")
    app.toggle("Settings")
    app.press("Rank 10 parameters")
    app.sees("More stock helps most at B1")
    app.tab("Stress test")
    app.press("Solve now")
    app.sees("Chance of waiting too long")
    app.choose("Compare with", "A plan made for more demand")
    app.sees("Made for 5% more")


def test_the_paper(visit):
    app = visit("paper")
    before = app.figures()
    app.page.get_by_role("slider", name="When the second arrives").press("ArrowLeft")
    app.settle()
    assert app.figures()[0] < before[0]
    app.tab("The paper's plans")
    for cost in ("485,615", "486,268", "473,806"):
        app.table_has(cost)
    app.tab("Algorithm trial")
    app.fill("Seeds of each", 2)
    app.choose("Effort", "quick")
    app.press("Run the trial")
    app.sees("Is the difference real?")
    app.tab("Replay")
    app.press("Go to the first climb")
    app.sees("Climbing begins:")
    app.press("Play")
    app.sees("between climbs")


def test_a_second_tab_shows_the_same_form_and_answer(visit):
    app = visit("what_if?tab=Stress+test&effort=quick")
    app.press("Solve now")
    app.fill("Demand varies", 25)
    app.choose("Compare with", "Another plan")
    app.sees("” spends")
    other = visit(app.page.url, alongside=True)
    expect(other.page.locator(".st-key-answer")).to_have_text(app.page.locator(".st-key-answer").inner_text())
    expect(other.page.locator("input[aria-label^='Demand varies']")).to_have_value("25")


@pytest.mark.parametrize("width", [1024, 1366])
def test_large_text_on_a_small_screen_cuts_nothing_off(visit, width):
    app = visit("paper?tab=Replay&text=large")
    usual = app.page.viewport_size
    app.page.set_viewport_size({"width": width, "height": 768})
    try:
        app.sees("Archive: the best plans so far")
        expect(app.page.get_by_test_id("stVegaLiteChart")).to_be_in_viewport(ratio=1)
        app = visit("urgency?effort=quick&text=large")
        app.press("Solve now")
        expect(app.page.get_by_text("Weight sites by urgency")).to_be_in_viewport(ratio=1)
        app.toggle("Stage by stage, as in the paper's Tables 5 and 10")
        last_column = app.page.locator("th", has_text="Loss, off").last
        last_column.evaluate("cell => cell.closest('[data-testid=stTable]').scrollIntoView({block: 'center'})")
        expect(last_column).to_be_in_viewport(ratio=0.99)
    finally:
        app.page.set_viewport_size(usual)

from relief_core import evaluate


def test_from_a_plan_to_orders_to_news_and_back_after_a_refresh(visit, tmp_path, case1):
    app = visit("front?effort=quick")
    app.press("Solve now")
    app.sees("Dispatch orders")
    app.press("Dispatch orders")
    app.sees("Rounding to whole units")
    orders = evaluate(case1, app.download("CSV", tmp_path))
    assert orders.feasible and all(row.quantity % 1 == 0 for row in orders.rows)
    app.page.get_by_role("button", name="Adopt these orders").click()
    app.sees(f"{len(orders.rows)} orders in force")
    app.fill("Now", 30)
    app.choose("What happened", "A site needs more")
    app.press("Add the news")
    app.sees("Against carrying on")
    app.open(app.page.url.split("?")[0])  # the bare address: the browser's own list of work leads back
    app.sees("A1 needs 20% more from now on")
    app.sees("Against carrying on")
    app.press("Adopt the new orders")
    app.sees("orders in force")
    app.table_has("Adopted new orders")

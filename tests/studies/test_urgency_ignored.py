"""Of the many plans that tie for equally urgent sites, one is chosen by a rule."""

import pytest
from pytest import approx

from relief_core import compare, evaluate, load_scenario, solve, vary
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import Parameters
from relief_core.studies.runner import Runner
from relief_core.studies.urgency.equal_share import at_mean_urgency
from relief_core.studies.urgency.ignored import TIE, settle_tie, urgency_ignored
from tests import generate


def ignored(scenario):
    return urgency_ignored(load_scenario(scenario), Parameters.of(), Runner(), (0, 1))


def two_villages(cost_to_far):
    """Needs of 100 and 300, and a stock of 200. A unit short loses 100."""
    settings = {"material": "urgent", "response_time": 0, "shortage_loss": 75, "excess_cost": 0, "backlog_share": 0}
    site = {"urgency": 0.5, "horizon": 10, "curve": "steady"}
    route = {"depot": "Depot", "earliest": 0}
    return load_scenario({
        "settings": settings,
        "sites": [site | {"name": "Near", "demand": 100}, site | {"name": "Far", "demand": 300}],
        "depots": [{"name": "Depot", "stock": 200}],
        "routes": [route | {"site": "Near", "unit_cost": 1}, route | {"site": "Far", "unit_cost": cost_to_far}],
    })  # fmt: skip


@pytest.mark.parametrize("to_near", [0, 20, 100])
def test_tied_plans_all_lead_to_equal_shares(to_near):
    tied = evaluate(two_villages(1), [("Depot", "Near", 0, to_near), ("Depot", "Far", 0, 200 - to_near)])
    settled = settle_tie(tied, Monitor())
    assert [site.short_share for site in settled.sites] == approx([0.5, 0.5], abs=0.01)
    assert settled.cost == approx(tied.cost)


def test_a_real_saving_is_no_tie():
    assert [site.short_share for site in ignored(two_villages(10)).sites] == approx([0, 2 / 3], abs=1e-3)


@pytest.mark.parametrize("sample", ["case2", "small_flood"])
def test_the_rule_agrees_whichever_tied_plan_it_starts_from(sample):
    flat = at_mean_urgency(load_scenario(sample))
    starts = [solve(flat, seed, effort="quick", goal="cheapest", archive=5).plans[0] for seed in range(4)]
    costs = [evaluate(sample, settle_tie(start, Monitor())).cost for start in starts]
    assert max(costs) < 1.01 * min(costs)


def test_neither_the_seed_nor_the_order_of_rows_changes_the_answer():
    document = load_scenario("case2").to_dict()
    backwards = document | {table: document[table][::-1] for table in ("sites", "depots", "routes")}
    first, second = compare(document, 0, effort="quick"), compare(backwards, 3, effort="quick")
    assert first.urgency_ignored.cost == approx(second.urgency_ignored.cost, rel=1e-9)


def test_the_true_urgencies_play_no_part(case1):
    urgencies = [site.urgency for site in case1.sites]
    swapped = vary(case1, {f"sites.A{number}.urgency": urgencies[-number] for number in (1, 2, 3)})
    assert ignored(swapped).rows == ignored(case1).rows


@pytest.mark.parametrize("seed", range(8))
def test_the_settled_plan_is_feasible_and_nearly_as_cheap(seed):
    flat = at_mean_urgency(generate.random_operation(seed))
    for cheapest in solve(flat, effort="quick", goal="cheapest", archive=5).plans[:1]:
        settled = settle_tie(cheapest, Monitor())
        assert settled.feasible and settled.cost <= (1 + TIE) * cheapest.cost

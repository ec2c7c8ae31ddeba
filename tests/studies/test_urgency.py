import pytest
from pytest import approx

from relief_core import compare, evaluate, solve, vary
from relief_core.studies import paper
from relief_core.studies.runner import Runner
from relief_core.studies.urgency.comparison import STAGE_0, by_stage
from relief_core.studies.urgency.equal_share import at_mean_urgency
from relief_core.views.studies.urgency import uncontested
from tests import generate


def shares(plan):
    return [site.unmet_share for site in plan.sites]


@pytest.mark.parametrize(
    ("case", "share", "cost", "stage_0"),
    [("case1", 0.010923, 586_400, 93_118.08), ("case2", 0.008209, 352_800, 3092.4)],
)
def test_equal_share_matches_the_paper(case, share, cost, stage_0):
    study = compare(case, effort="quick")
    assert shares(study.equal_share) == approx([share] * 3, abs=5e-7)
    assert study.equal_share.cost == approx(cost, abs=100) and not study.approximate
    assert study.with_urgency.cost < 0.82 * min(study.urgency_ignored.cost, study.equal_share.cost)
    # On these cases, sharing equally is among the cheapest plans for equally urgent sites, so it wins the tie.
    assert study.urgency_ignored.cost == approx(cost, rel=0.01)
    flat = at_mean_urgency(study.with_urgency.scenario)
    assert evaluate(flat, study.urgency_ignored).cost < 1.002 * solve(flat, effort="quick", goal="cheapest").bound
    rows = by_stage(study.equal_share, study.contested)
    assert sum(row.loss for row in rows if row.stage == STAGE_0) == approx(stage_0, abs=0.005)


def test_no_site_is_starved_to_match_one_that_is_hard_to_reach(case1):
    remote = vary(
        case1,
        {"settings.max_delay": None, "routes.B1.A3.earliest": 80, "routes.B2.A3.earliest": 80, "depots.B1.stock": 250},
    )
    a1, a2, a3 = shares(compare(remote, effort="quick").equal_share)
    assert a1 == approx(a2, rel=1e-5) and 0.003 < a1 < a3 / 5


def test_minimum_shipments_make_it_approximate(case1):
    study = compare(vary(case1, {f"depots.B{n}.min_shipment": 90 for n in range(1, 11)}), effort="quick")
    assert study.approximate and study.equal_share.feasible
    assert 0.010923 < max(shares(study.equal_share)) < 0.0145 < max(shares(study.with_urgency))


def test_short_stock_is_shared_equally():
    found = shares(compare("coastal_cyclone", effort="quick").equal_share)
    assert found == approx([found[0]] * 12, rel=1e-4) and found[0] > 0.2


def test_nothing_contested_is_said(case1):
    study = compare(vary(case1, {"depots.B1.stock": 900}), effort="quick")
    assert uncontested(study).startswith("Nothing is contested")


@pytest.mark.parametrize("seed", range(25))
def test_on_random_scenarios(seed):
    study = compare(generate.random_scenario(seed), effort="quick", archive=5)
    assert len(study.plans) == (3 if study.result.plans else 0)
    for plan in study.plans.values():
        assert plan.feasible and plan.cost >= study.with_urgency.cost * (1 - 1e-9)
        assert sum(row.loss for row in by_stage(plan, study.contested)) == approx(plan.shortage_cost)


@pytest.mark.parametrize("case", paper.CASES)
def test_the_papers_claims_are_recomputed(case):
    printed, claims = paper.printed_plans(case), paper.printed()["claims"][case]
    rescored = [paper.figures_of(paper.rescored(case, plan["table"])) for plan in printed]
    assert paper.claims_of(*rescored) == approx(claims, abs=0.7)
    ours = [paper.figures_of(plan) for plan in paper.our_plans(case, Runner())]
    assert ours[0]["cost"] < printed[0]["cost"]
    assert paper.claims_of(*ours)["loss_cut_percent"] > claims["loss_cut_percent"]

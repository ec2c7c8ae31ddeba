"""Rounding a large plan one group of needs at a time."""

import numpy as np
import pytest
from pytest import approx

from relief_core import evaluate, orders
from relief_core.dispatch import groups
from relief_core.dispatch.clock import clocks_of
from relief_core.dispatch.dive_and_branch import DiveTask
from relief_core.dispatch.leeway import leeway_of
from relief_core.dispatch.linearised import LinearisedPlan
from relief_core.dispatch.rounding import NEAR, is_whole
from relief_core.dispatch.yardstick import Yardstick
from relief_core.model.plan import score_plan
from tests.dispatch.cases import random_plan


def shared_stock(sites, items=("Rice",)):
    """Each site needs 100.5 of each item, and gets it from one depot. That holds just enough, so half must go short."""
    names = [f"S{j}" for j in range(sites)]
    document = {
        "format_version": 2,
        "settings": {
            "material": "urgent", "response_time": 0, "shortage_loss": 3, "excess_cost": 0, "backlog_share": 0,
        },
        "items": [{"name": item} for item in items],
        "sites": [{"name": name, "urgency": 0.5, "horizon": 100, "curve": "steady"} for name in names],
        "needs": [{"site": name, "item": item, "demand": 100.5} for name in names for item in items],
        "depots": [{"name": "D"}],
        "supplies": [{"depot": "D", "item": item, "quantity": 100.5 * sites} for item in items],
        "routes": [{"depot": "D", "site": name, "earliest": 0, "unit_cost": 1} for name in names],
    }  # fmt: skip
    return evaluate(document, [("D", name, 0, 100.5, item) for name in names for item in items])


def linearised(plan):
    return LinearisedPlan(leeway_of(plan, clocks_of(plan.scenario)[0], NEAR), Yardstick.of(plan), NEAR)


@pytest.fixture
def small_groups(monkeypatch):
    monkeypatch.setattr(groups, "GROUPED_FROM", 0)
    monkeypatch.setattr(groups, "ONE_ITEM_GROUPED_FROM", 0)
    monkeypatch.setattr(groups, "GROUP_SIZE", 3)


def test_groups_are_even_and_keep_an_item_together():
    assert groups.groups_of_needs(linearised(shared_stock(50, ("Rice", "Oil")))).tolist() == [0, 1] * 50


def test_what_one_group_leaves_over_goes_to_the_next(small_groups):
    """Each group of three has 301.5 units, so 4 of the 2,412 would stay behind if each kept to its own."""
    model = linearised(shared_stock(24))
    whole = model.plan_at(groups.dive_by_groups(model))
    assert whole.feasible and sorted(row.quantity for row in whole.rows) == [100] * 12 + [101] * 12


def test_ten_times_the_plan_makes_more_programs_of_about_the_same_size(small_groups, monkeypatch):
    sizes, solve = [], DiveTask.solve
    monkeypatch.setattr(DiveTask, "solve", lambda task: sizes.append(task.program.size) or solve(task))
    monkeypatch.setattr(groups, "GROUP_SIZE", 4)
    for sites in (12, 120):
        groups.dive_by_groups(linearised(shared_stock(sites)))
    assert len(sizes) == 3 + 30 and (np.max(sizes[3:], axis=0) < 1.2 * np.max(sizes[:3], axis=0)).all()


def test_a_group_at_a_dead_end_leaves_it_to_a_dive_over_all(small_groups, monkeypatch):
    model, solve = linearised(shared_stock(6)), DiveTask.solve
    monkeypatch.setattr(DiveTask, "solve", lambda task: solve(task) if task.program is model.program else None)
    assert sorted(model.quantity.at(groups.dive_by_groups(model))) == approx([100] * 3 + [101] * 3)


def test_orders_by_groups_use_all_the_stock_of_each_item(small_groups):
    whole = orders(shared_stock(14, ("Rice", "Oil")))
    assert whole.feasible and sorted(row.quantity for row in whole.rows) == [100] * 14 + [101] * 14


@pytest.mark.parametrize("seed", range(12))
def test_with_every_addition_the_groups_keep_all_the_rows(seed, small_groups):
    plan = random_plan(seed)
    model = linearised(score_plan(plan.scenario, [row for row in plan.rows if row.quantity > 0]))
    contents = model.program.contents()
    need, unshared = groups.needs_of_variables(model, contents), ~np.isin(contents.rows, model.shared_rows)
    pairs = set(zip(contents.rows[unshared], need[contents.variables[unshared]], strict=True))
    assert len(pairs) == len(dict(pairs))  # No row but the shared ones ties two needs together.
    values = groups.dive_by_groups(model)
    sums = np.bincount(contents.rows, contents.values * values[contents.variables], len(contents.row_low))
    assert (sums >= contents.row_low - 1e-5).all() and (sums <= contents.row_high + 1e-5).all()
    assert model.quantity.at(values) == approx(np.round(model.quantity.at(values)), abs=1e-5)
    assert is_whole(model.plan_at(values))

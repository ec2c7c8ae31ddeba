import json
import re

import numpy as np
import pytest
from pytest import approx

from relief_core.model.plan import score_plan
from relief_core.views import plan_tables
from relief_core.views.charts import depots, sites
from relief_core.views.charts.spec import spec_of
from relief_core.views.text import console, plan_words
from tests import generate


@pytest.mark.parametrize("seed", range(20))
def test_any_plan_of_any_scenario_can_be_shown(seed):
    scenario = generate.either_kind(seed) if seed < 16 else generate.random_purchasing(seed)
    plan = score_plan(scenario, generate.random_plan(scenario, np.random.default_rng(seed)) if seed % 5 else [])
    for item in [None, *(row.name for row in scenario.items[:1])]:
        told = [*plan_words.story(plan), plan_words.sending(plan, item), plan_words.waiting(plan), console.plan(plan)]
        assert not re.search(r"\b(nan|inf|None)\b", " ".join(told))
        assert len(plan_tables.shipments(plan, item)) == sum(item in (None, row.item) for row in plan.rows)
        needs = [k for k, need in enumerate(plan.needs) if item in (None, need.item)]
        assert plan_tables.stages(plan, item).filter(like="Shortage loss").sum().sum() == approx(
            sum(plan.needs[k].shortage_cost for k in needs)
        )
        charts = [
            sites.timeline(plan, item),
            sites.costs(plan, item),
            depots.use(plan, item),
            depots.quantities(plan, item),
        ]
        charts += [
            depots.stock(plan, scenario.depots[0].name, item),
            *(sites.stock_over_time(plan, k) for k in needs[:2]),
        ]
        json.dumps([spec_of(chart) for chart in charts], allow_nan=False)

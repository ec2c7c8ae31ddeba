"""How plans hold up under the same random draws. `tests` holds the stressed plan first, and then any rival."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from relief_core.arrays import Floats
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.columns import with_unit
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import amount, number, percent
from relief_core.studies.stress import Stress
from relief_core.views.plan_figures import ALIKE, as_percent, satisfaction_percent, satisfaction_text
from relief_core.views.plan_tables import Headers, figure_table, titled
from relief_core.views.text.effects import unlike_waiting


def has_delay_limit(scenario: Scenario) -> bool:
    return any(item.max_delay for item in catalogue_of(scenario).by_name.values())


def satisfactions(test: Stress) -> Floats:
    """By draw, in per cent."""
    return as_percent(test.plan.scenario, test.satisfaction)


def _overrun(test: Stress) -> float:
    """How far the mean cost is above the planned one, as a share of it."""
    return float(test.cost.mean()) / test.plan.cost - 1 if test.plan.cost else float("nan")


def _extra_cost(test: Stress, rival: Stress) -> Floats:
    """What the rival costs more in each draw. Both plans meet the same demands, so their draws come in pairs."""
    count = min(len(test.cost), len(rival.cost))
    return rival.cost[:count] - test.cost[:count]


def finding(tests: Mapping[str, Stress]) -> str:
    (name, test), *rivals = tests.items()
    settings, overrun = test.plan.scenario.settings, _overrun(test)
    text = f"{name} costs {amount(float(test.cost.mean()), 'money', settings)} on average"
    if abs(overrun) > ALIKE:
        text += f", {percent(abs(overrun))} {'more' if overrun > 0 else 'less'} than planned"
    elif abs(overrun) <= ALIKE or not test.cost.any():
        text += ", as planned"
    text += f", and 1 draw in 20 costs over {number(float(np.quantile(test.cost, 0.95)))}."
    if chance := float((test.sites_late > 0).mean()):
        text += f" In {percent(chance)} of the draws, a site waits past the delay limit."
    for rival_name, rival in rivals:
        extra = _extra_cost(test, rival)
        size = f"{amount(abs(float(extra.mean())), 'money', settings)} {'more' if extra.mean() > 0 else 'less'}"
        unclear = abs(extra.mean()) <= 2 * extra.std() / np.sqrt(len(extra))
        text += (
            f" “{rival_name}” costs {size} on average{', which is within the noise of the draws' if unclear else ''}."
        )
        levels = {
            "as planned": [satisfaction_text(drawn.plan) for drawn in (rival, test)],
            "on average": [f"{satisfactions(drawn).mean():.2f}%" for drawn in (rival, test)],
        }
        if apart := [f"{theirs} against {ours} {when}" for when, (theirs, ours) in levels.items() if theirs != ours]:
            text += f" Its satisfaction is {', and '.join(apart)}."
        text += unlike_waiting(rival.plan, f"“{rival_name}”", test.plan, name.lower())
    return text


def table(tests: Mapping[str, Stress]) -> pd.DataFrame:
    """One column a plan."""
    first_name, first = next(iter(tests.items()))
    scenario = first.plan.scenario

    def money(title: str) -> str:
        return with_unit(title, "money", scenario.settings)

    def column(test: Stress) -> dict[str, float]:
        against = {money(f"Mean cost against {first_name.lower()}"): _extra_cost(first, test).mean()}
        late = {"Chance that a site waits too long (%)": 100 * (test.sites_late > 0).mean()}
        return {
            money("Cost as planned"): test.plan.cost,
            money("Mean cost"): test.cost.mean(),
            "Mean cost above the planned (%)": 100 * _overrun(test),
            **(against if len(tests) > 1 else {}),
            money("1 draw in 20 costs more than"): np.quantile(test.cost, 0.95),
            "Satisfaction as planned (%)": satisfaction_percent(test.plan),
            "Mean satisfaction (%)": satisfactions(test).mean(),
            "1 draw in 20 is less satisfying than (%)": np.quantile(satisfactions(test), 0.05),
            "Sites kept waiting, as planned": len(test.plan.kept_waiting),
            **(late if has_delay_limit(scenario) else {}),
        }

    return figure_table({name: column(test) for name, test in tests.items()})


def draws(tests: Mapping[str, Stress]) -> pd.DataFrame:
    """One row for each plan and draw."""
    rows = [test.table.assign(plan=name, satisfaction=satisfactions(test)) for name, test in tests.items()]
    headers: Headers = {
        "plan": "Plan",
        "draw": "Draw",
        "cost": ("Cost", "money"),
        "satisfaction": "Satisfaction (%)",
        "sites_past_limit": "Sites that wait too long",
    }
    return titled(next(iter(tests.values())).plan.scenario, pd.concat(rows, ignore_index=True), headers)

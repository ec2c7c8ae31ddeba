"""How plans hold up under the same random draws. `tests` holds the stressed plan first, and then any rival."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from relief_core.arrays import Floats
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import OBJECTIVE, OBJECTIVE_TITLE, amount, number, percent
from relief_core.studies.stress import Stress
from relief_core.views.leading import FIGURES, Value, keys_that_apply, leading_figures
from relief_core.views.plan_figures import ALIKE, as_percent, satisfaction_percent, satisfaction_text
from relief_core.views.plan_tables import Headers, figure_table, leading_headers, spending_against, titled
from relief_core.views.text.effects import unlike_waiting
from relief_core.views.text.leading_words import spending_change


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


def _mean_shares(test: Stress) -> str:
    return f"{percent(float(test.met_share.mean()))} of the need, {percent(float(test.on_time_share.mean()))} on time"


def finding(tests: Mapping[str, Stress]) -> str:
    (name, test), *rivals = tests.items()
    settings, overrun = test.plan.scenario.settings, _overrun(test)
    text = (
        f"{name} spends {amount(test.plan.spent, 'money', settings)}. On average it meets {_mean_shares(test)}, "
        f"against {percent(test.plan.met_share)} and {percent(test.plan.on_time_share)} as planned. Its {OBJECTIVE} "
        f"are {number(float(test.cost.mean()))} on average"
    )
    if abs(overrun) > ALIKE:
        text += f", {percent(abs(overrun))} {'more' if overrun > 0 else 'less'} than planned"
    elif abs(overrun) <= ALIKE or not test.cost.any():
        text += ", as planned"
    text += f", and over {number(float(np.quantile(test.cost, 0.95)))} in 1 draw in 20."
    if chance := float((test.sites_late > 0).mean()):
        text += f" In {percent(chance)} of the draws, a site waits past the delay limit."
    for rival_name, rival in rivals:
        extra = _extra_cost(test, rival)
        size = f"{number(abs(float(extra.mean())))} {'higher' if extra.mean() > 0 else 'lower'}"
        unclear = abs(extra.mean()) <= 2 * extra.std() / np.sqrt(len(extra))
        text += (
            f" “{rival_name}” spends {spending_change(test.plan, rival.plan)}, and meets {_mean_shares(rival)}. Its "
            f"{OBJECTIVE} are {size} on average{', which is within the noise of the draws' if unclear else ''}."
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
    planned = {name: leading_figures(test.plan) for name, test in tests.items()}
    shown = {key: FIGURES[key] for key in keys_that_apply(planned.values())}

    def column(name: str, test: Stress) -> dict[str, Value]:
        against = {f"Their mean against {first_name.lower()}": _extra_cost(first, test).mean()}
        late = {"Chance that a site waits too long (%)": 100 * (test.sites_late > 0).mean()}
        return {
            **{
                f"{figure.column_title(scenario)}, as planned": figure.in_column(planned[name][key])
                for key, figure in shown.items()
            },
            **(spending_against(first.plan, test.plan) if len(tests) > 1 else {}),
            "Mean need met (%)": 100 * test.met_share.mean(),
            "1 draw in 20 meets less than (%)": 100 * np.quantile(test.met_share, 0.05),
            "Mean met on time (%)": 100 * test.on_time_share.mean(),
            f"{OBJECTIVE_TITLE}, as planned": test.plan.cost,
            f"Mean {OBJECTIVE}": test.cost.mean(),
            "Their mean above the planned (%)": 100 * _overrun(test),
            **(against if len(tests) > 1 else {}),
            "In 1 draw in 20 they are over": np.quantile(test.cost, 0.95),
            "Satisfaction as planned (%)": satisfaction_percent(test.plan),
            "Mean satisfaction (%)": satisfactions(test).mean(),
            "1 draw in 20 is less satisfying than (%)": np.quantile(satisfactions(test), 0.05),
            "Sites kept waiting, as planned": len(test.plan.kept_waiting),
            **(late if has_delay_limit(scenario) else {}),
        }

    return figure_table({name: column(name, test) for name, test in tests.items()})


def draws(tests: Mapping[str, Stress]) -> pd.DataFrame:
    """One row for each plan and draw."""
    rows = [test.table.assign(plan=name, satisfaction=satisfactions(test)) for name, test in tests.items()]
    headers: Headers = {
        "plan": "Plan",
        "draw": "Draw",
        **leading_headers([]),
        "cost": OBJECTIVE_TITLE,
        "satisfaction": "Satisfaction (%)",
        "sites_past_limit": "Sites that wait too long",
    }
    return titled(next(iter(tests.values())).plan.scenario, pd.concat(rows, ignore_index=True), headers)

"""Plans as tables with plain headers and the scenario's units. Pages, the report and the workbook share them."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import pandas as pd

from relief_core.model.limit_words import WORDS
from relief_core.model.plan import Plan
from relief_core.scenario.columns import with_unit
from relief_core.scenario.dates import date_of, zone_name
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import unit_for
from relief_core.solver.result import Result
from relief_core.views.plan_figures import (
    has_joined_waits,
    quantity_title,
    satisfaction_percent,
    shown_shipments,
    worst_served,
)
from relief_core.views.text.bottlenecks import levers

# By key: a title, or a title and its kind. Kinds are "time", "quantity" and "money", which get their unit; "%", for a
# share; and "moment", for a time that is shown as a date where the scenario has a start.
Headers = Mapping[str, str | tuple[str, str]]
Records: TypeAlias = Sequence[Mapping[str, object]] | pd.DataFrame
JOINED = "Wait, ignoring brief stock"


def titled(scenario: Scenario, records: Records, headers: Headers, item: str | None = None) -> pd.DataFrame:
    """`item` is the one that all quantities are of. Without it, a scenario with items states no unit for them."""
    frame, titles, settings = pd.DataFrame(records, columns=list(headers)), [], scenario.settings
    for key, header in headers.items():
        title, kind = (header, "") if isinstance(header, str) else header
        if kind == "%":
            frame[key], title = 100 * frame[key].astype(float), f"{title} (%)"
        elif kind == "moment" and settings.start:
            dates = [None if pd.isna(time) else date_of(time, settings) for time in frame[key]]
            frame[key] = pd.Series(dates, frame.index, "datetime64[s]")
            title = f"{title} ({zone_name(settings)})" if zone_name(settings) else title
        elif kind == "quantity":
            title = title if scenario.items and not item else quantity_title(scenario, title, item)
        else:
            title = with_unit(title, "time" if kind == "moment" else kind, settings)
        titles.append(title)
    return frame.set_axis(titles, axis=1)


def decimals(column: pd.Series) -> int:
    """Enough for five digits of the largest value and three of the spread, but no more than the values have."""
    values = column.dropna().to_numpy(float)
    if not len(values):
        return 0
    spread = values.max() - values.min()
    most = max(5 - len(f"{abs(values).max():.0f}"), 3 - math.ceil(math.log10(spread)) if spread > 1e-4 else 0, 0)
    return next((n for n in range(most) if abs(values.round(n) - values).max() < 1e-9), most)


def _item_columns(scenario: Scenario, item: str | None) -> Headers:
    return {"item": "Item"} if scenario.items and not item else {}


def shipments(plan: Plan, item: str | None = None) -> pd.DataFrame:
    scenario, named = plan.scenario, _item_columns(plan.scenario, item)
    units = {own.name: own.unit for own in scenario.items}
    headers: Headers = {
        "depot": "Depot",
        "site": "Site",
        **named,
        **({"departure": ("Leaves", "moment")} if scenario.format_version > 1 else {}),
        "time": ("Arrives", "moment"),
        "quantity": ("Quantity", "quantity"),
        **({"unit": "Unit"} if named and any(units.values()) else {}),
        **({"size": "Weight"} if named else {}),
        "cost": ("Transport cost", "money"),
    }
    return titled(
        scenario,
        [load._asdict() | {"unit": units.get(load.item)} for load in shown_shipments(plan, item)],
        headers,
        item,
    )


def sites(plan: Plan, item: str | None = None) -> pd.DataFrame:
    """One row a site; or, where there are items, one for each item at each site."""
    scenario = plan.scenario
    outcomes = [need for need in plan.needs if item in (None, need.item)] if scenario.items else plan.sites
    headers: Headers = {
        "site" if scenario.items else "name": "Site",
        **_item_columns(scenario, item),
        "first_arrival": ("First delivery", "moment"),
        "longest_delay": ("Longest wait", "time"),
        **({"joined": (JOINED, "time")} if any(has_joined_waits(own) for own in outcomes) else {}),
        "shortage": ("Shortage", "quantity"),
        "short_share": ("Need short", "%"),
        "unmet_share": ("Never met", "%"),
        "shortage_cost": ("Shortage loss", "money"),
        "transport_cost": ("Transport", "money"),
        "excess_cost": ("Overflow", "money"),
    }
    records = [vars(own) | {"joined": own.joined_delay if has_joined_waits(own) else None} for own in outcomes]
    return titled(scenario, records, headers, item)


def stages(plan: Plan, item: str | None = None) -> pd.DataFrame:
    headers: Headers = {
        "site": "Site",
        **_item_columns(plan.scenario, item),
        "stage": "Stage",
        "start": ("From", "moment"),
        "end": ("To", "moment"),
        "need": ("Need", "quantity"),
        "stock": ("Stock", "quantity"),
        "shortage": ("Shortage", "quantity"),
        "delay": ("Wait", "time"),
        "shortage_cost": ("Shortage loss", "money"),
        "excess_cost": ("Overflow", "money"),
        "satisfaction": "Satisfaction",
    }
    frame = plan.stages
    return titled(plan.scenario, frame[frame["item"] == item] if item else frame, headers, item)


def limits(plan: Plan, item: str | None = None) -> pd.DataFrame:
    """Each depot's stock up to each later supply, and its sending in each period in which it sends."""
    records = [
        vars(use)
        | {"kind": WORDS[use.kind].title, "binds": "yes" if use.binds else ""}
        | {"unit": unit_for(plan.scenario, use.item or None)}
        for use in plan.limits
        if (use.amount > 0 and item in (None, use.item) if use.kind == "stock" else use.drawn > 0)
    ]
    headers: Headers = {
        "subject": "Depot",
        "kind": "Limit",
        **({"item": "Item"} if plan.scenario.items else {}),
        "since": ("From", "moment"),
        "until": ("Until", "moment"),
        "amount": ("Allowed", "quantity"),
        "drawn": ("Sent", "quantity"),
        **({"unit": "Unit"} if plan.scenario.items else {}),
        "binds": "Binds",
    }
    return titled(plan.scenario, records, headers)


def worth(result: Result) -> pd.DataFrame:
    records = [
        lever._asdict() | {"what": "Send limit, in every period" if lever.is_sending else lever.item or "Stock"}
        for lever in levers(result)
    ]
    title = "One more would save" + (", as an estimate" if result.worth_is_estimate else "")
    return titled(result.scenario, records, {"depot": "Depot", "what": "Of", "value": (title, "money")})


def front(result: Result) -> pd.DataFrame:
    records = []
    for k, plan in enumerate(result.plans):
        before, worst = result.plans[k - 1], worst_served(plan)
        extra, gain = plan.cost - before.cost, satisfaction_percent(plan) - satisfaction_percent(before)
        records.append(
            {"plan": k + 1, "cost": plan.cost, "percent": satisfaction_percent(plan), "score": plan.satisfaction}
            | {"least": result.least_cost(plan.satisfaction), "worst": worst.name, "short": worst.short_share}
            | {"extra": extra if k else None, "price": extra / gain if k and gain else None}
            | {"waiting": ", ".join(site.name for site in plan.kept_waiting)}
        )
    by_stages = result.plans and result.scenario.settings.satisfaction == "stages"
    headers: Headers = {
        "plan": "Plan",
        "cost": ("Cost", "money"),
        **({"least": ("None this fair costs less than", "money")} if result.front_bound else {}),
        "percent": "Satisfaction (%)",
        **({"score": f"As a score, of {result.plans[0].ceiling:g}"} if by_stages else {}),
        "worst": "Worst served",
        "short": ("Its need short", "%"),
        "extra": ("Cost of this step", "money"),
        "price": ("For each point", "money"),
        "waiting": "Kept waiting",
    }
    return titled(result.scenario, records, headers)


def totals(plan: Plan, joined: bool | None = None) -> dict[str, float]:
    """`joined` adds the longest wait that ignores brief spells with stock; by default, only where that is longer."""
    settings = plan.scenario.settings
    wait, stretch = max(site.longest_delay for site in plan.sites), max(site.joined_delay for site in plan.sites)
    return {
        with_unit("Total cost", "money", settings): plan.cost,
        with_unit("Shortage loss", "money", settings): plan.shortage_cost,
        with_unit("Transport cost", "money", settings): plan.transport_cost,
        with_unit("Overflow cost", "money", settings): plan.excess_cost,
        "Satisfaction (%)": satisfaction_percent(plan),
        **({f"Satisfaction (of {plan.ceiling:g})": plan.satisfaction} if settings.satisfaction == "stages" else {}),
        with_unit("Longest wait", "time", settings): wait,
        **(
            {with_unit(JOINED, "time", settings): stretch}
            if (stretch > 1.001 * wait if joined is None else joined)
            else {}
        ),
        "Largest share never met (%)": 100 * max(site.unmet_share for site in plan.sites),
    }


def side_by_side(plans: Mapping[str, Plan], difference: str = "Difference") -> pd.DataFrame:
    """Two plans' totals, and the first less the second."""
    joined = any(title.startswith(JOINED) for plan in plans.values() for title in totals(plan))
    frame = pd.DataFrame({name: totals(plan, joined) for name, plan in plans.items()})
    frame[difference] = frame.iloc[:, 0] - frame.iloc[:, 1]
    return frame.rename_axis("Figure").reset_index()


def provenance(result: Result, plan: Plan) -> dict[str, object]:
    """What it takes to make this result again."""
    changed = result.parameters.model_dump(exclude_defaults=True) | {"seed": result.parameters.seed}
    options = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in changed.items())
    place = next((k + 1 for k, own in enumerate(result.plans) if own.rows == plan.rows), None)
    return {
        "Scenario": result.scenario.name,
        "Scenario digest": result.scenario.digest,
        "Plan": f"{place} of {len(result.plans)}" if place else "adjusted, not one of the front's own",
        "Version": result.version,
        **{f"Parameter: {name}": "default" if v is None else v for name, v in result.parameters.model_dump().items()},
        "To make it again": "The run was stopped early, so it cannot be made again exactly."
        if result.stopped
        else f"relief solve SCENARIO {options}",
    }

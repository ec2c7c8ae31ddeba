"""Plans as tables with plain headers and the scenario's units. Pages, the report and the workbook share them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from relief_core.model.limit_words import WORDS
from relief_core.model.plan import Plan
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.columns import with_unit
from relief_core.scenario.dates import date_of, zone_name
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import has_departures, has_prices
from relief_core.scenario.wording import OBJECTIVE, OBJECTIVE_TITLE
from relief_core.solver.result import Result
from relief_core.views.leading import FIGURES, Value, keys_that_apply, leading_figures
from relief_core.views.plan_figures import (
    NOTICEABLY_LONGER,
    has_joined_waits,
    itemised_outcomes,
    place_on_front,
    quantity_title,
    satisfaction_percent,
    shown_shipments,
    waiting_names,
)
from relief_core.views.text.bottlenecks import levers
from relief_core.views.text.effects import spent_change

# For each key of a record: its column's title, or a title and a kind. The kinds "time", "quantity" and "money" add the
# scenario's unit to the title. "%" shows a share in per cent, and "moment" a time as a date if the scenario has dates.
Headers = Mapping[str, str | tuple[str, str]]
Records: TypeAlias = Sequence[Mapping[str, object]] | pd.DataFrame
JOINED = "Wait, ignoring brief stock"


def titled(scenario: Scenario, records: Records, headers: Headers, item: str | None = None) -> pd.DataFrame:
    """The records as a table with these headers. Quantities get the unit of `item`, or none if they mix items."""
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
            title = title if catalogue_of(scenario).pools(item) else quantity_title(scenario, title, item)
        else:
            title = with_unit(title, "time" if kind == "moment" else kind, settings)
        titles.append(title)
    return frame.set_axis(titles, axis=1)


def leading_headers(records: Iterable[Mapping[str, Any]]) -> Headers:
    """The columns for records that hold their plans' `leading_figures`."""
    kinds = {"share": "%", "money": "money"}
    return {key: (FIGURES[key].name, kinds.get(FIGURES[key].kind, "")) for key in keys_that_apply(records)}


def decimals(column: pd.Series) -> int:
    """Enough to show five digits of the largest value and three of the values' range, but no more than they have."""
    values = column.dropna().to_numpy(float)
    if not len(values):
        return 0
    spread = values.max() - values.min()
    most = max(5 - len(f"{abs(values).max():.0f}"), 3 - math.ceil(math.log10(spread)) if spread > 1e-4 else 0, 0)
    return next((n for n in range(most) if abs(values.round(n) - values).max() < 1e-9), most)


def figure_table(columns: Mapping[str, Mapping[str, Value]], heading: str = "Figure") -> pd.DataFrame:
    """A table with a row for each named figure, and a column for each thing that is compared."""
    return pd.DataFrame(columns).rename_axis(heading).reset_index()


def shipments(plan: Plan, item: str | None = None) -> pd.DataFrame:
    scenario, catalogue = plan.scenario, catalogue_of(plan.scenario)
    pooled = catalogue.pools(item)
    headers: Headers = {
        "depot": "Depot",
        "site": "Site",
        **catalogue.item_column("Item", item),
        **({"departure": ("Leaves", "moment")} if has_departures(scenario) else {}),
        "time": ("Arrives", "moment"),
        "quantity": ("Quantity", "quantity"),
        **({"unit": "Unit"} if pooled and any(map(catalogue.unit, catalogue.names)) else {}),
        **({"size": "Weight"} if pooled else {}),
        "cost": ("Transport and purchase" if has_prices(scenario) else "Transport cost", "money"),
    }
    records = [row._asdict() | {"unit": catalogue.unit(row.item)} for row in shown_shipments(plan, item)]
    return titled(scenario, records, headers, item)


def sites(plan: Plan, item: str | None = None) -> pd.DataFrame:
    """One row a site; or, where there are items, one for each item at each site."""
    outcomes = itemised_outcomes(plan, item)
    headers: Headers = {
        "site": "Site",
        **catalogue_of(plan.scenario).item_column("Item", item),
        "first_arrival": ("First delivery", "moment"),
        "longest_delay": ("Longest wait", "time"),
        **({"joined": (JOINED, "time")} if any(map(has_joined_waits, outcomes.values())) else {}),
        "shortage": ("Shortage", "quantity"),
        "short_share": ("Need short", "%"),
        "unmet_share": ("Never met", "%"),
        "shortage_cost": "Shortage loss",
        "transport_cost": ("Transport", "money"),
        **({"purchase_cost": ("Purchases", "money")} if has_prices(plan.scenario) else {}),
        "excess_cost": "Overflow loss",
    }
    records = [
        vars(outcome) | {"site": name.site, "joined": outcome.joined_delay if has_joined_waits(outcome) else None}
        for name, outcome in outcomes.items()
    ]
    return titled(plan.scenario, records, headers, item)


def stages(plan: Plan, item: str | None = None) -> pd.DataFrame:
    headers: Headers = {
        "site": "Site",
        **catalogue_of(plan.scenario).item_column("Item", item),
        "stage": "Stage",
        "start": ("From", "moment"),
        "end": ("To", "moment"),
        "need": ("Need", "quantity"),
        "stock": ("Stock", "quantity"),
        "shortage": ("Shortage", "quantity"),
        "delay": ("Wait", "time"),
        "shortage_cost": "Shortage loss",
        "excess_cost": "Overflow loss",
        "satisfaction": "Satisfaction",
    }
    frame = plan.stages
    return titled(plan.scenario, frame[frame["item"] == item] if item else frame, headers, item)


def limits(plan: Plan, item: str | None = None) -> pd.DataFrame:
    """Each depot's stock up to each later supply, and its sending in each period in which it sends."""
    catalogue = catalogue_of(plan.scenario)
    records = [
        vars(use)
        | {"kind": WORDS[use.kind].title, "binds": "yes" if use.binds else "", "unit": catalogue.unit(use.item)}
        for use in plan.limits
        if (
            use.amount > 0 and item in (None, use.item)
            if use.kind == "stock"
            else use.kind == "sending" and use.drawn > 0
        )
    ]
    headers: Headers = {
        "subject": "Depot",
        "kind": "Limit",
        **catalogue.item_column("Item"),
        "since": ("From", "moment"),
        "until": ("Until", "moment"),
        "amount": ("Allowed", "quantity"),
        "drawn": ("Sent", "quantity"),
        **({"unit": "Unit"} if catalogue.pools() else {}),
        "binds": "Binds",
    }
    return titled(plan.scenario, records, headers)


def worth(result: Result) -> pd.DataFrame:
    kinds = {"sending": "Send limit, in every period", "budget": "Budget"}
    records = [lever._asdict() | {"what": kinds.get(lever.kind) or lever.item or "Stock"} for lever in levers(result)]
    title = "One more would save" + (", as an estimate" if result.worth_is_estimate else "")
    return titled(result.scenario, records, {"depot": "Depot", "what": "Of", "value": f"{title} ({OBJECTIVE})"})


def front(result: Result) -> pd.DataFrame:
    records = []
    for k, plan in enumerate(result.plans):
        before = result.plans[k - 1]
        extra, gain = plan.cost - before.cost, satisfaction_percent(plan) - satisfaction_percent(before)
        records.append(
            {"plan": k + 1, "cost": plan.cost, "percent": satisfaction_percent(plan), "score": plan.satisfaction}
            | {"least": result.least_cost(plan.satisfaction), **leading_figures(plan)}
            | {"more_spent": plan.spent - before.spent if k else None}
            | {"extra": extra if k else None, "price": extra / gain if k and gain else None}
            | {"waiting": waiting_names(plan)}
        )
    by_stages = result.plans and result.scenario.settings.satisfaction == "stages"
    headers: Headers = {
        "plan": "Plan",
        **leading_headers(records),
        "cost": OBJECTIVE_TITLE,
        **({"least": "None this fair is below"} if result.front_bound else {}),
        "percent": "Satisfaction (%)",
        **({"score": f"As a score, of {result.plans[0].ceiling:g}"} if by_stages else {}),
        "more_spent": ("This step spends", "money"),
        "extra": "This step, with assumed losses",
        "price": "The same, for each point",
        "waiting": "Kept waiting",
    }
    return titled(result.scenario, records, headers)


def totals(plans: Mapping[str, Plan]) -> dict[str, dict[str, Value]]:
    """For each named plan, its leading figures and then the paper's, by title. All plans get the same titles."""
    leading = {name: leading_figures(plan) for name, plan in plans.items()}
    keys, joined = keys_that_apply(leading.values()), any(map(_has_longer_stretch, plans.values()))
    return {
        name: {FIGURES[key].column_title(plan.scenario): FIGURES[key].in_column(leading[name][key]) for key in keys}
        | objectives(plan, joined)
        for name, plan in plans.items()
    }


def by_item(plans: Mapping[str, Plan], heading: str = "Plan") -> pd.DataFrame:
    """The leading figures of each item in each named plan. The plans of one item stand together."""
    records = [
        {"item": item.name, "plan": name, **leading_figures(item)}
        for name, plan in plans.items()
        for item in plan.items
        if item.total_need or item.spent
    ]
    headers: Headers = {"item": "Item", "plan": heading, **leading_headers(records)}
    return titled(next(iter(plans.values())).scenario, records, headers).sort_values("Item", kind="stable")


def spending_against(base: Plan, plan: Plan) -> dict[str, Value]:
    """Two rows for a `figure_table`, on how much more the plan spends than the `base`."""
    extra, share = spent_change(base, plan).values()
    title = with_unit("Change in spending", "money", plan.scenario.settings)
    return {title: extra, "Change in spending (%)": share and 100 * share}


def _has_longer_stretch(plan: Plan) -> bool:
    wait, stretch = max(site.longest_delay for site in plan.sites), max(site.joined_delay for site in plan.sites)
    return stretch > NOTICEABLY_LONGER * wait


def objectives(plan: Plan, joined: bool | None = None) -> dict[str, float]:
    """The paper's two objectives, the parts of the first, and the longest wait, by title.

    `joined` says whether to add the longest wait that ignores brief spells with stock. By default, it is added if it
    is longer than the plain one.
    """
    settings = plan.scenario.settings
    joined = _has_longer_stretch(plan) if joined is None else joined
    money = {"Spent on transport": plan.transport_cost, "Spent on purchases": plan.purchase_cost}
    return {
        **{with_unit(title, "money", settings): part for title, part in money.items() if has_prices(plan.scenario)},
        "Assumed shortage loss": plan.shortage_cost,
        "Assumed overflow loss": plan.excess_cost,
        OBJECTIVE_TITLE: plan.cost,
        "Satisfaction (%)": satisfaction_percent(plan),
        **({f"Satisfaction (of {plan.ceiling:g})": plan.satisfaction} if settings.satisfaction == "stages" else {}),
        with_unit("Longest wait", "time", settings): max(site.longest_delay for site in plan.sites),
        **({with_unit(JOINED, "time", settings): max(site.joined_delay for site in plan.sites)} if joined else {}),
    }


def side_by_side(plans: Mapping[str, Plan], difference: str = "Difference") -> pd.DataFrame:
    """Two plans' totals, and the first less the second."""
    frame = figure_table(totals(plans))
    first, second = (pd.to_numeric(frame[name], errors="coerce") for name in plans)
    frame[difference] = first - second
    return frame


def provenance(result: Result, plan: Plan) -> dict[str, object]:
    """What it takes to make this result again."""
    changed = result.parameters.model_dump(exclude_defaults=True) | {"seed": result.parameters.seed}
    options = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in changed.items())
    place = place_on_front(result, plan)
    return {
        "Scenario": result.scenario.name,
        "Scenario digest": result.scenario.digest,
        "Plan": "adjusted, not one of the front's own" if place is None else f"{place + 1} of {len(result.plans)}",
        "Version": result.version,
        **{f"Parameter: {name}": "default" if value is None else value for name, value in result.parameters},
        "To make it again": "The run was stopped early, so it cannot be made again exactly."
        if result.stopped
        else f"relief solve SCENARIO {options}",
    }

"""What weighting sites by urgency changes, against a plan that does without it.

Throughout, `key` names the plan without urgency, and is one of the keys of `WITHOUT_URGENCY`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from relief_core.model.plan import Plan
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import OBJECTIVE
from relief_core.studies.urgency.comparison import OTHER, Comparison, by_stage
from relief_core.views import plan_tables
from relief_core.views.plan_figures import noise
from relief_core.views.plan_tables import Headers, titled
from relief_core.views.text.effects import cost_change, cost_effect, told_apart, unlike_waiting
from relief_core.views.text.leading_words import real_change

WITHOUT_URGENCY = {
    "equal_share": "sharing the shortage equally",
    "urgency_ignored": "the cheapest plan for equally urgent sites",
}
SLIGHT = 0.1  # If urgency itself accounts for less than this share of a saving, the finding says so.
NOTICED = 5e-5  # A smaller change in the share of a site's need would not show in a percentage with two decimals.
TRACE = 1e-6  # A smaller share of a need is left over from the solver's tolerances, and is told as none.


class PlanPair(NamedTuple):
    on: Plan
    off: Plan


def pair_of(study: Comparison, key: str) -> PlanPair:
    """The plan without urgency that `key` names, and the plan with urgency that it is set against.

    The plan that ignores urgency is the cheapest of its kind, so it is always set against the front's cheapest plan.
    """
    on = study.result.plans[0] if key == "urgency_ignored" else study.plans["with_urgency"]
    return PlanPair(on, study.plans[key])


class SharesLacking(NamedTuple):
    """The share of each site's need that goes without, in two plans."""

    what: str  # "never met" or "short"
    on: list[float]
    off: list[float]


def urgency_shares(on: Plan, off: Plan) -> SharesLacking:
    """The need that is never met; or the need that is short, where both plans make every shortage up in the end."""
    if any(site.unmet_share > NOTICED for plan in (on, off) for site in plan.sites):
        return SharesLacking("never met", *([site.unmet_share for site in plan.sites] for plan in (on, off)))
    return SharesLacking("short", *([site.short_share for site in plan.sites] for plan in (on, off)))


def _group_name(scenario: Scenario, group: Sequence[int]) -> str:
    """Some sites by name or, if they are many and are just the most or the least urgent ones, by that."""
    inside = [scenario.sites[j].urgency for j in group]
    rest = [site.urgency for j, site in enumerate(scenario.sites) if j not in group]
    if len(group) > 3 and rest and (min(inside) > max(rest) or max(inside) < min(rest)):
        return f"The {len(group)} {'most' if min(inside) > max(rest) else 'least'} urgent sites"
    return listed([scenario.sites[j].name for j in group], 3)


def _gains_and_losses(on: Plan, off: Plan) -> str:
    shares, sites, text = urgency_shares(on, off), on.scenario.sites, ""
    moves = np.subtract(shares.on, shares.off)
    for verb, order in [("gain", np.argsort(moves)), ("pay", np.argsort(-moves))]:
        group = [j for j in order.tolist() if (moves[j] < -NOTICED if verb == "gain" else moves[j] > NOTICED)]
        if group:
            first, names = group[0], _group_name(on.scenario, group)
            whose = f"{sites[first].name}'s" if len(group) > 1 else "its"
            before, after = (100 * side[first] if side[first] > TRACE else 0.0 for side in (shares.off, shares.on))
            was, now = told_apart(before, after, digits=3)
            move = f"{whose} need that is {shares.what} goes from {was}% to {now}%"
            text += f" {names} {verb}{'' if len(group) > 1 else 's'}: {move}."
    return text or " No site gains, and none pays."


def finding(study: Comparison, key: str) -> str:
    """What weighting by urgency does against the plan that `key` names, and who gains and who pays."""
    (on, off), cheapest, ignoring = pair_of(study, key), study.result.plans[0], study.urgency_ignored

    def saving(plan: Plan) -> str:
        is_searched = key == "urgency_ignored" or plan.cost > off.cost  # the equal share owes nothing to luck
        return cost_effect(off, plan, noise(study.result, plan) if is_searched else 0.0)

    text = f"Against {WITHOUT_URGENCY[key]}, weighting by urgency {real_change(off, on)}. It {saving(on)}."
    if on is not cheapest:
        text += f" That is with a plan that pays for more satisfaction; the cheapest {saving(cheapest)}"
        text += ", but keeps more sites waiting." if len(cheapest.kept_waiting) > len(off.kept_waiting) else "."
    text += _gains_and_losses(on, off) + unlike_waiting(on, "the one with urgency", off, "the one without")
    if (
        key == "equal_share"
        and ignoring
        and on.cost < off.cost
        and ignoring.cost - cheapest.cost < SLIGHT * (off.cost - cheapest.cost)
    ):
        text += (
            " Little of the saving is due to urgency itself: the cheapest plan that ignores it saves nearly as much."
        )
    return text


def uncontested(comparison: Comparison) -> str:
    """Says why, where urgency can change little or nothing is contested; otherwise empty."""
    plan = comparison.equal_share or comparison.with_urgency
    if plan and len({site.urgency for site in plan.scenario.sites}) == 1 and len(plan.sites) > 1:
        return "All sites are equally urgent, so any difference comes from their routes and costs."
    if comparison.contested or plan is None:
        return ""
    if any(need.first_arrival is None for need in plan.needs) or any(
        row.stage == OTHER and row.short_rate > TRACE for row in by_stage(plan, ())
    ):
        return "No stage is contested overall, but the routes and their limits still leave some sites short."
    return "Nothing is contested: there is enough for every site once deliveries begin, so urgency changes little."


def totals(study: Comparison, key: str) -> pd.DataFrame:
    """One column for each plan that the finding speaks of."""
    (on, off), cheapest = pair_of(study, key), study.result.plans[0]
    plans = {"Urgency on": on, **({} if on is cheapest else {"On, the cheapest plan": cheapest}), "Urgency off": off}
    columns = plan_tables.totals(plans)
    for name, plan in plans.items():
        extra, share = cost_change(off, plan).values()
        columns[name] |= plan_tables.spending_against(off, plan) | {
            f"Change in {OBJECTIVE}": extra,
            "The same, in per cent": share and 100 * share,
            "Sites kept waiting": len(plan.kept_waiting),
        }
    return plan_tables.figure_table(columns)


def sites(study: Comparison, key: str) -> pd.DataFrame:
    """The most urgent site first."""
    on, off = pair_of(study, key)
    measures = {"unmet_share": ("Never met", "%"), "short_share": ("Short", "%"), "shortage_cost": ("Loss", "")}
    records = [
        {"site": site.name, "urgency": site.urgency}
        | {
            f"{field}_{side}": getattr(outcome, field)
            for field in measures
            for side, outcome in zip(("on", "off"), pair, strict=True)
        }
        for site, *pair in zip(on.scenario.sites, on.sites, off.sites, strict=True)
    ]
    headers: Headers = {
        "site": "Site",
        "urgency": "Urgency",
        **{
            f"{field}_{side}": (f"{title}, {side}", kind)
            for field, (title, kind) in measures.items()
            for side in ("on", "off")
        },
    }
    return titled(on.scenario, records, headers).sort_values("Urgency", ascending=False, kind="stable")


def stages(study: Comparison, key: str) -> pd.DataFrame:
    """As the paper's Tables 5 and 10: for each stage, a row for each need and one for all."""
    on, off = pair_of(study, key)
    catalogue = catalogue_of(on.scenario)
    headers: dict[str, str | tuple[str, str]] = {"stage": "Stage", "site": "Site"}
    headers |= catalogue.item_column("Item")
    for measure, title, kind in [
        ("delay", "Wait", "time"),
        ("shortage", "Short", "quantity"),
        ("short_rate", "Short", "%"),
        ("loss", "Loss", ""),
    ]:
        headers |= {f"{measure}_{side}": (f"{title}, {side}", kind) for side in ("on", "off")}
    with_urgency, without = (pd.DataFrame(by_stage(plan, study.contested)) for plan in (on, off))
    merged, records = with_urgency.merge(without, on=["stage", "site", "item"], suffixes=("_on", "_off")), []
    for stage, rows in merged.groupby("stage", sort=False):
        sums = rows.filter(regex="^loss" if catalogue.pools() else "^(loss|shortage)").sum()
        if stage != OTHER or sums.abs().max() > 0:
            records += [*rows.to_dict("records"), {"stage": stage, "site": "All sites", **sums}]
    return titled(on.scenario, records, headers)

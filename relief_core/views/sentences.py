"""Results in plain sentences, built from the figures. They are plain text, and hold users' names as typed."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from relief_core.model.advice import unreachable
from relief_core.model.errors import listed
from relief_core.model.plan import Plan
from relief_core.model.scenario import Scenario
from relief_core.model.supply import contested_stages, need_by, openings, relief_period
from relief_core.model.wording import amount, counted, duration, number, percent, units
from relief_core.solver.result import Result
from relief_core.studies.choice import beaten_by
from relief_core.studies.tornado import Tornado
from relief_core.studies.urgency import OTHER, Comparison, by_stage

SATISFACTION = {
    "stages": "Each stage of each site scores up to 1, and less the more of its need is short. Higher is better. "
    "The time before a site's first delivery scores 0, so the ceiling is seldom reached.",
    "worst_site": "The score of the least satisfied site: 1 if none of its need is short, and 0 if all of it is.",
}


def satisfaction_of(plan: Plan) -> str:
    return f"{plan.satisfaction:.4f} of {plan.ceiling:g}"


def competition(scenario: Scenario) -> str:
    """Whether and when the sites compete."""
    settings, stages, (times, arrived) = scenario.settings, contested_stages(scenario), openings(scenario)
    if not len(times):
        return "No stock can reach any site."
    if not stages:
        return "Nothing is contested: once deliveries begin, the stock that can arrive covers the sites' total need."
    end = stages[0].end
    need, stock = float(need_by(scenario, np.array([end]))[0]), float(arrived[times < end][-1])
    spans = listed([f"from {number(stage.start)} to {number(stage.end)}" for stage in stages], 4)
    return (
        f"The sites compete {spans}{f' {settings.time_unit}' if settings.time_unit else ''}. By "
        f"{'the end' if end == relief_period(scenario).end else f'time {number(end)}'} they need "
        f"{units(need, settings)}, and at most {number(stock)} can have arrived."
    )


def depot_use(plan: Plan) -> dict[str, float]:
    sent: dict[str, float] = defaultdict(float)
    for row in plan.rows:
        sent[row.depot] += row.quantity
    return sent


def waiting(plan: Plan) -> str:
    """Which sites this plan keeps waiting, and how long; empty if none."""
    settings, parts = plan.scenario.settings, []
    for site in plan.kept_waiting:
        if site.name in unreachable(plan.scenario):
            parts.append(f"{site.name} has no usable route, so no plan can serve it")
        elif site.first_arrival is None:
            parts.append(f"{site.name} is never served, and waits {duration(site.longest_delay, settings)}")
        else:
            wait = duration(site.first_arrival - settings.response_time, settings)
            parts.append(f"{site.name} waits {wait} for its first delivery ({number(site.held_back)} more than needed)")
    more = [f"{counted(len(parts) - 3, 'more site')} also kept waiting"] if len(parts) > 3 else []
    return f"{'; '.join(parts[:3] + more)}." if parts else ""


def why_waiting_matters(plan: Plan) -> str:
    """Why a plan that keeps a site waiting can be on the front at all; empty if this one keeps none."""
    if {site.name for site in plan.kept_waiting} <= set(unreachable(plan.scenario)):
        return ""
    if plan.scenario.settings.satisfaction == "worst_site":
        return (
            "Cost does not count waiting: it sends stock where a shortage is dearest, and may let one delivery wait "
            "for another."
        )
    return (
        "A stage with no supplies scores 0 however long it lasts, so holding back a first delivery can raise "
        "satisfaction while people wait longer."
    )


def story(plan: Plan) -> list[str]:
    """Who goes short, by how much and for how long; which depots ran dry; and where the cost comes from."""
    settings, sent = plan.scenario.settings, depot_use(plan)
    short = sorted((site for site in plan.sites if site.shortage > 0), key=lambda site: -site.shortage)
    lines = [
        f"{site.name} goes short by {units(site.shortage, settings)} ({percent(site.short_share)} of its need), and "
        f"is out of stock for up to {duration(site.longest_delay, settings)}."
        for site in short[:3]
    ] or ["No site goes short."]
    if rest := short[3:]:
        lines.append(
            f"Also short, by {units(sum(site.shortage for site in rest), settings)} in all: "
            f"{listed([site.name for site in rest], 4)}."
        )
    stocked = [depot for depot in plan.scenario.depots if depot.stock > 0]
    dry = [depot.name for depot in stocked if sent[depot.name] >= depot.stock * (1 - 1e-4)]
    if dry and len(dry) == len(stocked):
        lines.append("Every depot runs dry.")
    else:
        lines.append(f"{listed(dry)} {'runs' if len(dry) == 1 else 'run'} dry." if dry else "No depot runs dry.")
    if plan.cost > 0:
        kinds = {"shortages": plan.shortage_cost, "transport": plan.transport_cost, "overflow": plan.excess_cost}
        shares = [f"{percent(cost / plan.cost)} {kind}" for kind, cost in kinds.items() if cost >= 1e-4 * plan.cost]
        lines.append(f"The cost is {listed(shares)}.")
    return lines


def next_step(plans: Sequence[Plan], k: int) -> str:
    """What the next step up in satisfaction costs."""
    if k == len(plans) - 1:
        return "No plan found is more satisfying."
    extra = amount(plans[k + 1].cost - plans[k].cost, "money", plans[k].scenario.settings)
    return (
        f"The next plan adds {number(plans[k + 1].satisfaction - plans[k].satisfaction, 2)} satisfaction "
        f"for {extra} more."
    )


def rounding_effect(plan: Plan, whole: Plan) -> str:
    """What rounding `plan` to `whole` costs, and where shortages grow most."""
    settings, extra = plan.scenario.settings, whole.cost - plan.cost
    if abs(extra) <= 1e-9 * plan.cost:
        return "Rounded to whole units, at no cost."
    size = amount(abs(extra), "money", settings) + (f" ({percent(abs(extra) / plan.cost)})" if plan.cost else "")
    growth = {new.name: new.shortage_cost - old.shortage_cost for old, new in zip(plan.sites, whole.sites, strict=True)}
    worse = sorted((name for name in growth if growth[name] > 0.01 * abs(extra)), key=lambda name: -growth[name])
    where = f" Shortages grow at {listed(worse, 4)}." if worse else ""
    return f"Rounded to whole units, which {'adds' if extra > 0 else 'saves'} {size}.{where}"


def standing(result: Result, plan: Plan) -> str:
    """Where a feasible plan from elsewhere stands against the front."""
    k = beaten_by(result.plans, plan)
    if k is None:
        return "No plan on the front beats this one on both cost and satisfaction."
    saving = amount(plan.cost - result.plans[k].cost, "money", plan.scenario.settings)
    gain = number(result.plans[k].satisfaction - plan.satisfaction, 2)
    return f"Plan {k + 1} of the front beats it: that costs {saving} less, and its satisfaction is {gain} higher."


def urgency_effect(on: Plan, off: Plan, cause: str = "Weighting by urgency") -> str:
    """What urgency changes, and who gains and who pays."""
    settings, saving = on.scenario.settings, off.cost - on.cost
    if abs(saving) <= 1e-4 * off.cost:
        text = f"{cause} leaves the cost as it is"
    else:
        share = f" ({percent(abs(saving) / off.cost)})" if off.cost else ""
        size = amount(abs(saving), "money", settings)
        text = f"{cause} {'cuts' if saving > 0 else 'raises'} the cost by {size}{share}"
    text += f", and satisfaction goes from {off.satisfaction:.3f} to {on.satisfaction:.3f}."
    moves = sorted(
        (a.unmet_share - b.unmet_share, f"{a.name} ({percent(b.unmet_share)} to {percent(a.unmet_share)})")
        for a, b in zip(on.sites, off.sites, strict=True)
    )
    gains = [site for move, site in moves if move < -1e-5]
    pays = [site for move, site in reversed(moves) if move > 1e-5]
    changes = [f"{verb} at {listed(sites, 3)}" for sites, verb in [(gains, "falls"), (pays, "rises")] if sites]
    return f"{text} The need that is never met {', and '.join(changes) or 'stays the same at every site'}."


def uncontested(comparison: Comparison) -> str:
    """Says so where nothing is contested; otherwise empty."""
    plan = comparison.equal_share or comparison.with_urgency
    if comparison.contested or plan is None:
        return ""
    if any(site.first_arrival is None for site in plan.sites) or any(
        row.stage == OTHER and row.short_rate > 1e-6 for row in by_stage(plan, ())
    ):
        return "No stage is contested overall, but the routes or minimum shipments still leave some sites short."
    return "Nothing is contested: there is enough for every site once deliveries begin, so urgency changes little."


def where_to_invest(tornado: Tornado) -> list[str]:
    """Nothing is said until every move has been run."""
    if not tornado.base.cheapest or any("pending" in (e.low.status, e.high.status) for e in tornado.effects):
        return []
    settings, size, lines = tornado.base.cheapest.scenario.settings, percent(tornado.change), []
    for key, lever, move in [("stock", "More stock", "more"), ("earliest", "An earlier arrival", "sooner")]:
        if best := tornado.best_saving(key):
            saving = amount(best[1], "money", settings)
            lines.append(f"{lever} saves the most at {best[0].names[0]}: {size} {move} cuts the cost by {saving}.")
        elif any(effect.target.key == key for effect in tornado.effects):
            lines.append(f"{lever} saves nothing at any one depot.")
    return lines

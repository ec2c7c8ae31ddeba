"""A scenario and a plan in plain sentences, built from the figures. Users' names are not escaped here."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from relief_core.advice.competition import contested_stages, need_by, openings, relief_period
from relief_core.model.limit_words import FULL
from relief_core.model.outcomes import NeedOutcome
from relief_core.model.plan import Plan
from relief_core.model.transport import transport_of
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.dates import short_date
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import (
    OBJECTIVE,
    counted,
    duration,
    measured,
    number,
    objective_gap,
    percent,
    quantity,
    unit_for,
    when,
)
from relief_core.solver.result import Result
from relief_core.studies.choice import beaten_by
from relief_core.views.plan_figures import ALIKE, has_joined_waits, need_name, satisfaction_percent, sends_for_free
from relief_core.views.text import bottlenecks, fair_shares, leading_words

SATISFACTION = {
    "stages": "The time between two arrivals at a site is a stage. Each scores up to 1, and less the more of its need "
    "is short. 100% would be no shortage at all, but the time before a first delivery always scores 0.",
    "worst_site": "The score of the least satisfied site: 100% if none of its need is short, and 0% if all of it is. "
    "The same shortage scores lower at a more urgent site.",
    "fair_share": "By the end, every site gets at least this much of its fair share of every item. A fair share is the "
    "site's need or, if an item is scarce, the same part of it as there is for everyone. Lateness does not count here.",
}
ABOUT_OBJECTIVE = (
    "The money spent, plus the losses that the scenario assumes for shortages and for stock above capacity. It is the "
    "paper's total cost, and the “cheapest” plan is the one with the least of it. Nobody pays the losses."
)
TERMS = "Need is short when it is not there in time. It is never met if no later delivery makes up for it."


def _points(gain: float) -> str:
    return f"{number(gain, 2)} point{'' if number(gain, 2) == '1' else 's'}"


def competition(scenario: Scenario, item: str | None = None) -> str:
    """Whether and when the sites compete for one item or, with None, for all by weight."""
    settings, stages, (times, arrived) = scenario.settings, contested_stages(scenario, item), openings(scenario, item)
    if not len(times):
        return "No stock can reach any site."
    if not stages:
        return "Nothing is contested: once deliveries begin, the stock that can arrive covers the sites' total need."
    end = stages[0].end
    need, stock = float(need_by(scenario, np.array([end]), item)[0]), float(arrived[times < end][-1])
    starts, ends = {stage.start for stage in stages}, {stage.end for stage in stages}
    joined = zip(sorted(starts - ends), sorted(ends - starts), strict=True)  # Stages that touch become one.
    spans = [" to ".join(short_date(time, settings) or number(time) for time in span) for span in joined]
    unit = f" {settings.time_unit}" if settings.time_unit and not settings.start else ""
    needed = (
        f"a weight of {number(need)}" if catalogue_of(scenario).pools(item) else quantity(need, scenario, item or "")
    )
    return (
        f"The sites compete {listed([f'from {span}' for span in spans], 4)}{unit}. By "
        f"{'the end' if end == relief_period(scenario).end else when(end, settings)} they need {needed}, and at most "
        f"{number(stock)} can have arrived."
    )


def verdict(result: Result, k: int) -> str:
    """Plan k of the front in one sentence: what it spends, and how much of the need it meets."""
    plan, cheapest, aside = result.plans[k], result.plans[0], ""
    name = "The best plan found" if len(result.plans) == 1 else f"Plan {k + 1}"
    if k and cheapest.spent and abs(extra := plan.spent / cheapest.spent - 1) > ALIKE:
        aside = f"{percent(abs(extra))} {'more' if extra > 0 else 'less'} than plan 1"
        if len(cheapest.kept_waiting) > len(plan.kept_waiting):
            aside += f", which keeps {counted(len(cheapest.kept_waiting), 'site')} waiting"
    return f"{name} {leading_words.achievement(plan, aside and f' ({aside})')}."


def proof(result: Result, plan: Plan) -> str:
    """What is proven about this plan's spending + assumed losses; empty if nothing is."""
    least = result.least_cost(plan.satisfaction) if result.front_bound else result.bound
    if not least:
        return ""
    # The bound is rounded down, to four digits or a whole number, so that the sentence stays true.
    step = 10.0 ** min(0, np.floor(np.log10(least)) - 3)
    below = f"has {OBJECTIVE} below {number(float(np.floor(least / step) * step))}"
    if result.front_bound:
        above = plan.cost / least - 1
        near = "under 0.01%" if above < 1e-4 else f"at most {np.ceil(1e4 * above) / 100:g}%"
        return f"No plan this fair {below}, so this one is {near} above the best possible."
    if plan.scenario.settings.satisfaction == "stages":
        return f"No plan {below}. With the paper's measure of satisfaction, nothing more is proven."
    return f"No plan {below}."


def _unreachable(plan: Plan) -> set[str]:
    """The sites to which no plan could send anything."""
    return {site.name for site in plan.sites} - {need.site for need in plan.needs if need.servable}


def _has_no_route(scenario: Scenario, name: str) -> bool:
    ways = transport_of(scenario).ways
    return all(scenario.sites[j].name != name for j in set(ways.site[ways.opens < ways.closes].tolist()))


def waiting(plan: Plan) -> str:
    """Which sites this plan keeps waiting, and how long; empty if none."""
    settings, unreachable, parts = plan.scenario.settings, _unreachable(plan), []
    kept: dict[str, list[NeedOutcome]] = defaultdict(list)
    for need in plan.needs:
        kept[need.site] += [need] if need.kept_waiting else []
    for site in plan.kept_waiting:
        never = [need.item for need in kept[site.name] if need.first_arrival is None]
        if site.name in unreachable:
            lacks = "no usable route" if _has_no_route(plan.scenario, site.name) else "no depot that can supply it"
            parts.append(f"{site.name} has {lacks}, so no plan can serve it")
        elif site.first_arrival is None:
            parts.append(f"{site.name} is never served, and waits {duration(site.longest_delay, settings)}")
        elif never:
            parts.append(
                f"{site.name} gets " + (f"none of {len(never)} items" if len(never) > 2 else f"no {' or '.join(never)}")
            )
        else:
            need = max(kept[site.name], key=lambda need: need.held_back)
            wait = duration((need.first_arrival or 0) - settings.response_time, settings)
            first = need.item or "delivery"
            parts.append(f"{site.name} waits {wait} for its first {first} ({number(need.held_back)} more than needed)")
    more = [f"{counted(len(parts) - 3, 'more site')} also kept waiting"] if len(parts) > 3 else []
    return f"{'; '.join(parts[:3] + more)}." if parts else ""


def why_waiting_matters(plan: Plan) -> str:
    """Why a plan that keeps a site waiting can be on the front at all; empty if this one keeps none."""
    if {site.name for site in plan.kept_waiting} <= _unreachable(plan):
        return ""
    if plan.scenario.settings.satisfaction != "stages":
        return (
            "No loss is assumed for waiting itself, so stock goes where a shortage hurts most, and one delivery may "
            "wait for another."
        )
    return (
        "A stage with no supplies scores 0 however long it lasts, so holding back a first delivery can raise "
        "satisfaction while people wait longer."
    )


def _shortage(plan: Plan, need: NeedOutcome) -> str:
    scenario = plan.scenario
    text = (
        f"{need.site} goes short by {quantity(need.shortage, scenario, need.item)} ({percent(need.short_share)} of its "
        f"need), and is out of stock for up to {duration(need.longest_delay, scenario.settings)}"
    )
    return text + (
        f" ({number(need.joined_delay)}, ignoring a brief spell with stock)." if has_joined_waits(need) else "."
    )


def shortages(plan: Plan, item: str | None = None) -> list[str]:
    """Who goes short, by how much and for how long. Different items are ranked by their loss."""
    scenario, mixed = plan.scenario, catalogue_of(plan.scenario).pools(item)
    short = [need for need in plan.needs if need.shortage > 0 and item in (None, need.item)]
    short.sort(key=lambda need: -(need.shortage_cost if mixed else need.shortage))
    lines = [_shortage(plan, need) for need in short[:3]] or [f"No site goes short{f' of {item}' if item else ''}."]
    if rest := short[3:]:
        total = sum(need.shortage for need in rest)
        size = measured(total, unit_for(scenario, item) or "units")
        names = listed([need_name(need) if mixed else need.site for need in rest], 4)
        lines.append(f"Also short: {names}." if mixed else f"Also short, by {size} in all: {names}.")
    if joined := [need for need in rest if has_joined_waits(need)]:
        need = max(joined, key=lambda need: need.joined_delay)
        lines.append(
            f"{need_name(need)} is out of stock for {duration(need.joined_delay, scenario.settings)}, ignoring a brief "
            f"spell with stock, though its longest wait counts as {number(need.longest_delay)}."
        )
    return lines


def money_share(plan: Plan) -> str:
    """How much of the paper's objective is money; empty if it is 0."""
    return f"Money spent is {percent(plan.spent / plan.cost)} of {OBJECTIVE}." if plan.cost else ""


def story(plan: Plan) -> list[str]:
    """Who goes short; which limits bind; and how much of the paper's objective is money."""
    lines = [*shortages(plan), fair_shares.in_full(plan), *bottlenecks.binding(plan), money_share(plan)]
    return list(filter(None, lines))


def next_step(plans: Sequence[Plan], k: int) -> str:
    """What the next step up in satisfaction changes in money and in need met."""
    if k == len(plans) - 1:
        return "No plan found is more satisfying."
    gain = _points(satisfaction_percent(plans[k + 1]) - satisfaction_percent(plans[k]))
    return f"The next plan adds {gain} of satisfaction. It {leading_words.real_change(plans[k], plans[k + 1])}."


def choice_left(plan: Plan) -> str:
    """What a front of one plan still leaves to decide."""
    if sends_for_free(plan.scenario):
        return "Sending costs nothing here, so money is no choice either."
    if (budget := plan.scenario.settings.budget) is not None and plan.spent >= FULL * budget:
        return "The budget is used up, so the choice that is left is how much money to give."
    if not any(row.quantity for row in plan.rows):
        return "The plan sends nothing, so a lower budget would change nothing."
    return (
        "The choice that is left is between money and speed: a lower budget may send by cheaper and slower routes, "
        "or send less."
    )


def choice_beyond(result: Result) -> str:
    """The `choice_left` if a whole search for a front found one plan; otherwise empty."""
    is_whole = not result.stopped and result.parameters.goal != "cheapest"
    return choice_left(result.plans[0]) if is_whole and len(result.plans) == 1 else ""


def sending(plan: Plan, item: str | None = None) -> str:
    """How many shipments there are, and when they arrive."""
    rows, settings = [row for row in plan.rows if row.quantity > 0 and item in (None, row.item)], plan.scenario.settings
    if not rows:
        return f"This plan sends {f'no {item}' if item else 'nothing'}."
    first, last = (when(pick(row.time for row in rows), settings) for pick in (min, max))
    in_all = quantity(sum(row.quantity for row in rows), plan.scenario, item or "")
    total = "" if catalogue_of(plan.scenario).pools(item) else f"{in_all} in "
    depots, sites = counted(len({row.depot for row in rows}), "depot"), counted(len({row.site for row in rows}), "site")
    times = f"The first arrives at {first}, and the last at {last}." if first != last else f"It all arrives at {first}."
    return f"This plan sends {total}{counted(len(rows), 'shipment')}, from {depots} to {sites}. {times}"


def against(result: Result, k: int, chosen: int) -> str:
    """Plan k of the front against the chosen one."""
    other, plan = result.plans[k], result.plans[chosen]
    extra, gain = other.cost - plan.cost, satisfaction_percent(other) - satisfaction_percent(plan)
    return (
        f"Against plan {chosen + 1}, plan {k + 1} {leading_words.real_change(plan, other)}. Its satisfaction is "
        f"{_points(abs(gain))} {'higher' if gain > 0 else 'lower'}, and its {OBJECTIVE} "
        f"{objective_gap(extra, plan.cost)} {'higher' if extra > 0 else 'lower'}. In plan {k + 1}, "
        f"{_longest_wait(other)}; in plan {chosen + 1}, {_longest_wait(plan)}."
    )


def _longest_wait(plan: Plan) -> str:
    site = max(plan.sites, key=lambda site: site.longest_delay)
    if not site.longest_delay:
        return "no site waits"
    return f"{site.name} waits longest, for {duration(site.longest_delay, plan.scenario.settings)}"


def rounding_effect(plan: Plan, whole: Plan) -> str:
    """What rounding `plan` to `whole` does, and where shortages grow most."""
    extra = whole.cost - plan.cost
    if abs(extra) <= 1e-9 * plan.cost:
        return f"Rounded to whole units, with no change in {OBJECTIVE}."
    size = objective_gap(extra, plan.cost)
    growth = {new.name: new.shortage_cost - old.shortage_cost for old, new in zip(plan.sites, whole.sites, strict=True)}
    worse = sorted((name for name in growth if growth[name] > 0.01 * abs(extra)), key=lambda name: -growth[name])
    where = f" Shortages grow at {listed(worse, 4)}." if worse else ""
    return f"Rounded to whole units, which {'raises' if extra > 0 else 'cuts'} {OBJECTIVE} by {size}.{where}"


def standing(result: Result, plan: Plan) -> str:
    """Where a feasible plan from elsewhere stands against the front."""
    k = beaten_by(result.plans, plan)
    if k is None:
        return f"No plan on the front beats this one both on {OBJECTIVE} and on satisfaction."
    saving = number(plan.cost - result.plans[k].cost)
    gain = _points(satisfaction_percent(result.plans[k]) - satisfaction_percent(plan))
    return f"Plan {k + 1} of the front beats it, with {saving} less in {OBJECTIVE}, and {gain} more satisfaction."

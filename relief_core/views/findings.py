"""What each study found, as the sentences that open its page. They are plain text, and hold users' names as typed."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from relief_core.model.changes import Difference, differences
from relief_core.model.errors import listed
from relief_core.model.plan import Plan
from relief_core.model.scenario import Scenario
from relief_core.model.wording import amount, counted, number, percent
from relief_core.solver.result import Result
from relief_core.studies.choice import satisfaction_gain
from relief_core.studies.stress import Stress
from relief_core.studies.sweep import Point, Sweep
from relief_core.studies.tornado import Tornado
from relief_core.studies.urgency import OTHER, Comparison, by_stage
from relief_core.studies.variants import BASELINE, WhatIf
from relief_core.views.reading import ALIKE, noise, satisfaction_percent

WITHIN_NOISE = "which is small enough to be the solver's noise"
WITHOUT_URGENCY = {
    "equal_share": "sharing the shortage equally",
    "urgency_ignored": "the cheapest plan for equally urgent sites",
}
SLIGHT = 0.1  # of a saving
NOTICED = 5e-5  # a smaller change in the share of a site's need is not told


def changes(old: Scenario, new: Scenario, most: int = 3) -> str:
    """What differs, as in "stock of B1 from 300 to 350"; empty if nothing does."""

    def told(change: Difference) -> str:
        if not change.column:
            return f"{change.row} {change.after} {'to' if change.after == 'added' else 'from'} the {change.table}"
        place = f" of {change.row}" if change.row else ""
        return f"{change.column.lower()}{place} from {change.before} to {change.after}"

    return listed([told(change) for change in differences(old, new)], most + 1)


def cost_effect(before: Plan, after: Plan, doubt: float) -> str:
    """As in "cuts the cost by 120 (3%)". A difference of less than `doubt` is called noise."""
    extra = after.cost - before.cost
    if abs(extra) <= ALIKE * before.cost:
        return "leaves the cost as it is"
    share = f" ({percent(abs(extra) / before.cost)})" if before.cost else ""
    text = (
        f"{'raises' if extra > 0 else 'cuts'} the cost by {amount(abs(extra), 'money', after.scenario.settings)}{share}"
    )
    return text + (f", {WITHIN_NOISE}" if abs(extra) < doubt else "")


def _effect(old: Result, before: Plan, new: Result, after: Plan) -> str:
    """What a change does, from one run's plan to another's. Only the dearer one's bad luck could fake a difference."""
    text = cost_effect(before, after, noise(new, after) if after.cost > before.cost else noise(old, before))
    if old.scenario.settings.satisfaction != new.scenario.settings.satisfaction:
        return f"{text}; satisfaction is measured in another way"
    was, now = satisfaction_percent(before), satisfaction_percent(after, before.ceiling)
    if abs(now - was) < 0.005:
        return f"{text}, at the same satisfaction"
    falls = after is new.plans[-1] and len(new.plans) > 1 and satisfaction_gain(before, after) < 0
    return f"{text}, and satisfaction {'can reach only' if falls else f'goes from {was:.2f}% to'} {now:.2f}%" + (
        f" instead of {was:.2f}%" if falls else ""
    )


def edit_effect(old: Result, before: Plan, new: Result, after: Plan) -> str:
    """What was changed between two runs, and what that did."""
    was, now = ({key: "unset" if value is None else value for key, value in run.parameters} for run in (old, new))
    solver = [f"{key.replace('_', ' ')} from {was[key]} to {now[key]}" for key in now if was[key] != now[key]]
    changed = listed([text for text in (changes(old.scenario, new.scenario), *solver) if text])
    if not changed:
        return ""
    return f"Changed since the last run: {changed}. That {_effect(old, before, new, after)}."


def variant_effects(study: WhatIf) -> list[str]:
    """One sentence for each variant, against the baseline."""
    base, lines = study.plan(BASELINE), []
    for name, result in study.results.items():
        plan = study.plan(name)
        if plan is None:
            lines.append(f"“{name}” has no plan. {result.message}")
        elif base is None:
            lines.append(f"“{name}” has a plan, which costs {amount(plan.cost, 'money', plan.scenario.settings)}.")
        elif name != BASELINE:
            lines.append(f"“{name}” {_effect(study.results[BASELINE], base, result, plan)}.")
    return lines


class Shares(NamedTuple):
    """The share of each site's need that goes without, in two plans."""

    what: str  # "never met" or "short"
    on: list[float]
    off: list[float]


def urgency_shares(on: Plan, off: Plan) -> Shares:
    """The need that is never met; or the need that is short, where both plans make every shortage up in the end."""
    if any(site.unmet_share > NOTICED for plan in (on, off) for site in plan.sites):
        return Shares("never met", *([site.unmet_share for site in plan.sites] for plan in (on, off)))
    return Shares("short", *([site.short_share for site in plan.sites] for plan in (on, off)))


def _group_name(scenario: Scenario, group: Sequence[int]) -> str:
    """Some sites by name or, if they are many and are just the most or the least urgent ones, by that."""
    own = [scenario.sites[j].urgency for j in group]
    rest = [site.urgency for j, site in enumerate(scenario.sites) if j not in group]
    if len(group) > 3 and rest and (min(own) > max(rest) or max(own) < min(rest)):
        return f"The {len(group)} {'most' if min(own) > max(rest) else 'least'} urgent sites"
    return listed([scenario.sites[j].name for j in group], 3)


def urgency_effect(study: Comparison, on: Plan, key: str) -> str:
    """What weighting by urgency does against the plan that `key` names, and who gains and who pays."""
    off, shares = study.plans[key], urgency_shares(on, study.plans[key])
    doubt = noise(study.result, study.result.plans[0]) if key == "urgency_ignored" or on.cost > off.cost else 0.0
    text = f"Against {WITHOUT_URGENCY[key]}, weighting by urgency {cost_effect(off, on, doubt)}."
    moves, sites = np.subtract(shares.on, shares.off), on.scenario.sites
    for verb, order in [("gain", np.argsort(moves)), ("pay", np.argsort(-moves))]:
        group = [j for j in order.tolist() if (moves[j] < -NOTICED if verb == "gain" else moves[j] > NOTICED)]
        if group:
            first, names = group[0], _group_name(on.scenario, group)
            whose = f"{sites[first].name}'s" if len(group) > 1 else "its"
            move = f"from {percent(shares.off[first])} to {percent(shares.on[first])}"
            text += f" {names} {verb}{'' if len(group) > 1 else 's'}: {whose} need that is {shares.what} goes {move}."
    if np.abs(moves).max() <= NOTICED:
        text += " No site gains, and none pays."
    cheapest, blind = study.result.plans[0], study.urgency_ignored
    if (
        key == "equal_share"
        and blind
        and on.cost < off.cost
        and blind.cost - cheapest.cost < SLIGHT * (off.cost - cheapest.cost)
    ):
        text += " Little of the saving is due to urgency itself: a plan that only minds cost saves nearly as much."
    return text


def uncontested(comparison: Comparison) -> str:
    """Says why, where urgency can change little or nothing is contested; otherwise empty."""
    plan = comparison.equal_share or comparison.with_urgency
    if plan and len({site.urgency for site in plan.scenario.sites}) == 1 and len(plan.sites) > 1:
        return "All sites are equally urgent, so any difference comes from their routes and costs."
    if comparison.contested or plan is None:
        return ""
    if any(need.first_arrival is None for need in plan.needs) or any(
        row.stage == OTHER and row.short_rate > 1e-6 for row in by_stage(plan, ())
    ):
        return "No stage is contested overall, but the routes and their limits still leave some sites short."
    return "Nothing is contested: there is enough for every site once deliveries begin, so urgency changes little."


def _doubt(point: Point) -> float:
    return noise(point.result, point.cheapest) if point.result and point.cheapest else 0.0


def sweep_effect(study: Sweep) -> str:
    """How the cheapest cost moves over the sweep, and where it has no plan."""
    solved = [(point, point.cheapest.cost) for point in study.points if point.cheapest]
    failed = [point for point in study.points if point.status in ("infeasible", "not_found")]
    if not solved:
        return "No point of the sweep has a plan." if failed else ""

    def at(point: Point) -> str:
        values = [
            ("×" if t.scales else "") + ("none" if v is None else number(v, 6))
            for t, v in zip(study.targets, point.values.values(), strict=True)
        ]
        return " with ".join(values)

    def money(cost: float) -> str:
        return amount(cost, "money", study.scenario.settings)

    varied = " with ".join(target.label for target in study.targets)
    points, costs = zip(*solved, strict=True)
    dearest, cheapest, most, least = points[np.argmax(costs)], points[np.argmin(costs)], max(costs), min(costs)
    if most - least <= _doubt(dearest):
        text = f"{varied}: the cheapest cost stays near {money(least)}, and any change is within the solver's noise."
    else:
        level = [point for point, cost in solved if cost - least <= max(_doubt(point), 0.002 * (most - least))]
        flat = len(study.targets) == 1 and len(level) > 1
        place = f"from {at(level[0])} to {at(level[-1])}" if flat else f"at {at(cheapest)}"
        text = f"{varied}: the cheapest cost is highest at {at(dearest)} ({money(most)}), "
        text += f"and lowest {place} ({money(least)})."
    if failed:
        where = (
            f"at {listed([at(point) for point in failed], 4)}"
            if len(study.targets) == 1
            else f"at {counted(len(failed), 'point')}"
        )
        proven = all(point.status == "infeasible" for point in failed)
        text += f" No plan {'exists' if proven else 'was found'} {where}."
    return text


def _is_whole(tornado: Tornado) -> bool:
    return not any("pending" in (effect.low.status, effect.high.status) for effect in tornado.effects)


class _Move(NamedTuple):
    label: str
    way: str
    point: Point


def tornado_effect(tornado: Tornado) -> str:
    """What matters most. Nothing is said until every move has been run."""
    base = tornado.base.cheapest
    if not base or not _is_whole(tornado):
        return ""
    size = percent(tornado.change)
    moves = [
        _Move(effect.target.label, way, point)
        for effect in tornado.effects
        for way, point in [("lower", effect.low), ("higher", effect.high)]
    ]
    breaks = [f"{move.label} {move.way}" for move in moves if move.point.status in ("infeasible", "not_found")]
    text = f" No plan was found with {listed(breaks, 3)}." if breaks else ""
    label, way, point = max(moves, key=lambda move: abs(tornado.shift(move.point) or 0.0))
    plan = point.cheapest or base
    doubt = _doubt(point if plan.cost > base.cost else tornado.base)
    if abs(plan.cost - base.cost) <= doubt:
        return f"No move of {size} changes the cheapest cost by more than the solver's noise.{text}"
    return f"What matters most is {label[0].lower()}{label[1:]}: {size} {way} {cost_effect(base, plan, doubt)}.{text}"


def where_to_invest(tornado: Tornado) -> list[str]:
    """Nothing is said until every move has been run."""
    if not tornado.base.cheapest or not _is_whole(tornado):
        return []
    settings, size, lines = tornado.base.cheapest.scenario.settings, percent(tornado.change), []
    levers = [
        ("stock", "More stock", "more"),
        ("send_limit", "A higher send limit", "more"),
        ("earliest", "An earlier arrival", "sooner"),
    ]
    for key, lever, move in levers:
        if best := tornado.best_saving(key):
            target, saving = best
            saved = amount(saving, "money", settings)
            text = f"{lever} saves the most at {target.names[0]}: {size} {move} cuts the cost by {saved}"
            lines.append(text + (f", {WITHIN_NOISE}." if saving < _doubt(tornado.base) else "."))
        elif any(effect.target.key == key for effect in tornado.effects):
            lines.append(f"{lever} saves nothing at any one depot.")
    return lines


def stress_effect(tests: Mapping[str, Stress]) -> str:
    """How the first plan holds up, and whether the second, if any, does better."""
    (name, test), *others = tests.items()
    settings, planned, mean = test.plan.scenario.settings, test.plan.cost, float(test.cost.mean())
    off_plan = (
        f", {percent(abs(mean / planned - 1))} {'more' if mean > planned else 'less'} than planned" if planned else ""
    )
    off_plan = off_plan if abs(mean - planned) > ALIKE * planned else ", as planned"
    text = (
        f"{name} costs {amount(mean, 'money', settings)} on average{off_plan}, "
        f"and 1 draw in 20 costs over {number(float(np.quantile(test.cost, 0.95)))}."
    )
    if chance := float((test.sites_late > 0).mean()):
        text += f" In {percent(chance)} of the draws, a site waits past the delay limit."
    for rival, other in others:
        count = min(len(test.cost), len(other.cost))
        extra = other.cost[:count] - test.cost[:count]  # both plans meet the same demands, so draws come in pairs
        size = f"{amount(abs(float(extra.mean())), 'money', settings)} {'more' if extra.mean() > 0 else 'less'}"
        unclear = abs(extra.mean()) <= 2 * extra.std() / np.sqrt(count)
        text += f" “{rival}” costs {size} on average{', which is within the noise of the draws' if unclear else ''}."
    return text


def paper_effect(printed: Sequence[float], rescored: Sequence[float], ours: Sequence[float] = ()) -> str:
    """From the costs with urgency and without: as printed, rescored here, and of our own plans, once found."""
    apart = max(abs(here / there - 1) for here, there in zip(rescored, printed, strict=True))
    (printed_on, printed_off), text = (
        printed,
        f"Rescored here, the paper's plans cost within {percent(apart)} of what it prints.",
    )
    text += f" By its totals, urgency cuts the cost by {percent(1 - printed_on / printed_off)}"
    if not ours:
        return f"{text}."
    our_on, our_off = ours
    return (
        f"{text}, and we find {percent(1 - our_on / our_off)}: our plan with urgency costs "
        f"{percent(abs(our_on / printed_on - 1))} {'less' if our_on < printed_on else 'more'} than the printed one."
    )


def trial_effect(runs: Sequence[Mapping[str, Any]], tests: Sequence[Mapping[str, Any]]) -> str:
    """Which algorithm finds the best fronts, from a trial's records and its tests."""
    names = list(dict.fromkeys(run["algorithm"] for run in runs))
    areas = {name: np.mean([run["hypervolume"] for run in runs if run["algorithm"] == name]) for name in names}
    best = max(names, key=lambda name: areas[name])
    costs = [run["cheapest"] for run in runs if run["algorithm"] == best and run["cheapest"] is not None]
    if not costs:
        return "No run found a feasible plan."
    spread = f"From seed to seed, its cheapest plan costs {number(min(costs))} to {number(max(costs))}."
    if len(names) == 1:
        return f"Only {best} was run. {spread}"
    beaten = [
        test["second"] if test["first"] == best else test["first"]
        for test in tests
        if test["measure"] == "hypervolume" and test["better"] == best
    ]
    unclear = [name for name in names if name != best and name not in beaten]
    leads = [f"over {listed(beaten)} is too steady to be luck"] * bool(beaten)
    leads += [f"over {listed(unclear)} is within the noise of the seeds"] * bool(unclear)
    return f"The best fronts come from {best}. Its lead {'; that '.join(leads)}. {spread}"

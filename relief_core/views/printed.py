"""Short tables for the terminal."""

import unicodedata
from collections.abc import Sequence

from relief_core.model.columns import with_unit
from relief_core.model.plan import Plan
from relief_core.model.wording import number, percent
from relief_core.solver.result import Result
from relief_core.studies.choice import PICKS
from relief_core.studies.sweep import Sweep
from relief_core.studies.urgency import OTHER, PLANS, Comparison, by_stage
from relief_core.views import sentences

SHOWN = 10  # plans of a front


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def _table(*rows: Sequence[str]) -> str:
    """The first column is set to the left, and the others to the right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def line(row: Sequence[str]) -> str:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        return "  ".join(
            [row[0] + gaps[0], *(gap + cell for gap, cell in zip(gaps[1:], row[1:], strict=True))]
        ).rstrip()

    return "\n".join(map(line, rows))


def front(result: Result) -> str:
    plans = result.plans
    if not plans:
        return result.message
    names = {pick(plans): name for name, pick in reversed(PICKS.items())}
    places = sorted({*names, *range(0, len(plans), len(plans) // SHOWN + 1)})
    rows = [
        [
            f"{k + 1} {names.get(k, '')}",
            f"{plans[k].cost:,.2f}",
            f"{plans[k].satisfaction:.5f}",
            number(max(site.longest_delay for site in plans[k].sites)),
            "*" if plans[k].kept_waiting else "",
        ]
        for k in places
    ]
    settings = result.scenario.settings
    header = ["Plan", with_unit("Cost", "money", settings), f"Satisfaction (of {plans[0].ceiling:g})"]
    parts = [result.message, _table([*header, with_unit("Longest wait", "time", settings), ""], *rows)]
    for k in [k for k in places if plans[k].kept_waiting][:1]:
        why = sentences.why_waiting_matters(plans[k])
        parts.append(f"* Keeps a site waiting. In plan {k + 1}, {sentences.waiting(plans[k])} {why}")
    return "\n\n".join(parts)


def plan(scored: Plan) -> str:
    settings = scored.scenario.settings
    totals = _table(
        [with_unit("Cost", "money", settings), f"{scored.cost:,.2f}"],
        ["  transport", f"{scored.transport_cost:,.2f}"],
        ["  shortage", f"{scored.shortage_cost:,.2f}"],
        ["  overflow", f"{scored.excess_cost:,.2f}"],
        [f"Satisfaction (of {scored.ceiling:g})", f"{scored.satisfaction:.5f}"],
        ["Feasible", "yes" if scored.feasible else "no"],
    )
    sites = _table(
        ["Site", "Short", "Never met", with_unit("Longest wait", "time", settings), "First arrival"],
        *(
            [
                site.name,
                percent(site.short_share),
                percent(site.unmet_share),
                number(site.longest_delay),
                "never" if site.first_arrival is None else number(site.first_arrival),
            ]
            for site in scored.sites
        ),
    )
    violations = "\n".join(f"Violation: {violation}" for violation in scored.violations)
    return "\n\n".join(filter(None, [totals, sites, violations, sentences.waiting(scored)]))


def comparison(study: Comparison) -> str:
    on, plans = study.with_urgency, study.plans
    if on is None:
        return study.result.message
    losses: dict[str, dict[str, float]] = {}
    for key, own in plans.items():
        for row in by_stage(own, study.contested):
            losses.setdefault(row.stage, dict.fromkeys(plans, 0.0))[key] += row.loss
    table = _table(
        ["", *(PLANS[key] + (" (approximate)" if key == "equal_share" and study.approximate else "") for key in plans)],
        [with_unit("Cost", "money", on.scenario.settings), *(f"{own.cost:,.2f}" for own in plans.values())],
        [f"Satisfaction (of {on.ceiling:g})", *(f"{own.satisfaction:.5f}" for own in plans.values())],
        *(
            [f"Loss: {stage}", *(f"{loss:,.2f}" for loss in own.values())]
            for stage, own in losses.items()
            if stage != OTHER or any(own.values())
        ),
        *(
            [f"Never met: {site.name}", *(f"{own.sites[j].unmet_share:.4%}" for own in plans.values())]
            for j, site in enumerate(on.sites)
        ),
    )
    off = study.equal_share
    effect = f"Against equal share: {sentences.urgency_effect(on, off)}" if off else ""
    return "\n\n".join(filter(None, [table, sentences.uncontested(study), effect]))


def sweep(study: Sweep) -> str:
    settings = study.scenario.settings
    rows = [
        [*("none" if value is None else number(value, 8) for value in point.values.values()), point.status]
        + ([f"{point.cheapest.cost:,.2f}", f"{point.cheapest.satisfaction:.5f}"] if point.cheapest else ["", ""])
        + ["" if point.bound is None else f"{point.bound:,.2f}"]
        for point in study.points
    ]
    header = [*map(str, study.targets), "Status", with_unit("Cheapest", "money", settings), "Satisfaction", "Bound"]
    reasons = dict.fromkeys(f"{p.status}: {p.message}" for p in study.points if p.message and not p.cheapest)
    return "\n\n".join(filter(None, [_table(header, *rows), "\n".join(list(reasons)[:5])]))

"""What `relief compare` and `relief sweep` print."""

from relief_core.scenario.wording import OBJECTIVE_TITLE, number
from relief_core.studies.sweep import Sweep
from relief_core.studies.urgency.comparison import OTHER, PLANS, Comparison, by_stage
from relief_core.views.leading import FIGURES, keys_that_apply, leading_figures
from relief_core.views.studies import urgency
from relief_core.views.studies.sweep import finding as sweep_finding
from relief_core.views.text.console import aligned, headed, leading_cells, leading_header


def comparison(study: Comparison) -> str:
    on, plans = study.with_urgency, study.plans
    if on is None:
        return study.result.message
    losses: dict[str, dict[str, float]] = {}
    for key, compared in plans.items():
        for row in by_stage(compared, study.contested):
            losses.setdefault(row.stage, dict.fromkeys(plans, 0.0))[key] += row.loss
    leading = [leading_figures(compared) for compared in plans.values()]
    table = aligned(
        ["", *(PLANS[key] + (" (approximate)" if key == "equal_share" and study.approximate else "") for key in plans)],
        *(
            [FIGURES[key].title(on.scenario), *(FIGURES[key].text(values[key]) for values in leading)]
            for key in keys_that_apply(leading)
        ),
        [OBJECTIVE_TITLE, *(f"{compared.cost:,.2f}" for compared in plans.values())],
        [f"Satisfaction (of {on.ceiling:g})", *(f"{compared.satisfaction:.5f}" for compared in plans.values())],
        *(
            [f"Loss: {stage}", *(f"{loss:,.2f}" for loss in by_plan.values())]
            for stage, by_plan in losses.items()
            if stage != OTHER or any(by_plan.values())
        ),
        *(
            [f"Never met: {site.name}", *(f"{compared.sites[j].unmet_share:.4%}" for compared in plans.values())]
            for j, site in enumerate(on.sites)
        ),
    )
    effect = urgency.finding(study, "equal_share") if study.equal_share else ""
    return "\n\n".join(filter(None, [table, urgency.uncontested(study), effect]))


def sweep(study: Sweep) -> str:
    titles = leading_header(study.scenario)
    rows = [
        [*("none" if value is None else number(value, 8) for value in point.values.values()), point.status]
        + (leading_cells(point.cheapest) if point.cheapest else [""] * len(titles))
        + ([f"{point.cheapest.cost:,.2f}", f"{point.cheapest.satisfaction:.5f}"] if point.cheapest else ["", ""])
        + ["" if point.bound is None else f"{point.bound:,.2f}"]
        for point in study.points
    ]
    header = [*map(str, study.targets), "Status", *titles, OBJECTIVE_TITLE, "Satisfaction", "Bound"]
    reasons = dict.fromkeys(
        f"{point.status}: {point.message}" for point in study.points if point.message and not point.cheapest
    )
    return "\n\n".join(filter(None, [headed(header, rows), sweep_finding(study), "\n".join(list(reasons)[:5])]))

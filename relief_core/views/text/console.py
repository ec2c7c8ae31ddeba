"""What the commands print of fronts and plans: short tables in plain text.

The orders and the studies have their texts in their own folders, so that `relief solve` need not load them, or pandas.
"""

import math
import textwrap
import unicodedata
from collections.abc import Sequence

from relief_core.model.outcomes import NeedOutcome, SiteOutcome
from relief_core.model.plan import Plan
from relief_core.scenario.columns import with_unit
from relief_core.scenario.dates import short_date
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import fits_the_paper, has_people, has_prices
from relief_core.scenario.wording import OBJECTIVE_TITLE, counted, number, percent, when
from relief_core.solver.result import Result
from relief_core.studies.choice import PICKS
from relief_core.views import leading
from relief_core.views.plan_figures import NOTICEABLY_LONGER, has_joined_waits, itemised_outcomes
from relief_core.views.text import bottlenecks, fair_shares, leading_words, plan_words

SHOWN = 10  # About so many plans of a front are listed, so that the table fits on one screen.
TITLE_WIDTH = 14  # A column's title is wrapped to so many letters, which is about as wide as its figures.


def _width(text: str) -> int:
    """In columns of a terminal, where a Chinese character takes two."""
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def aligned(*rows: Sequence[str]) -> str:
    """A table in plain text. The first column is set to the left, and the others to the right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def line(row: Sequence[str]) -> str:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        return "  ".join(
            [row[0] + gaps[0], *(gap + cell for gap, cell in zip(gaps[1:], row[1:], strict=True))]
        ).rstrip()

    return "\n".join(map(line, rows))


def headed(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """As `aligned`, with long titles wrapped so that a table of many columns still fits a terminal."""
    titles = [textwrap.wrap(title, TITLE_WIDTH, break_long_words=False) for title in header]
    height = max(map(len, titles))
    return aligned(*zip(*([""] * (height - len(lines)) + lines for lines in titles), strict=True), *rows)


def _listed_figures(scenario: Scenario) -> list[str]:
    """A list of plans has room for only one of the figures for people."""
    return [*leading.MAIN_FIGURES, *["covered"] * has_people(scenario)]


def leading_header(scenario: Scenario) -> list[str]:
    """The titles of `leading_cells`."""
    return [leading.FIGURES[key].title(scenario) for key in (*_listed_figures(scenario), "worst")]


def leading_cells(scored: Plan) -> list[str]:
    """A plan's leading figures, for its row in a table."""
    values = leading.leading_figures(scored, (*_listed_figures(scored.scenario), *leading.WORST_FIGURES))
    *main, worst, share = (leading.FIGURES[key].text(value) for key, value in values.items())
    return [*main, f"{worst[:28]}, {share} met" if values["worst"] else worst]


def by_item(scored: Plan) -> str:
    """The leading figures of each item; empty unless there are several."""
    rows = [list(map(str, row)) for row in leading.by_item(scored)]
    return headed(rows[0], rows[1:]) if rows else ""


def front(result: Result, pick: str = "cheapest") -> str:
    """It opens with the plan that `pick`, a key of `PICKS`, names."""
    plans, settings = result.plans, result.scenario.settings
    if not plans:
        return result.message
    names = {place_of(plans): name for name, place_of in reversed(PICKS.items())}
    chosen = PICKS[pick](plans)
    places = sorted({*names, *range(0, len(plans), len(plans) // SHOWN + 1)})
    rows = [
        [
            f"{k + 1} {names.get(k, '')}",
            *leading_cells(plans[k]),
            f"{plans[k].cost:,.2f}",
            *([_rounded_down(result.least_cost(plans[k].satisfaction))] if result.front_bound else []),
            f"{plans[k].satisfaction:.5f}",
            _wait(plans[k].sites),
            "*" if plans[k].kept_waiting else "",
        ]
        for k in places
    ]
    header = [
        "Plan",
        *leading_header(result.scenario),
        OBJECTIVE_TITLE,
        *(["None this fair below"] if result.front_bound else []),
        f"Satisfaction (of {plans[0].ceiling:g})",
        with_unit("Longest wait", "time", settings),
        "",
    ]
    parts = [
        f"{leading_words.summary(plans[chosen], f'Plan {chosen + 1}')} {fair_shares.in_full(plans[chosen])}".rstrip(),
        by_item(plans[chosen]),
        f"{result.message} {plan_words.choice_beyond(result)}".rstrip(),
        headed(header, rows),
        _joined_note([site for k in places for site in _longest_joined(plans[k].sites)]),
    ]
    for k in [k for k in places if plans[k].kept_waiting][:1]:
        why = plan_words.why_waiting_matters(plans[k])
        parts.append(f"* Keeps a site waiting. In plan {k + 1}, {plan_words.waiting(plans[k])} {why}")
    if result.bound and not result.front_bound:
        parts.append(plan_words.proof(result, plans[0]))
    return "\n\n".join(filter(None, [*parts, bottlenecks.worth(result)]))


def _rounded_down(bound: float | None) -> str:
    return "" if bound is None else f"{math.floor(100 * bound) / 100:,.2f}"


def _longest_joined(outcomes: Sequence[SiteOutcome | NeedOutcome]) -> list[SiteOutcome | NeedOutcome]:
    """The outcome with the longest wait once brief spells with stock are ignored, if that is longer than any wait."""
    wait = max(outcome.longest_delay for outcome in outcomes)
    longest = max(outcomes, key=lambda outcome: outcome.joined_delay)
    return [longest] if longest.joined_delay > NOTICEABLY_LONGER * wait else []


def _wait(outcomes: Sequence[SiteOutcome | NeedOutcome]) -> str:
    joined = "".join(f" ({number(outcome.joined_delay)})" for outcome in _longest_joined(outcomes))
    return number(max(outcome.longest_delay for outcome in outcomes)) + joined


def _joined_note(outcomes: Sequence[SiteOutcome | NeedOutcome]) -> str:
    if not any(map(has_joined_waits, outcomes)):
        return ""
    return "In brackets: the longest stretch without stock, if a brief spell with stock does not count as ending it."


def plan(scored: Plan) -> str:
    scenario, settings = scored.scenario, scored.scenario.settings
    totals = aligned(
        *leading.as_texts(scored).items(),
        [OBJECTIVE_TITLE, f"{scored.cost:,.2f}"],
        ["  spent on transport", f"{scored.transport_cost:,.2f}"],
        *([["  spent on purchases", f"{scored.purchase_cost:,.2f}"]] if has_prices(scenario) else []),
        ["  shortage loss", f"{scored.shortage_cost:,.2f}"],
        ["  overflow loss", f"{scored.excess_cost:,.2f}"],
        [f"Satisfaction (of {scored.ceiling:g})", f"{scored.satisfaction:.5f}"],
        ["Feasible", "yes" if scored.feasible else "no"],
    )
    outcomes = itemised_outcomes(scored)
    rows = [["Site", "Short", "Never met", with_unit("Longest wait", "time", settings), "First arrival"]]
    for name, outcome in outcomes.items():
        first = outcome.first_arrival
        arrival = "never" if first is None else short_date(first, settings) or number(first)
        rows.append([str(name), percent(outcome.short_share), percent(outcome.unmet_share), _wait([outcome]), arrival])
    violations = "\n".join(f"Violation: {violation}" for violation in scored.violations)
    binding = "" if fits_the_paper(scenario) else "\n".join(bottlenecks.binding(scored))
    notes = [_joined_note(list(outcomes.values())), violations, plan_words.waiting(scored)]
    notes += [fair_shares.in_full(scored), binding]
    return "\n\n".join(filter(None, [totals, by_item(scored), aligned(*rows), *notes]))


def remainder(before: Plan, rest: Plan) -> str:
    settings, sent = rest.scenario.settings, len(before.rows) - len(rest.rows)
    counts = (
        f"By {when(settings.now, settings)}: {counted(sent, 'shipment')} sent, and {len(rest.rows):,} still to leave."
    )
    return f"{counts} If the plan is carried on:\n\n{plan(rest)}"

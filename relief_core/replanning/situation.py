"""Where an operation stands, what news makes of that, and what is then left of the plan."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from relief_core.edits.change import Change
from relief_core.edits.events import RoutesDelayed
from relief_core.edits.news import NeedsMore, require_above_zero
from relief_core.model.limit_kinds import limits_of
from relief_core.model.plan import Plan, score_plan
from relief_core.model.scoring import QUANTITY_TOLERANCE
from relief_core.model.shipments import PlanRow, cargo_of, drawn_by, way_of
from relief_core.model.transport import moment_of, transport_of
from relief_core.scenario.schema import Scenario


class Situation(NamedTuple):
    """A scenario, and the shipments that are still to leave in it."""

    scenario: Scenario
    rows: tuple[PlanRow, ...]

    def after(self, news: Change) -> "Situation":
        """The situation once the news is applied. Two kinds of news also bear on the planned shipments.

        Shipments leave when they were to, so on a slower road they arrive later. And a curve of use that is raised must
        stay exact at the times when they arrive.
        """
        rows = self.rows
        if isinstance(news, RoutesDelayed):
            require_above_zero(news.delay, "The delay")
            rows = tuple(row._replace(time=row.time + news.delay) if news.strikes(row) else row for row in rows)
        elif isinstance(news, NeedsMore):
            planned = tuple((row.item, row.time) for row in rows if row.site == news.site)
            news = news.model_copy(update={"planned": planned})
        return Situation(news.applied_to(self.scenario), rows)


def carried_on(situation: Situation) -> Plan:
    """The old plan with no new decision: every shipment goes that still can. It may well be infeasible."""
    scenario, transport = situation.scenario, transport_of(situation.scenario)
    rows = [row for row in situation.rows if way_of(row) in transport.way_at]
    cargo = cargo_of(scenario, rows)
    ways = transport.ways[cargo.way]
    in_time = (cargo.time >= ways.opens - moment_of(scenario)) & (cargo.time < ways.closes)
    return score_plan(scenario, _within_limits(scenario, list(compress(rows, in_time))))


def _within_limits(scenario: Scenario, rows: Sequence[PlanRow]) -> list[PlanRow]:
    """The rows, but for those that find their depot without the stock, or the room, when their turn comes."""
    cargo = cargo_of(scenario, rows)
    room, kept = limits_of(scenario).rows.amount * (1 + QUANTITY_TOLERANCE), []
    for k in np.argsort(cargo.departure, kind="stable").tolist():
        drawn = drawn_by(scenario, cargo.only(np.array([k])))
        if (drawn <= room).all():
            room = room - drawn
            kept.append(k)
    return [rows[k] for k in sorted(kept)]

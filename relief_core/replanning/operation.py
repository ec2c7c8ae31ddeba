"""An operation under way: the plan that was adopted, and each step since. It is kept in the store."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, NotRequired, TypedDict

from relief_core.dispatch.remainder import remainder
from relief_core.edits.news import Report, Situation, carried_on
from relief_core.model.plan import Plan
from relief_core.model.shipments import PlanRow, shipment
from relief_core.replanning.proposal import Preference, Proposal
from relief_core.scenario.schema import Scenario, digest_of
from relief_core.scenario.wording import counted, duration

Kind = Literal["adopted", "time", "news"]


class Step(NamedTuple):
    kind: Kind
    text: str
    after: Situation
    cost: float  # of the whole operation, if the orders are carried on from here


class _KeptStep(TypedDict):
    kind: Kind
    text: str
    cost: float
    scenario: str  # its digest
    rows: list[PlanRow]


class Kept(TypedDict):
    """An operation as JSON."""

    shortfall: float
    premium: float
    steps: list[_KeptStep]
    identity: NotRequired[str]
    undone_steps: NotRequired[list[_KeptStep]]


def identity_of(kept: Kept) -> str:
    """What all states of one operation share. One that was stored without an identity is known by how it began."""
    return kept.get("identity") or digest_of([kept["shortfall"], kept["premium"], kept["steps"][0]])


@dataclass(frozen=True)
class Operation:
    preference: Preference
    steps: tuple[Step, ...]  # the first is an adoption
    identity: str
    undone_steps: tuple[Step, ...] = ()  # those that Redo brings back, the next one first

    @classmethod
    def begin(cls, orders: Plan, preference: Preference) -> "Operation":
        text = f"Adopted a plan of {counted(len(orders.rows), 'order')}."
        adoption = Step("adopted", text, Situation(orders.scenario, orders.rows), orders.cost)
        return cls(preference, (adoption,), secrets.token_hex(16))

    def copied(self) -> "Operation":
        """Another operation, with the same history so far."""
        return replace(self, identity=secrets.token_hex(16))

    @property
    def situation(self) -> Situation:
        return self.steps[-1].after

    @property
    def since_adoption(self) -> tuple[Step, ...]:
        """The latest adoption, and the steps after it."""
        return self.steps[max(k for k, step in enumerate(self.steps) if step.kind == "adopted") :]

    @property
    def news(self) -> list[str]:
        """What the orders in force have not yet been planned for."""
        return [step.text for step in self.since_adoption if step.kind == "news"]

    def _then(self, kind: Kind, text: str, after: Situation) -> "Operation":
        return replace(self, steps=(*self.steps, Step(kind, text, after, carried_on(after).cost)), undone_steps=())

    def moved_to(self, now: float) -> "Operation":
        """Time passes, and the orders leave that are due and can. Moves that follow one another are one step."""
        start = replace(self, steps=self.steps[:-1]) if self.steps[-1].kind == "time" else self
        scenario, rows = start.situation
        plan = carried_on(start.situation)
        remains = remainder(plan, now)
        if now == scenario.settings.now:
            return start
        blocked = [row for row in rows if row not in plan.rows and row.time > now]  # they are still to be cancelled
        text = f"Sent {counted(len(plan.rows) - len(remains.rest.rows), 'shipment')}."
        return start._then("time", text, Situation(remains.scenario, (*remains.rest.rows, *blocked)))

    def told(self, report: Report) -> "Operation":
        return self._then("news", report.text, report.after)

    def adopting(self, proposal: Proposal) -> "Operation":
        new, changes = proposal.new, counted(len(proposal.amendments), "change")
        raised = (
            f" Raised the delay limit to {duration(proposal.limit, new.scenario.settings)}." if proposal.limit else ""
        )
        text = f"Adopted new orders, with {changes}." if proposal.amendments else "Kept the orders."
        return self._then("adopted", text + raised, Situation(new.scenario, new.rows))

    def undone(self) -> "Operation":
        """The first adoption stays."""
        if len(self.steps) == 1:
            return self
        return replace(self, steps=self.steps[:-1], undone_steps=(self.steps[-1], *self.undone_steps))

    def redone(self) -> "Operation":
        return replace(self, steps=(*self.steps, *self.undone_steps[:1]), undone_steps=self.undone_steps[1:])

    def kept(self, keep: Callable[[Scenario], str]) -> Kept:
        """`keep` stores a scenario, and returns its digest."""

        def written(step: Step) -> _KeptStep:
            scenario, rows = keep(step.after.scenario), list(step.after.rows)
            return _KeptStep(kind=step.kind, text=step.text, cost=step.cost, scenario=scenario, rows=rows)

        return Kept(
            shortfall=self.preference.shortfall,
            premium=self.preference.premium,
            steps=list(map(written, self.steps)),
            identity=self.identity,
            undone_steps=list(map(written, self.undone_steps)),
        )

    @classmethod
    def from_kept(cls, kept: Kept, find: Callable[[str], Scenario | None]) -> "Operation | None":
        """None if one of its scenarios is no longer in the store."""
        steps = []
        for step in [*kept["steps"], *kept.get("undone_steps", [])]:
            if (scenario := find(step["scenario"])) is None:
                return None
            after = Situation(scenario, tuple(shipment(*row) for row in step["rows"]))
            steps.append(Step(step["kind"], step["text"], after, step["cost"]))
        preference, done = Preference(kept["shortfall"], kept["premium"]), len(kept["steps"])
        return cls(preference, tuple(steps[:done]), identity_of(kept), tuple(steps[done:]))

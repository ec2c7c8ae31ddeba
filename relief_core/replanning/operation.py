"""An operation is a plan that is being carried out: the orders that were adopted, and each step since.

A step lets time pass, tells a piece of news, or adopts new orders. Each gives a new `Operation`, and none is changed.
"""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, NotRequired, TypedDict

from relief_core.dispatch.remainder import remainder
from relief_core.edits.change import Change
from relief_core.edits.delays import RaiseDelayLimit
from relief_core.edits.kinds import change_from_json
from relief_core.model.plan import Plan
from relief_core.model.shipments import PlanRow, shipment
from relief_core.replanning.proposal import Preference, Proposal
from relief_core.replanning.situation import Situation, carried_on
from relief_core.scenario.schema import Scenario, digest_of
from relief_core.scenario.wording import counted

StepKind = Literal["adopted", "time", "news"]


class Step(NamedTuple):
    kind: StepKind
    text: str
    after: Situation
    cost: float  # of the whole operation, if the orders are carried on from here
    change: Change | None = None  # the news, or the delay limit that an adoption raised; earlier releases stored none


class _StoredStep(TypedDict):
    kind: StepKind
    text: str
    cost: float
    scenario: str  # its digest
    rows: list[PlanRow]
    change: NotRequired[dict[str, Any]]


class StoredOperation(TypedDict):
    """An operation as JSON."""

    shortfall: float
    premium: float
    steps: list[_StoredStep]
    identity: NotRequired[str]
    undone_steps: NotRequired[list[_StoredStep]]


def identity_of(stored: StoredOperation) -> str:
    """What all states of one operation share. One that was stored without an identity is known by how it began."""
    return stored.get("identity") or digest_of([stored["shortfall"], stored["premium"], stored["steps"][0]])


@dataclass(frozen=True)
class Operation:
    preference: Preference
    steps: tuple[Step, ...]  # the first is an adoption
    identity: str  # what all states of this operation share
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

    def _then(self, kind: StepKind, text: str, after: Situation, change: Change | None = None) -> "Operation":
        step = Step(kind, text, after, carried_on(after).cost, change)
        return replace(self, steps=(*self.steps, step), undone_steps=())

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

    def told(self, news: Change) -> "Operation":
        after = self.situation.after(news)
        return self._then("news", news.words(self.situation.scenario), after, news)

    def adopting(self, proposal: Proposal) -> "Operation":
        new, changes = proposal.new, counted(len(proposal.amendments), "change")
        text = f"Adopted new orders, with {changes}." if proposal.amendments else "Kept the orders."
        raised = RaiseDelayLimit(floor=proposal.limit) if proposal.limit else None
        text += f" {raised.words(new.scenario)}" if raised else ""
        return self._then("adopted", text, Situation(new.scenario, new.rows), raised)

    def undone(self) -> "Operation":
        """The first adoption stays."""
        if len(self.steps) == 1:
            return self
        return replace(self, steps=self.steps[:-1], undone_steps=(self.steps[-1], *self.undone_steps))

    def redone(self) -> "Operation":
        return replace(self, steps=(*self.steps, *self.undone_steps[:1]), undone_steps=self.undone_steps[1:])

    def to_json(self, keep: Callable[[Scenario], str]) -> StoredOperation:
        """`keep` stores a scenario, and returns its digest."""

        def written(step: Step) -> _StoredStep:
            scenario, rows = keep(step.after.scenario), list(step.after.rows)
            stored = _StoredStep(kind=step.kind, text=step.text, cost=step.cost, scenario=scenario, rows=rows)
            if step.change:
                stored["change"] = step.change.to_json()
            return stored

        return StoredOperation(
            shortfall=self.preference.shortfall,
            premium=self.preference.premium,
            steps=list(map(written, self.steps)),
            identity=self.identity,
            undone_steps=list(map(written, self.undone_steps)),
        )

    @classmethod
    def from_json(cls, stored: StoredOperation, find: Callable[[str], Scenario | None]) -> "Operation | None":
        """None if one of its scenarios is no longer in the store."""
        steps = []
        for step in [*stored["steps"], *stored.get("undone_steps", [])]:
            if (scenario := find(step["scenario"])) is None:
                return None
            after = Situation(scenario, tuple(shipment(*row) for row in step["rows"]))
            change = change_from_json(step["change"]) if "change" in step else None
            steps.append(Step(step["kind"], step["text"], after, step["cost"], change))
        preference, done = Preference(stored["shortfall"], stored["premium"]), len(stored["steps"])
        return cls(preference, tuple(steps[:done]), identity_of(stored), tuple(steps[done:]))

"""One visitor's work. Its parts are kept in the store by digest, and the digests in the page's address."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import streamlit as st

from relief_core.edits.change import Change, Overwrite
from relief_core.edits.drafts import Draft
from relief_core.files.page_input import scenario_from_draft
from relief_core.files.scenarios import SAMPLES, sample
from relief_core.files.store import Store
from relief_core.scenario.errors import InputError, Problem
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import build_scenario
from relief_core.solver.parameters import Parameters

STUDIES = ("variants", "sweep", "tornado", "stress", "trial", "replay", "spending")
# Each of these is a piece of work that is stored as JSON, and that the address names by its digest.
DOCUMENTS = ("draft", "adjusted", *STUDIES, "import", "new", "operation", "switched")
# "solved" is the digest of the run's scenario, if that is not the open one. "before" is the key of the previous run.
RUN_ADDRESS = ("run", "solved", "plan", "before", "before_plan")
ADDRESS = ("scenario", "origin", "text", *RUN_ADDRESS, *DOCUMENTS, *Parameters.model_fields)
UNDO_STEPS = 100  # Each step holds the tables that it changed, so a longer history costs more of the server's memory.


@st.cache_resource
def store() -> Store:
    return Store()


def find_scenario(digest: str) -> Scenario | None:
    return store().scenario(digest) or next((found for found in map(sample, SAMPLES) if found.digest == digest), None)


def edited_name(sample_name: str) -> str:
    """What a sample is called once it has been changed."""
    return f"{sample_name.replace('Paper case', 'Case')} (edited)"


class Run(NamedTuple):
    scenario: Scenario
    parameters: Parameters
    key: str
    cached: bool = False  # whether the store held its result already
    origin: str = ""  # the digest of the sample or file that its scenario was edited from


class PreviousRun(NamedTuple):
    """The run before the present one, of the same sample or file."""

    key: str
    plan: int | None  # the place of the plan that the visitor had picked, if any


class UndoStep(NamedTuple):
    """The way back from one change."""

    inverse: Overwrite
    origin: Scenario  # as it was before, since opening another scenario can be undone too
    last_valid: Scenario | None  # if the way back leads to tables with a mistake, the scenario that stood in for them


def _opening_words(scenario: Scenario) -> str:
    return f"“{scenario.name}” is opened."


@dataclass
class Visit:
    scenario: Scenario  # the last valid one
    origin: Scenario  # as it was loaded, before any edit
    parameters: Parameters = field(default_factory=Parameters)
    run: Run | None = None
    plan: int = 0  # the chosen plan's place on the run's front
    picked: bool = False  # whether the visitor chose that plan; otherwise it is the one that the front opens on
    before: PreviousRun | None = None
    large_text: bool = False  # for a projector
    documents: dict[str, Any] = field(default_factory=dict)  # "draft" is there only while the edits hold a mistake
    mistakes: tuple[Problem, ...] = ()
    history: list[UndoStep] = field(default_factory=list)  # the latest last
    version: int = 1  # rises when the tables change other than through their editors
    notice: str = ""  # is shown once, at the top of the page
    _digests: dict[str, str] = field(default_factory=dict)

    @property
    def draft(self) -> Draft:
        return self.documents.get("draft") or self.scenario.to_dict()

    def keep(self, name: str, content: Any) -> None:
        """Set one of the `DOCUMENTS`, or with None, drop it."""
        if content is None:
            self.documents.pop(name, None)
            self._digests.pop(name, None)
        else:
            self.documents[name], self._digests[name] = content, store().keep_document({name: content})

    def apply(self, change: Change, start: Scenario | Draft | None = None, redraw: bool = True) -> None:
        """Makes a change that Undo can take back. It may leave the tables with mistakes.

        `start` is what the change is made to, if not the present tables. An editor that already shows its change needs
        no `redraw`, and would lose its place by one.
        """
        scenario = start if isinstance(start, Scenario) else self.scenario
        draft = change.drafted(scenario, start if isinstance(start, dict) else self.documents.get("draft"))
        if draft != self.draft:
            before = self._copy()
            self._take_draft(draft)
            self._note_way_back(before, change.words(scenario))
        self.version += redraw

    def load(self, scenario: Scenario) -> None:
        before = self._copy()
        self.scenario, self.origin, self.mistakes = scenario, scenario, ()
        store().keep_scenario(scenario)
        self.keep("draft", None)
        self._note_way_back(before, _opening_words(scenario))
        self.version += 1

    def undo(self) -> None:
        if self.history:
            step = self.history.pop()
            draft = step.inverse.drafted(self.scenario, self.documents.get("draft"))
            self.origin, self.scenario = step.origin, step.last_valid or self.scenario
            self._take_draft(draft)
            self.version += 1

    def _copy(self) -> "Visit":
        return replace(self, documents=dict(self.documents))

    def _note_way_back(self, before: "Visit", words: str) -> None:
        inverse = Overwrite.between(self.draft, before.draft, f"Takes back: {words}")
        step = UndoStep(inverse, before.origin, before.scenario if before.mistakes else None)
        self.history = [*before.history[-UNDO_STEPS:], step]

    def _take_draft(self, draft: Draft) -> None:
        """A valid draft becomes the scenario. Any other is kept beside the last valid scenario, with its mistakes."""
        try:
            self.scenario, self.mistakes = self._truly_named(scenario_from_draft(draft)), ()
        except InputError as error:
            self.mistakes = error.problems
        store().keep_scenario(self.scenario)
        self.keep("draft", draft if self.mistakes else None)

    def _truly_named(self, scenario: Scenario) -> Scenario:
        """A sample bears its own name only while it is unchanged. A name that the visitor gave it stays."""
        name, edited = self.origin.name, edited_name(self.origin.name)
        if scenario.name not in (name, edited) or not any(sample(key).name == name for key in SAMPLES):
            return scenario
        document = scenario.to_dict()
        if document | {"name": name} == self.origin.to_dict():
            return self.origin
        return scenario if scenario.name == edited else build_scenario(document | {"name": edited})

    def address(self) -> dict[str, str]:
        address = {"scenario": self.scenario.digest, "origin": self.origin.digest, **self._digests}
        changed = (self.run or self).parameters.model_dump(exclude_defaults=True)
        address |= {name: str(value) for name, value in changed.items()}
        if self.run:
            address |= {"run": self.run.key, "solved": self.run.scenario.digest}
            address |= {"plan": str(self.plan + 1)} if self.picked else {}
        if self.run and self.before:
            address["before"] = self.before.key
            address |= {} if self.before.plan is None else {"before_plan": str(self.before.plan + 1)}
        for name in ("origin", "solved"):
            if address.get(name) == address["scenario"]:
                del address[name]
        return address

    def write_address(self) -> None:
        address = self.address() | ({"text": "large"} if self.large_text else {})
        for name in ADDRESS:
            if name not in address and name in st.query_params:
                del st.query_params[name]
        if changes := {name: value for name, value in address.items() if st.query_params.get(name) != value}:
            st.query_params.update(changes)

    @classmethod
    def from_address(cls, address: Mapping[str, str]) -> "Visit":
        found = find_scenario(address.get("scenario", ""))
        scenario = found or sample("case1")
        here = cls(scenario, find_scenario(address.get("origin", "")) or scenario)
        store().keep_scenario(scenario)
        lost = "scenario" in address and not found
        for name in DOCUMENTS:
            content = (store().document(address.get(name, "")) or {}).get(name)
            lost |= name in address and content is None
            here.keep(name, content)
        if draft := here.documents.get("draft"):
            here._take_draft(draft)
        with contextlib.suppress(InputError):
            here.parameters = Parameters.of(**{name: address.get(name) for name in Parameters.model_fields})
        if "run" in address and (solved := find_scenario(address.get("solved", address.get("scenario", "")))):
            here.run = Run(solved, here.parameters, address["run"], cached=True, origin=here.origin.digest)
            place = _place_in(address.get("plan", ""))
            here.plan, here.picked = place or 0, place is not None
            if "before" in address:
                here.before = PreviousRun(address["before"], _place_in(address.get("before_plan", "")))
        here.large_text = address.get("text") == "large"
        if lost:
            here.notice = "This address points to work that is not on this server, so part of it cannot be shown."
        return here


def _place_in(plan_number: str) -> int | None:
    return max(int(plan_number) - 1, 0) if plan_number.isdecimal() and len(plan_number) < 5 else None


def reopen(address: Mapping[str, str]) -> None:
    """Go back to earlier work. Undo leads to the scenario that was open until now."""
    old, new = current(), Visit.from_address(address)
    new._note_way_back(old, _opening_words(new.scenario))
    new.version, new.large_text = old.version + 1, old.large_text
    st.session_state["visit"] = new


def current() -> Visit:
    if "visit" not in st.session_state:
        st.session_state["visit"] = Visit.from_address(st.query_params.to_dict())
    return st.session_state["visit"]

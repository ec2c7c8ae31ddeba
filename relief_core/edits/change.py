"""A `Change` is one thing that is done to a scenario, as a value that can be stored, applied, said and undone.

Variants, sweeps, news, switches, mends and the table editors all make changes. A change names its rows and holds its
figures, but holds no scenario, so the same change can be applied to another scenario that has those rows.

A new kind is a subclass in one of the modules that `kinds.py` lists. It needs its fields, `_edit` and `words`.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict
from pydantic.alias_generators import to_snake

from relief_core.edits.drafts import Draft, without_marks
from relief_core.scenario.schema import MAX_NAME, Scenario
from relief_core.scenario.validation import build_scenario


class Change(BaseModel, ABC):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    title: ClassVar[str]  # how a menu offers this kind, if one does
    suits_drafts: ClassVar[bool] = False  # whether it can be applied to tables that hold mistakes

    label: str = ""  # is added to the scenario's name, in brackets, to tell a variant from its baseline

    @abstractmethod
    def _edit(self, draft: Draft, scenario: Scenario) -> Draft:
        """The changed draft. `scenario` is the draft's last valid version.

        Unless the kind `suits_drafts`, the draft is a fresh copy of that scenario, and may be changed in place.
        """

    @abstractmethod
    def words(self, scenario: Scenario) -> str:
        """A sentence that says what it does to this scenario, such as "B1 is lost, with its stock."."""

    def drafted(self, scenario: Scenario, draft: Draft | None = None) -> Draft:
        """The scenario's tables with the change made, but not yet validated.

        `draft` holds edits of the scenario that are unfinished. A kind that `suits_drafts` keeps them.
        """
        changed = self._edit(draft if draft and self.suits_drafts else scenario.to_dict(), scenario)
        return changed | {"name": f"{scenario.name} ({self.label})"[:MAX_NAME]} if self.label else changed

    def applied_to(self, scenario: Scenario) -> Scenario:
        """Raises `InputError` if the change does not fit the scenario, or leaves it with a mistake."""
        return build_scenario(without_marks(self.drafted(scenario)))

    def labelled(self, label: str) -> Self:
        return self.model_copy(update={"label": label})

    @classmethod
    def kind(cls) -> str:
        """The class's name, as in "road_cut". Stored changes hold it, so a class must keep its name."""
        return to_snake(cls.__name__)

    def to_json(self) -> dict[str, Any]:
        """What `kinds.change_from_json` reads."""
        return {"kind": self.kind(), **self.model_dump(mode="json", exclude_defaults=True)}


class Overwrite(Change):
    """Puts whole parts of a draft in place: tables, the settings or the name. This is how any change is undone."""

    suits_drafts = True

    parts: dict[str, Any]  # None removes a part
    description: str

    @classmethod
    def between(cls, start: Draft, goal: Draft, description: str) -> Self:
        """The change that turns `start` into `goal`. It holds only the parts in which they differ."""
        parts = {name: goal.get(name) for name in start | goal if start.get(name) != goal.get(name)}
        return cls(parts=parts, description=description)

    def _edit(self, draft: Draft, scenario: Scenario) -> Draft:
        return {name: part for name, part in (draft | self.parts).items() if part is not None}

    def words(self, scenario: Scenario) -> str:
        return self.description

"""What a change does to a plan, in words that all studies share. They are plain text, with users' names as typed."""

from relief_core.edits.differences import Difference, differences
from relief_core.model.plan import Plan
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import OBJECTIVE, number, objective_gap
from relief_core.solver.result import Result
from relief_core.views.plan_figures import ALIKE, full_score, noise, satisfaction_text
from relief_core.views.text.leading_words import real_change

WITHIN_NOISE = "which is small enough to be the solver's noise"
SPENT_CHANGE_HEADERS = {"more_spent": ("Change in spending", "money"), "more_spent_share": ("Change in spending", "%")}
MAY_JUMP = f"Money spent can jump between plans whose {OBJECTIVE} are nearly equal."


def changes(old: Scenario, new: Scenario, most: int = 3) -> str:
    """What differs, as in "stock of B1 from 300 to 350"; empty if nothing does."""

    def told(change: Difference) -> str:
        if not change.column:
            return f"{change.row} {change.after} {'to' if change.after == 'added' else 'from'} the {change.table}"
        place = f" of {change.row}" if change.row else ""
        return f"{change.column.lower()}{place} from {change.before} to {change.after}"

    return listed([told(change) for change in differences(old, new)], most + 1)


def told_apart(first: float, second: float, digits: int = 4) -> tuple[str, str]:
    """Two numbers, with as many more digits as it takes to show that they differ."""
    enough = next((count for count in range(digits, 10) if number(first, count) != number(second, count)), digits)
    return number(first, enough), number(second, enough)


def cost_change(before: Plan, after: Plan) -> dict[str, float | None]:
    """The figures of `cost_effect`, for a table."""
    extra = after.cost - before.cost
    return {"change": extra, "change_share": extra / before.cost if before.cost else None}


def spent_change(before: Plan, after: Plan) -> dict[str, float | None]:
    """The figures of `spending_change`, for a table with the `SPENT_CHANGE_HEADERS`."""
    extra = round(after.spent - before.spent, 4) + 0.0  # Less is a residue of the search, and no zero is negative.
    return {"more_spent": extra, "more_spent_share": extra / before.spent if before.spent else None}


def cost_effect(before: Plan, after: Plan, doubt: float) -> str:
    """As in "cuts spending + assumed losses by 120 (3%)". A difference of less than `doubt` is called noise."""
    extra = after.cost - before.cost
    if abs(extra) <= ALIKE * before.cost:
        return f"leaves {OBJECTIVE} unchanged"
    text = f"{'raises' if extra > 0 else 'cuts'} {OBJECTIVE} by {objective_gap(extra, before.cost)}"
    return text + (f", {WITHIN_NOISE}" if abs(extra) < doubt else "")


def unlike_waiting(first: Plan, first_name: str, second: Plan, second_name: str) -> str:
    """A warning, to follow a sentence, where one of two compared plans keeps more sites waiting; otherwise empty."""
    if len(first.kept_waiting) == len(second.kept_waiting):
        return ""
    if len(first.kept_waiting) < len(second.kept_waiting):
        return unlike_waiting(second, second_name, first, first_name)
    in_both = {site.name for site in second.kept_waiting}
    names = listed([site.name for site in first.kept_waiting if site.name not in in_both], 3)
    return f" The plans are not alike: {first_name} keeps {names} waiting, and {second_name} does not."


def effect(old: Result, before: Plan, new: Result, after: Plan) -> str:
    """What a change does to money and need met, and then to the two objectives, from one run's plan to another's.

    A search can only err by finding too dear a plan, so the difference is set against the dearer plan's noise.
    """
    doubt = noise(new, after) if after.cost > before.cost else noise(old, before)
    text = f"{real_change(before, after)}. It {cost_effect(before, after, doubt)}"
    if old.scenario.settings.satisfaction != new.scenario.settings.satisfaction:
        return f"{text}; satisfaction is measured in another way"
    was, now = satisfaction_text(before), satisfaction_text(after, full_score(before.scenario))
    return f"{text}, at the same satisfaction" if was == now else f"{text}, and satisfaction goes from {was} to {now}"


def edit_effect(old: Result, before: Plan, new: Result, after: Plan) -> str:
    """What was changed between two runs, and what that did."""
    was, now = ({key: "unset" if value is None else value for key, value in run.parameters} for run in (old, new))
    solver = [f"{key.replace('_', ' ')} from {was[key]} to {now[key]}" for key in now if was[key] != now[key]]
    changed = listed([text for text in (changes(old.scenario, new.scenario), *solver) if text])
    if not changed:
        return ""
    warning = unlike_waiting(after, "this one", before, "the last run's")
    return f"Changed since the last run: {changed}. That {effect(old, before, new, after)}.{warning}"

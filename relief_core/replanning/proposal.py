"""The best orders for what remains of an operation, beside the old ones carried on."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from relief_core.dispatch.amendments import Amendment, amendments
from relief_core.dispatch.rounding import round_plan
from relief_core.dispatch.stability import TIE, keeping_most
from relief_core.dispatch.subscenario import part_of
from relief_core.dispatch.yardstick import Yardstick
from relief_core.edits.delays import LongWait, RaiseDelayLimit, floor_needed, long_waits
from relief_core.files.store import run_key
from relief_core.model.outcomes import SiteOutcome
from relief_core.model.plan import Plan, score_plan
from relief_core.replanning.situation import Situation, carried_on
from relief_core.scenario.schema import Scenario, digest_of
from relief_core.solver.parameters import Parameters
from relief_core.solver.result import Result
from relief_core.solver.search import search
from relief_core.studies.choice import defensible
from relief_core.studies.runner import Runner
from relief_core.studies.way_out import relaxed

# This many plans of the front are rounded, at most, before the old orders are left to stand. Each rounding takes time.
MOST_ROUNDED = 3
# If the best orders take more amendments to the old ones than this, a local repair is tried: a new plan for a few
# sites only. Fewer changes than this are not worth the searches that a repair takes.
MANY_CHANGES = 10
# A repair begins with the sites that gain at least this share of the largest gain, since the news struck those.
STRUCK_SHARE = 0.1
# A repair also takes in this many other sites, first few and then more, so that the struck ones have stock to draw on.
MORE_SITES = (1, 4)
# A repair spares so many changes that it may miss the best plan by more than other orders may.
REPAIR_TIE = 2 * TIE
# Figures that differ by less than this differ only by the rounding of arithmetic.
EQUAL = 1e-9


class Preference(NamedTuple):
    """Where on its front the adopted plan stood. Each new plan is chosen to stand in the same place."""

    shortfall: float  # of its satisfaction from the ceiling, which moves with the routes
    premium: float  # what it cost above the cheapest plan, as a share of that

    @classmethod
    def of(cls, plan: Plan, cheapest: Plan) -> "Preference":
        premium = max(plan.cost / cheapest.cost - 1, 0.0) if cheapest.cost else 0.0
        return cls(plan.ceiling - plan.satisfaction, premium)


class Proposal(NamedTuple):
    old: Plan  # carried on, under the delay limits as they were
    new: Plan  # feasible, and in whole units
    amendments: list[Amendment]  # from all the old orders, those too that can no longer go
    limit: float | None  # to which the delay limits had to be raised, if they had to

    @property
    def waits(self) -> list[LongWait]:
        return long_waits(self.new, self.old.scenario)


def propose(
    situation: Situation, preference: Preference, has_news: bool, parameters: Parameters, runner: Runner
) -> Proposal | None:
    """New orders for the situation, with few changes to the old ones. None if it is stopped before it has a plan.

    It solves what remains, with a raised delay limit if it must, and rounds the preferred plan to whole units. It then
    keeps as many of the old orders as it can at nearly no loss, and tries a local repair if many still change.

    If the old orders are still feasible, the new ones cost no more. With no news, they are no less satisfying either.
    """
    old, limit = carried_on(situation), None
    parameters = parameters.model_copy(update={"algorithm": "enhanced", "goal": "front"})

    def solve(scenario: Scenario) -> Result:
        return _solved(score_plan(scenario, old.rows), parameters, runner)

    result = solve(old.scenario)
    if not result.plans and (way := relaxed(result, solve)):
        result, limit = way.result, way.limit
    standing = score_plan(result.scenario, old.rows)  # the old orders, under the delay limit that now holds
    if not result.plans and not standing.feasible:
        return None
    runner.report(1.0, "Turning the plan into orders", None)
    best = _best_orders(result.plans, standing, preference, _no_worse_than(standing, has_news), limit is None)
    if floor := floor_needed(best):  # whole units need a little more time than fractions do
        scenario, limit = RaiseDelayLimit(floor=floor).applied_to(best.scenario), floor
        best, standing = score_plan(scenario, best.rows), score_plan(scenario, old.rows)
    yardstick, is_no_worse = Yardstick.of(best), _no_worse_than(standing, has_news)

    def nearly_ties(plan: Plan) -> bool:
        return is_no_worse(plan) and yardstick.miss(plan) <= TIE

    new = keeping_most(standing, best, yardstick, nearly_ties)
    if len(amendments(standing.rows, new.rows)) > MANY_CHANGES and not runner.stop():
        repairs = _local_repairs(standing, best, lambda part: _solved(part, parameters, runner))
        if repair := next((plan for plan in repairs if is_no_worse(plan) and yardstick.miss(plan) <= REPAIR_TIE), None):
            repair = keeping_most(standing, repair, yardstick, nearly_ties)
            new = min(new, repair, key=lambda plan: len(amendments(standing.rows, plan.rows)))
    return Proposal(old, new, amendments(situation.rows, new.rows), limit)


def _solved(known: Plan, parameters: Parameters, runner: Runner) -> Result:
    """The front of the plan's scenario, from a search that starts with that plan in hand."""
    key = run_key(known.scenario, parameters, f"from {digest_of(known.rows)}")
    if runner.store and (kept := runner.store.run(key)):
        return kept
    result = search(
        known.scenario, parameters, lambda now: runner.report(now.fraction, now.phase, None), runner.stop, known=[known]
    )
    if runner.store:
        runner.store.keep_run(key, result)
    return result


def _no_worse_than(old: Plan, has_news: bool) -> Callable[[Plan], bool]:
    """A test for new orders. After news they may give up a little satisfaction, as much as counts as a tie."""
    least = old.satisfaction - (TIE / Yardstick.of(old).exchange if has_news else EQUAL)
    return lambda plan: plan.feasible and (not old.feasible or (plan.cost <= old.cost and plan.satisfaction >= least))


def _best_orders(
    front: Sequence[Plan], old: Plan, preference: Preference, is_no_worse: Callable[[Plan], bool], thorough: bool
) -> Plan:
    """The preferred plan, in whole units. Only if `old` is infeasible can a wait in it be too long."""
    choices = [plan for plan in front if is_no_worse(plan)]
    if choices:
        already_waiting = len(old.kept_waiting) if old.feasible else 0
        allowed = max(already_waiting, len(choices[defensible(choices)[0]].kept_waiting))
        choices = [plan for plan in choices if len(plan.kept_waiting) <= allowed]
        choices = choices[_preferred(choices, preference) :]
    for plan in choices[:MOST_ROUNDED]:  # rounding may cost a little satisfaction, which the next plan can spare
        whole = round_plan(plan, thorough).orders
        if is_no_worse(whole) or not old.feasible:
            return whole
    return old


def _local_repairs(old: Plan, best: Plan, solve: Callable[[Plan], Result]) -> Iterator[Plan]:
    """Orders that are made again for a few sites only, and then for more.

    First come the sites that gain most by `best`, and then those that it takes most from.
    """
    yardstick = Yardstick.of(best)
    gains = {was.name: _cost_at(was) - _cost_at(now) for was, now in zip(old.sites, best.sites, strict=True)}
    struck = {wait.need.site for wait in long_waits(old, old.scenario)}
    struck |= {name for name, gain in gains.items() if gain > max(TIE * best.cost, STRUCK_SHARE * max(gains.values()))}
    others = sorted((name for name in gains if name not in struck), key=gains.__getitem__)
    for more in MORE_SITES:
        sites = {*struck, *others[:more]}
        if not sites or 2 * len(sites) > len(gains):
            return
        kept = [row for row in old.rows if row.site not in sites]
        if plans := solve(part_of(old, sites)).plans:
            nearest = min(plans, key=lambda plan: yardstick.miss(score_plan(old.scenario, [*kept, *plan.rows])))
            yield score_plan(old.scenario, [*kept, *round_plan(nearest, thorough=False).orders.rows])


def _cost_at(site: SiteOutcome) -> float:
    return site.spent + site.shortage_cost + site.excess_cost


def _preferred(plans: Sequence[Plan], preference: Preference) -> int:
    """The place of the cheapest plan that is as satisfying as the adopted one.

    If that takes a higher premium than was paid at adoption, it is the most satisfying plan within that premium.
    """
    affordable = [plan for plan in plans if plan.cost <= plans[0].cost * (1 + preference.premium + EQUAL)]
    enough = (
        k for k, plan in enumerate(affordable) if plan.ceiling - plan.satisfaction <= preference.shortfall + EQUAL
    )
    return next(enough, len(affordable) - 1)

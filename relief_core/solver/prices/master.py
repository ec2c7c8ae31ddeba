"""Dantzig–Wolfe decomposition: find prices on the limits at which the needs, each planning alone, just fit them.

A *planner* gives each need's cheapest plan at given prices. A linear program blends the plans found so far so that they
keep every limit, and its dual values are the next prices. A floor on `worst_site` is one more limit for each site.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from relief_core.arrays import Floats, Ints, Record, Table, joined, table
from relief_core.model.scoring import share_caps
from relief_core.solver.encoding.network import Network
from relief_core.solver.lp.highs import Program, Solution
from relief_core.solver.lp.scaling import row_scales
from relief_core.solver.prices.offers import Catalogue, taken_from_limits

STEP = 0.5  # of the way from the best prices to the program's own, which swing wildly from round to round
TYPICAL_COST = 1e3  # what one need costs in the program's own units, which keeps it clear of HiGHS's tolerances
WIDEST_COSTS = 1e6  # the cost of sending nothing is at most this many typical costs
# The program may overdraw a limit at a fine, so it always has a solution. The fine starts at so many times the dearest
# loss, and is raised while it is still paid.
FIRST_FINE, FINE_RISE, FINE_RISES = 4.0, 20.0, 4
ROUGH = 0.03  # the tolerance while fines are paid, since then it only matters whether they must be
NO_OVERDRAFT = 1e-7  # as a share of a limit
PLANS_KEPT = 7  # for each need, on average: past that, the dearest at the latest prices are dropped


class Terms(NamedTuple):
    """What is being minimised."""

    level: float = 0.0  # the floor on `worst_site`
    slope: float = 0.0  # the cost of a unit of dissatisfaction, for `stages`


class Prices(NamedTuple):
    limits: Floats  # of one unit of each limit
    sites: Floats  # of one unit of each site's share S

    def toward(self, other: "Prices", share: float) -> "Prices":
        return Prices(*(own + share * (theirs - own) for own, theirs in zip(self, other, strict=True)))


class Proposal(Record):
    """One need's plan."""

    need: int
    cost: float  # infinite if the need has no plan
    dissatisfaction: float
    site_share: float
    room: float  # the least value of `rooms` under which the planner could have proposed it
    rows: int  # how many purchases it has


class Purchase(Record):
    offer: int
    time: float
    quantity: float


class Proposals(NamedTuple):
    plans: Table[Proposal]
    purchases: Table[Purchase]  # plan after plan

    def owners(self) -> Ints:
        """By purchase: the plan that it belongs to."""
        return np.repeat(np.arange(len(self.plans)), self.plans.rows)

    def only(self, chosen: np.ndarray) -> "Proposals":
        """The plans that `chosen` flags."""
        return Proposals(self.plans[chosen], self.purchases[np.repeat(chosen, self.plans.rows)])


class Planner(Protocol):
    net: Network
    catalogue: Catalogue

    def propose(self, prices: Prices, terms: Terms) -> Proposals:
        """One plan for each need."""


class Settlement(NamedTuple):
    terms: Terms
    prices: Prices  # the best that were tried
    value: float  # of the Lagrangian at those prices: a bound on cost, if the planner's plans are a relaxation
    fits: bool  # whether the blend keeps every limit


def unavoidable(net: Network, catalogue: Catalogue) -> Floats:
    """By need: the least that is counted short, of what it uses before anything can arrive."""
    forgiven = net.needs.once * net.needs.backlog_share * (1 - net.needs.late_share)
    return (1 - forgiven) * catalogue.menus.unavoidable


def _unavoidable_shares(net: Network, catalogue: Catalogue) -> Floats:
    return np.bincount(net.needs.site_number, net.needs.weight * unavoidable(net, catalogue), len(net.sites)).astype(
        float
    )


def rooms(net: Network, catalogue: Catalogue, level: float) -> Floats:
    """By need: the most that can be counted short, beyond the unavoidable, if its site is to reach `level`."""
    spare = share_caps(net.sites, level) - _unavoidable_shares(net, catalogue)
    weight = net.needs.weight  # 0 for an item that carries no loss
    return np.divide(spare[net.needs.site_number], weight, out=np.full(len(weight), np.inf), where=weight > 0)


def highest_level(net: Network, catalogue: Catalogue) -> float:
    """The `worst_site` that the unavoidable shortages would alone allow."""
    return float((1 - np.minimum(_unavoidable_shares(net, catalogue), 1) ** net.sites.exponent).min())


def no_prices(net: Network) -> Prices:
    return Prices(np.zeros(len(net.limits)), np.zeros(len(net.sites)))


def priced(planner: Planner, proposals: Proposals, prices: Prices, terms: Terms, cost_weight: float = 1.0) -> Floats:
    """What each plan costs its need at these prices."""
    plans, bought = proposals
    purchase, limit, amount = taken_from_limits(planner.catalogue, bought.offer, bought.quantity)
    paid = np.bincount(proposals.owners()[purchase], amount * prices.limits[limit], len(plans))
    paid = paid + plans.site_share * prices.sites[planner.net.needs.site_number[plans.need]]
    own = np.where(np.isfinite(plans.cost), cost_weight * np.nan_to_num(plans.cost), np.inf)
    return own + terms.slope * plans.dissatisfaction + paid


def endowment(net: Network, prices: Prices, level: float) -> float:
    """What all the limits and the sites' caps are worth at these prices."""
    return float(prices.limits @ net.limits.amount + (prices.sites @ share_caps(net.sites, level) if level > 0 else 0))


class Master:
    """The linear program and the plans in it. It can be settled for one set of terms after another."""

    def __init__(self, planner: Planner, stop: Callable[[], bool]) -> None:
        self.planner, self.net, self.stop = planner, planner.net, stop
        self.pool = Proposals(table(Proposal, 0), table(Purchase, 0))
        self.weights = np.empty(0)  # by plan of the pool: its share in the latest blend
        self.prices, self.rounds = no_prices(self.net), 0
        net, needs = self.net, self.net.needs
        costs = planner.propose(self.prices, Terms()).plans.cost
        total = max(costs[np.isfinite(costs)].sum(), float(needs.loss @ needs.total) / WIDEST_COSTS)
        self._unit = total / max(len(needs), 1) / TYPICAL_COST or 1.0
        self._program = program = Program(stop, simplex_strategy=4, presolve="off")  # primal, as plans are added
        self._one_plan = program.add_rows(len(needs), 1, 1)
        self._scale = row_scales(net)
        self._limits, fines = self._worth_pricing()
        self._row_of = np.full(len(net.limits), -1)
        room = (net.limits.amount / self._scale)[self._limits]
        self._row_of[self._limits] = program.add_rows(len(self._limits), high=room)
        self._caps = program.add_rows(len(net.sites))
        site_fines = np.bincount(needs.site_number, self._dearest() * needs.total, len(net.sites))
        # A need that has no plan yet can go without one, for a larger fine still.
        self._fines = FIRST_FINE / self._unit * np.r_[FINE_RISE * site_fines[needs.site_number], fines, site_fines]
        rows = np.r_[self._one_plan, self._row_of[self._limits], self._caps]
        signs = np.where(np.arange(len(rows)) < len(needs), 1.0, -1.0)
        self._slack = program.add_variables(self._fines, (rows, np.arange(len(rows)), signs))

    def _dearest(self) -> Floats:
        """By need: about the most that a unit of its item can be worth. A route that is priced out does not count."""
        needs, offers = self.net.needs, self.planner.catalogue.offers
        losses = np.zeros(needs.item_number.max(initial=0) + 1)
        np.maximum.at(losses, needs.item_number, needs.loss)
        dearest = losses[needs.item_number] + (np.median(offers.unit_cost) if len(offers) else 0)
        return np.where(dearest > 0, dearest, self._unit / needs.total)

    def _worth_pricing(self) -> tuple[Ints, Floats]:
        """The limits that some offer draws on, and for each, about the most that all of it can be worth."""
        limits, offers = self.net.limits, self.planner.catalogue.offers
        offer, limit, per_unit = taken_from_limits(self.planner.catalogue, np.arange(len(offers)), np.ones(len(offers)))
        dearest, most_per_unit = np.zeros((2, len(limits)))
        np.maximum.at(dearest, limit, self._dearest()[offers.need[offer]] / per_unit)
        np.maximum.at(most_per_unit, limit, per_unit)
        ample = limits.amount > most_per_unit * self.net.needs.total.sum()
        used = np.flatnonzero((dearest > 0) & ~ample)
        return used, (dearest * self._scale)[used]

    def settle(
        self,
        terms: Terms,
        tolerance: float,
        most_rounds: int,
        hopeless: Callable[[Prices], bool] = lambda prices: False,
        until_it_fits: bool = False,
        most_rises: int = FINE_RISES,
    ) -> Settlement:
        """Trade prices for plans until the blend costs within `tolerance` of the Lagrangian, as a share.

        Whenever fines are still paid at the end, `hopeless` is asked about the prices. It gives up by returning true.
        """
        program, rises, step = self._program, 0, STEP
        self._set_terms(terms)
        best = trial = self.prices if terms.level > 0 else self.prices._replace(sites=np.zeros(len(self.net.sites)))
        value, found, fits = -math.inf, None, False
        for _ in range(most_rounds):
            self.rounds += 1
            proposals = self.planner.propose(trial, terms)
            own = priced(self.planner, proposals, trial, terms)
            if not np.isfinite(own).all() and (until_it_fits or hopeless(trial)):
                return Settlement(terms, trial, math.inf, False)
            at_trial = float(own[np.isfinite(own)].sum()) - endowment(self.net, trial, terms.level)
            if at_trial > value:
                best, value = trial, at_trial
            useful = np.isfinite(own) & (True if found is None else self._reduced(proposals, found, terms) < -1e-7)
            if useful.any() or found is None:
                self._add(proposals.only(useful), terms)
                if self.stop() or (found := program.solve()) is None:
                    break
                self.weights = found.values[len(self._slack) :]
                fits = found.values[: len(self._slack)].max(initial=0) < NO_OVERDRAFT
                self._prune(found, terms)
            exhausted, step = not useful.any() and step == 1, STEP if useful.any() else min(1.0, 2 * step)
            if fits and until_it_fits:
                break
            if exhausted or found.objective * self._unit - value <= (tolerance if fits else ROUGH) * abs(value):
                if fits or rises == most_rises or hopeless(best):
                    break
                rises += 1
                program.set_costs(self._slack, self._fines_for(terms) * FINE_RISE**rises)
                if (found := program.solve()) is None:
                    break
            trial = best.toward(self._prices_in(found), step)
        if fits:
            self.prices = best
        return Settlement(terms, best, value + self.net.measure.fixed_cost, bool(fits))

    def _fines_for(self, terms: Terms) -> Floats:
        """Where satisfaction is dear, the limits are worth more too."""
        return self._fines * (1 + FIRST_FINE * terms.slope / (self._unit * TYPICAL_COST))

    def _set_terms(self, terms: Terms) -> None:
        plans, program = self.pool.plans, self._program
        variables = len(self._slack) + np.arange(len(plans))
        program.set_costs(self._slack, self._fines_for(terms))
        program.set_costs(variables, (plans.cost + terms.slope * plans.dissatisfaction) / self._unit)
        program.bound_variables(variables, 0, np.where(self.allowed(terms), np.inf, 0))
        program.cap_rows(self._caps, share_caps(self.net.sites, terms.level))

    def allowed(self, terms: Terms) -> np.ndarray:
        """By plan of the pool: whether its site has room for it."""
        room = rooms(self.net, self.planner.catalogue, terms.level)[self.pool.plans.need]
        return self.pool.plans.room <= room + 1e-9 * self.net.needs.total[self.pool.plans.need]

    def _add(self, new: Proposals, terms: Terms) -> None:
        plans, bought = new
        purchase, limit, amount = taken_from_limits(self.planner.catalogue, bought.offer, bought.quantity)
        has_row, each = self._row_of[limit] >= 0, np.arange(len(plans))
        limit = limit[has_row]
        self._program.add_variables(
            (plans.cost + terms.slope * plans.dissatisfaction) / self._unit,
            (self._one_plan[plans.need], each, 1.0),
            (self._row_of[limit], new.owners()[purchase[has_row]], amount[has_row] / self._scale[limit]),
            (self._caps[self.net.needs.site_number[plans.need]], each, plans.site_share * self.net.measure.worst_site),
        )
        self.pool = Proposals(joined(self.pool.plans, plans), joined(self.pool.purchases, bought))
        self.weights = np.r_[self.weights, np.zeros(len(plans))]

    def _prices_in(self, found: Solution) -> Prices:
        prices, limits = np.maximum(found.prices, 0.0) * self._unit, np.zeros(len(self.net.limits))
        limits[self._limits] = prices[self._row_of[self._limits]] / self._scale[self._limits]
        return Prices(limits, prices[self._caps])

    def _reduced(self, proposals: Proposals, found: Solution, terms: Terms) -> Floats:
        """By how much each plan costs more, at the program's own prices, than those in its need's blend."""
        own = priced(self.planner, proposals, self._prices_in(found), terms) / self._unit
        return own + found.prices[self._one_plan[proposals.plans.need]]

    def _prune(self, found: Solution, terms: Terms) -> None:
        kept = PLANS_KEPT * len(self.net.needs) + 2 * len(self._limits)
        if len(self.pool.plans) > 1.5 * kept:
            reduced = np.where(self.allowed(terms), self._reduced(self.pool, found, terms), np.inf)
            stays = (reduced <= max(np.partition(reduced, kept)[kept], 1e-6)) & np.isfinite(reduced)
            stays |= self.weights > 0
            self._program.remove_variables(len(self._slack) + np.flatnonzero(~stays))
            self.pool, self.weights = self.pool.only(stays), self.weights[stays]

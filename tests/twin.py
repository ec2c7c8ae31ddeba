"""The model, written slowly and obviously from the scenario's own tables. It shares no code with the product."""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from scipy.integrate import quad
from scipy.optimize import brentq


class Figures(NamedTuple):
    short_share: float
    unmet_share: float
    longest_delay: float


class Score(NamedTuple):
    cost: float
    satisfaction: float
    feasible: bool
    needs: list[Figures]


def first(*values):
    return next(value for value in values if value is not None)


class Need:
    def __init__(self, scenario, site, item):
        self.settings, self.site, self.name = scenario.settings, site, (site.name, item.name if item else "")
        for key in ("material", "shortage_loss", "excess_cost", "backlog_share", "max_delay", "late_share"):
            setattr(self, key, first(getattr(item, key, None), getattr(self.settings, key), math.inf))
        own = next((row for row in scenario.needs if (row.site, row.item) == self.name), None) if item else site
        self.demand, self.capacity = getattr(own, "demand", 0) or 0, first(getattr(own, "capacity", None), math.inf)
        self.usage = [row for row in scenario.usage if (row.site, row.item) == self.name]
        self.deliveries = [(row.time, row.quantity) for row in scenario.deliveries if (row.site, row.item) == self.name]
        self.start, self.end = self.settings.response_time, site.horizon
        self.total = self.g(self.end) - self.g(self.start)
        self.kinks = sorted({self.start, self.end, *(t for row in self.usage for t in (row.start, row.end))})
        self.kinks = [t for t in self.kinks if self.start <= t <= self.end]
        self.pauses = [(a, b) for a, b in pairwise(self.kinks) if self.g(a) == self.g(b)]

    def g(self, t):
        if self.usage:
            return sum(row.quantity * min(max((t - row.start) / (row.end - row.start), 0), 1) for row in self.usage)
        if self.site.curve == "steady":
            return self.demand * t / self.end
        shape = self.site.shape or 0.05
        used = self.demand * (1 + shape) * (1 - shape ** ((t / self.end) ** (1 if self.material == "urgent" else 2)))
        return used / (1 - shape**2) if self.site.curve == "peaked" else used

    def when(self, amount, a, b):
        if self.g(a) >= amount:
            return a
        return b if self.g(b) <= amount else brentq(lambda t: self.g(t) - amount, a, b, xtol=1e-15 * self.end)

    def wait(self, a, b, stock, so_far):
        if stock < 0:
            return so_far + b - a
        level = self.g(a) + stock
        out = max([self.when(level, a, b), *(t for _, t in self.pauses if abs(self.g(t) - level) <= 1e-9 * self.total)])
        if self.backlog_share == 0:
            b = min(b, next(t for t in self.kinks if self.g(t) == self.g(self.end)))
        return max(b - out, 0) + (so_far if stock == 0 and out == a else 0)

    def stages(self, arrivals):
        """For each stage: its end, new shortage, short rate, wait, overflow cost, and what it carries on."""
        arrivals = [(max(t, self.start), q) for t, q in [*arrivals, *self.deliveries] if t < self.end]
        carry, delay, p = 0, 0, self.backlog_share
        for a, b in pairwise(sorted({self.start, self.end, *(t for t, _ in arrivals)})):
            use, stock, overflow = self.g(b) - self.g(a), carry + sum(q for t, q in arrivals if t == a), 0
            if stock > self.capacity:
                level = self.g(a) + stock - self.capacity
                until = self.when(level, a, b)
                for c, d in pairwise(sorted({a, until, *(t for t in self.kinks if a < t < until)})):
                    overflow += self.excess_cost * quad(lambda t, level=level: level - self.g(t), c, d)[0]
            if use - stock <= 1e-9 * self.total:
                carry, delay = max(stock - use, 0), 0
                yield b, 0, 0, 0, overflow, carry
                continue
            delay, short = self.wait(a, b, stock, delay), use - stock
            if self.settings.shortage_count == "once":
                short = use - max(stock, 0)
                carry = min(stock, 0) - p * short
            else:
                carry = -p * short
            yield b, short, min(1, (use - stock) / use) if use else 1, delay, overflow, carry


def exponent(material, site):
    return 1 - site.urgency**2 if material == "urgent" else 1 / site.urgency**2


def opens(settings, route):
    return max(route.earliest, settings.now + first(route.travel_time, route.earliest), settings.response_time)


def spent(scenario, rows):
    s, routes = scenario.settings, {(route.depot, route.site): route for route in scenario.routes}
    weights = {item.name: item.weight for item in scenario.items} or {"": 1}
    prices = {(row.depot, row.item): row.price for row in scenario.prices}
    money = sum(row.cost for row in scenario.deliveries)
    for row in rows:
        route = routes[row.depot, row.site]
        money += (route.unit_cost * weights[row.item] + prices.get((row.depot, row.item), 0)) * row.quantity
        money += first(route.shipment_cost, s.shipment_cost) if row.quantity else 0
    return money


def judged_cover(scenario, need, needs):
    """The cover of the need's item, or None if `fair_share` does not judge the need. `needs` are all that there are."""
    s, (site, item) = scenario.settings, need.name
    supplies = [(depot.name, 0, depot.stock) for depot in scenario.depots]
    supplies += [(row.depot, row.time, row.quantity) for row in scenario.supplies if row.item == item]
    alike, end = [other for other in needs if other.name[1] == item], max(site.horizon for site in scenario.sites)
    there_is = sum(quantity for _, time, quantity in supplies if time < end)
    there_is += sum(quantity for other in alike for time, quantity in other.deliveries if time < other.end)
    sources = {depot for depot, _, quantity in supplies if quantity}
    sources |= {row.depot for row in scenario.deliveries if row.item == item and row.quantity}
    at_first = s.model_copy(update={"now": 0})
    reached = any(r.site == site and r.depot in sources and opens(at_first, r) < need.end for r in scenario.routes)
    return min(1, there_is / sum(other.total for other in alike)) if there_is and reached else None


def score(scenario, rows):
    s, cost = scenario.settings, spent(scenario, rows)
    moment = min(1e-6, 1e-7 * max(site.horizon for site in scenario.sites))
    feasible = cost <= max(first(s.budget, math.inf), spent(scenario, [])) * (1 + 1e-9)
    by_stages, worst, figures, wanted = 0, 1, [], {}
    for site in scenario.sites:
        usable = [route for route in scenario.routes if route.site == site.name and opens(s, route) < site.horizon]
        needs = [need for item in scenario.items or [None] if (need := Need(scenario, site, item)).total > 0]
        lost = at_stake = 0
        for need in needs:
            wanted[need.name] = need
            own = [(row.time, row.quantity) for row in rows if (row.site, row.item) == need.name]
            _, shorts, rates, waits, overflows, carries = zip(*need.stages(own), strict=True)
            never = (1 - need.backlog_share) * sum(shorts) + max(-carries[-1], 0)
            counted = never + need.late_share * (sum(shorts) - never) if s.shortage_count == "once" else sum(shorts)
            cost += counted * need.shortage_loss / (1 - site.urgency**2) + sum(overflows)
            by_stages += 1 + sum(t < site.horizon for t, _ in need.deliveries)
            by_stages += sum(first(route.max_shipments, s.max_shipments) for route in usable)
            by_stages -= sum(rate ** exponent(need.material, site) for rate in rates)
            weight = need.shortage_loss if any(other.shortage_loss for other in needs) else 1
            lost, at_stake = lost + weight * counted, at_stake + weight * need.total
            limit = need.max_delay
            if s.now > 0:
                soonest = min((opens(s, route) for route in usable), default=site.horizon)
                limit = max([limit, *(stage[3] for stage in need.stages([(soonest, 0)]) if stage[0] <= soonest)])
            feasible &= max(waits) <= limit + moment
            figures.append(Figures(sum(shorts) / need.total, never / need.total, max(waits)))
        if needs:
            worst = min(worst, 1 - min(1, lost / at_stake) ** exponent(s.material, site))
    feasible &= all((row.site, row.item) in wanted for row in rows) and keeps_limits(scenario, rows, moment)
    covers = [judged_cover(scenario, need, wanted.values()) for need in wanted.values()]
    fair = min([1, *((1 - own.unmet_share) / cover for own, cover in zip(figures, covers, strict=True) if cover)])
    satisfaction = {"stages": by_stages, "worst_site": worst, "fair_share": fair}[s.satisfaction]
    return Score(cost, satisfaction, bool(feasible), figures)


def keeps_limits(scenario, rows, moment):
    s, routes = scenario.settings, {(route.depot, route.site): route for route in scenario.routes}
    weights = {item.name: item.weight for item in scenario.items} or {"": 1}
    horizons, above = {site.name: site.horizon for site in scenario.sites}, 1 + 1e-9

    def left(row):
        route = routes[row.depot, row.site]
        return max(row.time - first(route.travel_time, route.earliest), 0) + moment

    for (depot, site, _), count in Counter((row.depot, row.site, row.item) for row in rows).items():
        if count > first(routes[depot, site].max_shipments, s.max_shipments):
            return False
    for depot in scenario.depots:
        own = [row for row in rows if row.depot == depot.name]
        for row in own:
            route, weight = routes[row.depot, row.site], row.quantity * weights[row.item]
            supplies = [x for x in scenario.supplies if (x.depot, x.item) == (depot.name, row.item)]
            stock = depot.stock + sum(supply.quantity for supply in supplies if supply.time <= left(row))
            gone = sum(other.quantity for other in own if other.item == row.item and left(other) <= left(row))
            period = left(row) // s.period
            leaving = sum(other.quantity * weights[other.item] for other in own if left(other) // s.period == period)
            taken = [x for x in scenario.deliveries if x.depot == depot.name and x.departure is not None]
            taken = sum(x.quantity * weights[x.item] for x in taken if (x.departure + moment) // s.period == period)
            if not (
                opens(s, route) - moment <= row.time < horizons[row.site]
                and (weight == 0 or depot.min_shipment / above <= weight <= first(route.max_load, math.inf) * above)
                and gone <= stock * above
                and leaving <= max(first(depot.send_limit, math.inf) - taken, 0) * above
            ):
                return False
    return True

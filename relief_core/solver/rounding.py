"""A plan in whole units, from a small integer program that stays as close to the plan as it can.

A stage hands on max(balance, p · balance). The program keeps, for each stage, the piece that the plan is on, which can
only understate the stock. So a stage that the program keeps supplied is supplied.
"""

import math
from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from relief_core.model.consumption import Record, Table, consumed, time_when
from relief_core.model.network import network_of
from relief_core.model.plan import Plan, Shipment, routes_of, score_plan

# For each unit: of change to a shipment; by which a shortage grows; of a new shortage; and missing for the delay limit.
MOVED, GROWN, OPENED, TOO_LATE = 1.0, 2.0, 1e3, 1e5
SLACK = 3.0  # units
CONTINUOUS, WHOLE, WHOLE_OR_ZERO = 0, 1, 3  # scipy's kinds of variable


class _Model:
    def __init__(self) -> None:
        self.variables: list[tuple[float, float, float, int]] = []
        self.entries: list[tuple[int, int, float]] = []
        self.limits: list[tuple[float, float]] = []

    def variable(self, cost: float = 0.0, low: float = 0.0, high: float = math.inf, kind: int = CONTINUOUS) -> int:
        self.variables.append((cost, low, high, kind))
        return len(self.variables) - 1

    def require(self, terms: dict[int, float], low: float = -math.inf, high: float = math.inf) -> None:
        self.entries += [(len(self.limits), variable, weight) for variable, weight in terms.items()]
        self.limits.append((low, high))

    def prefer(self, terms: dict[int, float], low: float, price: float) -> None:
        """Require it, but for a shortfall at `price` a unit."""
        self.require(terms | ({self.variable(price): 1.0} if math.isfinite(price) else {}), low)

    def solve(self) -> np.ndarray | None:
        costs, low, high, kinds = np.array(self.variables).T
        row, column, weight = zip(*self.entries, strict=True)
        matrix = sparse.csr_array((weight, (row, column)), shape=(len(self.limits), len(costs)))
        rows = LinearConstraint(matrix, *np.array(self.limits).T)
        options = {"node_limit": 50, "mip_rel_gap": 0.01}
        return milp(costs, integrality=kinds, bounds=Bounds(low, high), constraints=rows, options=options).x


def in_whole_units(plan: Plan) -> Plan:
    """To keep a shortage closed, a shipment may come a little sooner, and another depot may send a few units."""
    plan = _with_slack(plan)
    rows = [row for row in plan.rows if row.quantity > 0]
    rows += _top_ups(plan, rows)
    quantities = _quantities(plan, rows, math.inf) or _quantities(plan, rows, TOO_LATE)
    quantities = quantities or [math.floor(row.quantity) for row in rows]
    whole = [row._replace(quantity=float(q)) for row, q in zip(rows, quantities, strict=True) if q > 0]
    order = {site.name: j for j, site in enumerate(plan.scenario.sites)}
    return score_plan(plan.scenario, sorted(whole, key=lambda row: (order[row.site], row.time)))


def _quantities(plan: Plan, rows: list[Shipment], too_late: float) -> list[int] | None:
    model, depots = _Model(), {depot.name: depot for depot in plan.scenario.depots}
    sent: dict[str, dict[int, float]] = defaultdict(dict)
    received: dict[str, dict[int, Shipment]] = defaultdict(dict)
    variables = []
    for row in rows:
        least, stock = math.ceil(depots[row.depot].min_shipment), math.floor(depots[row.depot].stock)
        most = min(stock, max(math.ceil(row.quantity), least) + len(depots))
        if 1 < least <= most:
            x = model.variable(0, least, most, WHOLE_OR_ZERO)
        else:
            x = model.variable(0, 0, most if least <= most else 0, WHOLE)
        variables.append(x)
        model.prefer({x: 1}, row.quantity, MOVED)
        model.prefer({x: -1}, -row.quantity, MOVED if row.quantity else 3 * MOVED)
        sent[row.depot][x], received[row.site][x] = 1.0, row
    for name, terms in sent.items():
        model.require(terms, high=math.floor(depots[name].stock))
    for outcome, site, stages in zip(plan.sites, network_of(plan.scenario).sites, plan.site_stages, strict=True):
        _follow_stages(model, site, stages, received[outcome.name], too_late)
    values = model.solve()
    return None if values is None else [round(values[x]) for x in variables]


def _with_slack(plan: Plan) -> Plan:
    """Where stock runs out just as an arrival comes, bring one of its shipments forward, as far as its route allows."""
    routes, rows = routes_of(plan.scenario), list(plan.rows)
    arrivals: dict[tuple[str, float], list[int]] = defaultdict(list)
    for k, row in enumerate(rows):
        arrivals[row.site, row.time] += [k] if row.quantity > SLACK else []
    for outcome, site, stages in zip(plan.sites, network_of(plan.scenario).sites, plan.site_stages, strict=True):
        for stage in stages[(stages.shortage == 0) & (stages.stock - stages.need < SLACK)]:
            if ending := arrivals.get((outcome.name, stage.end)):
                k = min(ending, key=lambda k: routes[rows[k][:2]].earliest)
                sooner = time_when(site, consumed(site, stage.end) - SLACK)
                time = max(sooner, routes[rows[k][:2]].earliest, stage.start)
                rows[k] = rows[k]._replace(time=float(min(time, stage.end)))
    return score_plan(plan.scenario, rows)


def _top_ups(plan: Plan, rows: list[Shipment]) -> list[Shipment]:
    """For each unused route, an empty shipment: as it opens if the site has stock then, or with the next arrival."""
    used, extras = {row[:2] for row in rows}, []
    sites = {outcome.name: j for j, outcome in enumerate(plan.sites)}
    for (depot, name), route in routes_of(plan.scenario).items():
        site, stages = network_of(plan.scenario).sites[sites[name]], plan.site_stages[sites[name]]
        if (depot, name) not in used and route.earliest < site.horizon:
            stage = stages[np.searchsorted(stages.end, route.earliest, "right")]
            stocked = not stage.shortage and consumed(site, stage.end) - consumed(site, route.earliest) > SLACK
            time = max(route.earliest, stage.start) if stocked or route.earliest == stage.start else stage.end
            extras += [Shipment(depot, name, float(time), 0.0)] if time < site.horizon else []
    return extras


def _follow_stages(model: _Model, site: Record, stages: Table, received: dict[int, Shipment], too_late: float) -> None:
    carry: dict[int, float] = {}
    last_stocked = None
    for stage in stages:
        balance = model.variable(low=-math.inf)
        arriving = {x: 1.0 for x, row in received.items() if stage.start <= max(row.time, site.start) < stage.end}
        model.require(carry | arriving | {balance: -1.0}, stage.need, stage.need)
        # An arrival that vanished would join two stages, and less of the backlog would be written off.
        if any(received[x].quantity for x in arriving):
            model.prefer({x: 1.0 for x in arriving if received[x].time <= stage.start}, 1, 10 * OPENED)
        model.prefer({balance: 1}, -stage.shortage, GROWN if stage.shortage else OPENED)
        carry = {balance: site.backlog_share if stage.shortage else 1.0}
        last_stocked = (balance, stage) if stage.stock > 0 else last_stocked
        if last_stocked and math.isfinite(site.max_delay):
            variable, own = last_stocked
            until = min(max(stage.end - site.max_delay, own.start), own.end)
            model.prefer({variable: 1}, consumed(site, until) - consumed(site, own.end) + 1e-5, too_late)

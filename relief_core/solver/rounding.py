"""A plan in whole units, from a small integer program that stays as close to the plan as it can.

A stage hands on max(balance, p · balance). The program keeps, for each stage, the piece that the plan is on, which can
only understate the stock. So a stage that the program keeps supplied is supplied.
"""

import math
from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from relief_core.model.consumption import Record, Table, consumed
from relief_core.model.network import network_of
from relief_core.model.plan import Plan, Shipment, routes_of, score_plan

# For each unit: of change to a shipment; by which a shortage grows; of a new shortage; and missing for the delay limit.
MOVED, GROWN, OPENED, TOO_LATE = 1.0, 2.0, 1e3, 1e5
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
        self.require(terms | {self.variable(price): 1.0}, low)

    def solve(self) -> np.ndarray | None:
        costs, low, high, kinds = np.array(self.variables).T
        row, column, weight = zip(*self.entries, strict=True)
        matrix = sparse.csr_array((weight, (row, column)), shape=(len(self.limits), len(costs)))
        rows = LinearConstraint(matrix, *np.array(self.limits).T)
        options = {"node_limit": 50, "mip_rel_gap": 0.02}
        return milp(costs, integrality=kinds, bounds=Bounds(low, high), constraints=rows, options=options).x


def in_whole_units(plan: Plan) -> Plan:
    """Arrival times stay. A depot with stock to spare may add a shipment to an arrival, to keep a shortage closed."""
    scenario, model = plan.scenario, _Model()
    depots = {depot.name: depot for depot in scenario.depots}
    rows = [row for row in plan.rows if row.quantity > 0]
    rows += _top_ups(plan, rows)
    sent: dict[str, dict[int, float]] = defaultdict(dict)
    arrivals: dict[str, dict[float, dict[int, float]]] = defaultdict(lambda: defaultdict(dict))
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
        sent[row.depot][x] = arrivals[row.site][max(row.time, scenario.settings.response_time)][x] = 1.0
    for name, terms in sent.items():
        model.require(terms, high=math.floor(depots[name].stock))
    for outcome, site, stages in zip(plan.sites, network_of(scenario).sites, plan.site_stages, strict=True):
        _follow_stages(model, site, stages, arrivals[outcome.name])
    values = model.solve()
    quantities = [math.floor(row.quantity) for row in rows] if values is None else np.round(values[variables])
    whole = [row._replace(quantity=float(q)) for row, q in zip(rows, quantities, strict=True) if q > 0]
    order = {site.name: j for j, site in enumerate(scenario.sites)}
    return score_plan(scenario, sorted(whole, key=lambda row: (order[row.site], row.time)))


def _top_ups(plan: Plan, rows: list[Shipment]) -> list[Shipment]:
    """For each unused route, an empty shipment with the first arrival that it can make."""
    used, times = {row[:2] for row in rows}, defaultdict(list)
    for row in rows:
        times[row.site].append(row.time)
    return [
        Shipment(depot, site, min(later), 0.0)
        for (depot, site), route in routes_of(plan.scenario).items()
        if (depot, site) not in used and (later := [time for time in times[site] if time >= route.earliest])
    ]


def _follow_stages(model: _Model, site: Record, stages: Table, arrivals: dict[float, dict[int, float]]) -> None:
    carry: dict[int, float] = {}
    last_stocked = None
    for stage in stages:
        balance, arriving = model.variable(low=-math.inf), arrivals.get(stage.start, {})
        model.require(carry | arriving | {balance: -1.0}, stage.need, stage.need)
        if arriving:  # an arrival that vanished would join two stages, and less of the backlog would be written off
            model.prefer(arriving, 1, 10 * OPENED)
        model.prefer({balance: 1}, -stage.shortage, GROWN if stage.shortage else OPENED)
        carry = {balance: site.backlog_share if stage.shortage else 1.0}
        last_stocked = (balance, stage) if stage.stock > 0 else last_stocked
        if last_stocked and math.isfinite(site.max_delay):
            variable, own = last_stocked
            until = min(max(stage.end - site.max_delay, own.start), own.end)
            model.prefer({variable: 1}, consumed(site, until) - consumed(site, own.end) + 1e-5, TOO_LATE)

"""The linear and mixed-integer relaxations of the model, solved by HiGHS. `docs/solver.md` states them in full.

Each site's [T₀, T] is cut into intervals where its routes open. The variables are each route's quantity and, for each
interval, `held`, `unmet`, `charged`, `kept`, `idle` and `so_far` (Σ charged), in that order.
Quantities and costs are scaled to about 1.
"""

import math
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from relief_core.model.consumption import Record, consumed
from relief_core.model.network import Network
from relief_core.model.scoring import Floats, Ints

INFEASIBLE = 2  # scipy's status
INTEGER, SEMI_CONTINUOUS = 1, 2  # scipy's kinds of variable
INTERIOR_POINT_FROM = 50_000  # variables

# Only the dual bound is wanted, and HiGHS's hunt for solutions takes nine tenths of its time. scipy passes these on,
# with a warning that it does.
_NO_HEURISTICS = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}


@dataclass(frozen=True)
class Solution:
    values: Floats | None  # None if none was found
    bound: float | None  # no solution of the program costs less
    infeasible: bool  # proven
    prices: Floats  # of the ≤ rows; zeros for an integer program


class Bound(NamedTuple):
    cost: float | None  # no feasible plan costs less
    infeasible: bool  # proven
    position: Floats | None  # the relaxation's own quantities, at the earliest times


UNKNOWN = Bound(None, False, None)


class Program:
    """The relaxation of one network.

    With `staged`, every opening time cuts a stage: a fast seed, but no bound. Unless `capped`, a shortage may pass the
    `cap` that the delay limit sets.
    """

    def __init__(self, net: Network, staged: bool, capped: bool = True) -> None:
        self.net, self.staged = net, staged
        sites, routes = net.sites, net.routes
        self.unit = float(sites.need.mean()) / 100
        cuts = [np.unique(np.r_[site.start, routes.opens[site.first : site.last], site.horizon]) for site in sites]
        counts = np.array([len(own) - 1 for own in cuts])
        self.site = np.repeat(np.arange(len(sites)), counts)
        self.end = np.concatenate([own[1:] for own in cuts])
        offsets = np.r_[0, np.cumsum(counts)]
        self.is_last = np.isin(np.arange(len(self.site)), offsets[1:] - 1)
        self.interval = np.concatenate([
            offset + np.searchsorted(own, routes.opens[site.first : site.last])
            for site, own, offset in zip(sites, cuts, offsets, strict=False)
        ])  # fmt: skip
        pairs = list(zip(sites, cuts, strict=True))
        self.need = np.concatenate([np.diff(consumed(site, own)) for site, own in pairs]) / self.unit
        self.cap = np.concatenate([_window(site, own[1:]) for site, own in pairs]) / self.unit
        size, count = len(routes), len(self.site)
        self.held, self.unmet, self.charged, self.kept, self.idle, self.so_far = size + np.arange(6 * count).reshape(
            6, count
        )
        self.width = size + (2 if staged else 6) * count
        self.lower, self.upper = np.zeros(self.width), np.full(self.width, np.inf)
        self.upper[self.unmet] = self.cap if capped else net.sites.need[self.site] / self.unit
        self.rows: list[Any] = []
        self.limits: list[Floats] = []
        self.add(self.matrix(len(net.stock), (routes.depot, np.arange(size), 1)), net.stock / self.unit)
        self._balance()

    def matrix(self, height: int, *terms: tuple[Ints, Ints, Any], width: int = 0) -> Any:
        """A sparse matrix from (rows, columns, coefficients) triples."""
        rows, columns, values = (
            np.concatenate(part) for part in zip(*(np.broadcast_arrays(*term) for term in terms), strict=True)
        )
        return sparse.csr_array((values.astype(float), (rows, columns)), shape=(height, width or self.width))

    def add(self, rows: Any, limits: Floats) -> None:
        """Require rows · variables ≤ limits."""
        self.rows.append(rows)
        self.limits.append(limits)

    def _balance(self) -> None:
        net, count = self.net, len(self.site)
        k, before = np.arange(count), np.flatnonzero(~self.is_last)
        after, written_off = before + 1, 1 - net.sites.backlog_share[0]
        closing = (after, self.unmet[before]) if self.staged else (k, self.charged)
        self.balance = self.matrix(
            count,
            (k, self.held, -1), (k, self.unmet, 1), (after, self.held[before], 1), (after, self.unmet[before], -1),
            (self.interval, np.arange(len(net.routes)), 1), (*closing, written_off),
        )  # fmt: skip
        last = np.flatnonzero(self.is_last)
        self.closed = self.matrix(len(net.sites), (self.site[closing[0]], closing[1], 1))
        self.left_open = self.matrix(len(net.sites), (self.site[last], self.unmet[last], 1))
        if self.staged:
            return
        self.upper[self.idle], zeros = 1, np.zeros(count)
        self.add(self.matrix(count, (after, self.unmet[before], 1), (k, self.charged, -1), (k, self.kept, -1)), zeros)
        self.add(
            self.matrix(count, (k, self.kept, 1), (after, self.idle[after], -self.upper[self.unmet[before]])), zeros
        )
        self.add(self.matrix(count, (k, self.kept, 1), (k, self.idle, self.need), (k, self.unmet, -1)), zeros)
        self.add(self.matrix(count, (after, self.so_far[before], 1), (k, self.charged, 1), (k, self.so_far, -1)), zeros)
        opened = np.r_[0, np.cumsum(np.bincount(self.interval, net.stock[net.routes.depot] > 0, count))]
        span = np.concatenate([_largest_window(site, self.end[self.site == j]) for j, site in enumerate(net.sites)])
        self.upper[self.so_far] = (opened[1:] - opened[np.searchsorted(self.site, self.site)]) * span / self.unit

    @property
    def shortage(self) -> Any:
        """One row a site: ΣL."""
        return self.closed + self.left_open

    @property
    def never_served(self) -> Any:
        """One row a site: the quantity behind `unmet_share`."""
        return (1 - self.net.sites.backlog_share[0]) * self.closed + self.left_open

    def costs(self, loss: Floats | None = None) -> Floats:
        """Transport and shortage costs of each variable; `loss` replaces the sites' own losses for each unit short."""
        costs = (self.net.sites.loss if loss is None else loss) @ self.shortage
        costs[: len(self.net.routes)] = self.net.routes.unit_cost
        return costs * self.unit

    def position(self, values: Floats) -> Floats:
        """A solution's quantities at the earliest times, as a particle."""
        routes = self.net.routes
        quantity = np.clip(values[: len(routes)] * self.unit, 0, routes.most)
        return np.r_[routes.opens, np.where(quantity > 1e-10 * self.net.sites.need[routes.site], quantity, 0.0)]

    def keep_to(self, values: Floats) -> None:
        """From now on, each route with a minimum shipment is used, or not, as in this solution."""
        least = self.net.routes.least / self.unit
        used = values[: len(least)] > least / 2
        self.lower[: len(least)] = np.where(used, least, 0)
        self.upper[: len(least)] = np.where(used | (least == 0), np.inf, 0)

    def solve(
        self, costs: Floats, extra: Any = None, limits: Any = (), nodes: int = 0, seconds: float | None = None
    ) -> Solution:
        """Minimise `costs`, with `extra` · variables ≤ `limits` too. Costs past the program's own add variables ≥ 0.

        With `nodes` above 0 it is an integer program, whose search stops after that many: `idle` is binary or, in a
        staged program, each shipment is 0 or at least its minimum.
        """
        width, scale = len(costs), float(np.abs(costs).max(initial=0)) / 1000 or 1.0
        blocks = [_widened(rows, width) for rows in [*self.rows, *([] if extra is None else [extra])]]
        rows, at_most = sparse.vstack(blocks, format="csr"), np.concatenate([*self.limits, limits])
        balance, lower = _widened(self.balance, width), np.pad(self.lower, (0, width - self.width))
        upper = np.pad(self.upper, (0, width - self.width), constant_values=np.inf)
        options: dict[str, Any] = {} if seconds is None else {"time_limit": seconds}
        prices = np.zeros(len(at_most))
        if nodes:
            kinds, routes = np.zeros(width), self.net.routes
            if self.staged:
                own = np.flatnonzero((routes.least > 0) & (routes.most > 0))
                kinds[own] = SEMI_CONTINUOUS
                lower[own], upper[own] = routes.least[own] / self.unit, routes.most[own] / self.unit
                options["mip_rel_gap"] = 1e-3
            else:
                kinds[self.idle] = INTEGER
                options |= {"mip_rel_gap": 1e-7, **_NO_HEURISTICS}
                warnings.filterwarnings("ignore", "Unrecognized options detected.*mip_heuristic")
            found = milp(
                costs / scale,
                integrality=kinds,
                bounds=Bounds(lower, upper),
                constraints=[LinearConstraint(rows, ub=at_most), LinearConstraint(balance, self.need, self.need)],
                options={"node_limit": nodes, **options},
            )
            bound = found.get("mip_dual_bound")
        else:
            box = np.column_stack([lower, upper])
            method = "highs-ipm" if width > INTERIOR_POINT_FROM else "highs"
            found = linprog(costs / scale, rows, at_most, balance, self.need, box, method, options=options)
            bound = found.fun if found.success else None
            if found.success:
                prices = -found.ineqlin.marginals * scale
        known = bound is not None and math.isfinite(bound)
        return Solution(found.x, max(bound * scale, 0.0) if known else None, found.status == INFEASIBLE, prices)


def _widened(rows: Any, width: int) -> Any:
    rows = sparse.csr_array(rows)
    return sparse.csr_array((rows.data, rows.indices, rows.indptr), shape=(rows.shape[0], width))


def _window(site: Record, end: Floats) -> Floats:
    """The need of the ΔT before `end`."""
    return consumed(site, end) - consumed(site, np.maximum(site.start, end - site.max_delay))


def _largest_window(site: Record, ends: Floats) -> Floats:
    """The largest need of any ΔT that ends by each of `ends`."""
    # A window's need rises to one peak and then falls, so narrowing grids find the peak to within rounding.
    low, high = site.start, site.horizon
    for _ in range(8):
        grid = np.linspace(low, high, 129)
        best = int(np.argmax(_window(site, grid)))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, 128)]
    return np.maximum(_window(site, np.minimum(ends, high)), _window(site, np.minimum(ends, low)))

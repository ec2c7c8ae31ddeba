"""Repair, which only `enhanced` applies: make a particle respect the stocks, and use what is spare."""

from relief_core.jit import helper
from relief_core.model.consumption import Record
from relief_core.model.network import Network
from relief_core.model.scoring import Floats, carried
from relief_core.solver.particle import NONE, Scratch, fill, insert

DUST = 1e-7  # a shipment below this share of its site's need is dropped


@helper
def repair(net: Network, scratch: Scratch, position: Floats, first_site: int) -> None:
    """Scale back overdrawn depots; then fill each site's gaps from spare stock, starting with `first_site`."""
    quantity, sent = position[len(net.routes) :], scratch.sent
    fill(sent, 0.0)
    for i in range(len(net.stock)):
        own, total = net.by_depot[net.depot_first[i] : net.depot_first[i + 1]], 0.0
        for r in own:
            total += quantity[r]
        for r in own:
            route = net.routes[r]
            if total > net.stock[i]:
                quantity[r] *= net.stock[i] / total
            if quantity[r] < max(route.least, DUST * net.sites[route.site].need):
                quantity[r] = 0.0
            sent[i] += quantity[r]
    for j in range(len(net.sites)):
        _refill(net, scratch, position, net.sites[(first_site + j) % len(net.sites)])


@helper
def _refill(net: Network, scratch: Scratch, position: Floats, site: Record) -> None:
    """Walk the site's possible arrivals. Top each up to last until the next, and cut off what would be left over."""
    quantity, sent, arrivals = position[len(net.routes) :], scratch.sent, scratch.arrivals
    dust, count = DUST * site.need, NONE
    for r in range(site.first, site.last):
        route = net.routes[r]
        if quantity[r] > 0 or net.stock[route.depot] - sent[route.depot] >= max(route.least, dust):
            insert(arrivals, count, site, route, r, position[r] if quantity[r] > 0 else route.opens, 0.0)
            count += 1
    level, cut, drained = site.consumed_by_start, site.start, 0  # `level` is what g(t) is when the stock runs out
    for k in range(count):
        here = arrivals[k]
        opening = level if here.time == cut else here.consumed + carried(site, level - here.consumed)
        r, route = here.route, net.routes[here.route]
        useful = site.consumed_by_end - opening
        kept = min(quantity[r], max(useful, route.least)) if useful > dust else 0.0
        sent[route.depot] += kept - quantity[r]
        quantity[r], position[r] = kept, here.time
        target = arrivals[k + 1].consumed if k + 1 < count else site.consumed_by_end
        added = kept
        for earlier in range(k, drained - 1, -1):
            gap, r = target - opening - added, arrivals[earlier].route
            if gap <= 0:
                break
            route = net.routes[r]
            least = max(route.least, dust) if quantity[r] == 0 else 0.0
            extra = min(max(gap, least), net.stock[route.depot] - sent[route.depot])
            if extra >= least and extra > 0 and (least == 0 or gap > dust):
                if quantity[r] == 0:
                    position[r] = here.time
                quantity[r] += extra
                sent[route.depot] += extra
                added += extra
        if target - opening - added > dust:
            drained = k + 1
        if added > 0:
            level, cut = opening + added, here.time

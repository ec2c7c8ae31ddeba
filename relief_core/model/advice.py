"""What is legal in a scenario, but suspect."""

from relief_core.model.errors import listed
from relief_core.model.network import network_of
from relief_core.model.scenario import Scenario
from relief_core.model.wording import counted, units


def unreachable(scenario: Scenario) -> list[str]:
    """The sites with no usable route."""
    rows = network_of(scenario).sites
    return [site.name for site, cut_off in zip(scenario.sites, rows.first == rows.last, strict=True) if cut_off]


def warnings_for(scenario: Scenario) -> list[str]:
    net, settings, warnings = network_of(scenario), scenario.settings, []
    if cut_off := unreachable(scenario):
        warnings.append(f"No usable route leads to {listed(cut_off)}, so nothing can be delivered there.")
    horizon = {site.name: site.horizon for site in scenario.sites}
    late = [f"{route.depot} → {route.site}" for route in scenario.routes if route.earliest >= horizon[route.site]]
    if late:
        warnings.append(
            f"{counted(len(late), 'route')} cannot arrive before the site's horizon, and will not be used: "
            f"{listed(late)}."
        )
    linked = {route.depot for route in scenario.routes}
    if idle := [depot.name for depot in scenario.depots if depot.stock > 0 and depot.name not in linked]:
        warnings.append(f"No route starts at {listed(idle)}, so the stock there cannot be used.")
    if locked := [depot.name for depot in scenario.depots if 0 < depot.stock < depot.min_shipment]:
        warnings.append(
            f"The minimum shipment is above the stock at {listed(locked)}, so nothing can be sent from there."
        )
    stock, need = net.stock.sum(), net.sites.need.sum()
    if stock < need:
        warning = (
            f"Total stock ({units(stock, settings)}) is below total need ({units(need, settings)}), so some sites "
            "must go short."
        )
        if settings.satisfaction == "stages":
            warning += (
                " The “worst site” satisfaction measure (worst_site) suits this better: it makes the front a "
                "choice between cost and fairness."
            )
        warnings.append(warning)
    return warnings

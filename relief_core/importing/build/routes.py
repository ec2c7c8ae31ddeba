"""Making routes, each with an arrival and a unit cost, from distances, times, costs or coordinates.

`route_terms` and `road_km` are the rules for both an import and the New page.
"""

import math
from itertools import product
from typing import NamedTuple

from relief_core.importing.account import MOST_NAMES, Account, names_of
from relief_core.importing.build.distances import Pair, RouteFigures
from relief_core.importing.build.places import Coordinates
from relief_core.importing.read.names import key_of
from relief_core.importing.recipe import Recipe
from relief_core.scenario.errors import listed
from relief_core.scenario.validation import check_size
from relief_core.scenario.wording import counted, measured, number

EARTH_RADIUS_KM = 6371.0


class RouteTerms(NamedTuple):
    hours: float
    unit_cost: float


Routes = dict[Pair, RouteTerms]


def make_routes(figures: RouteFigures, has_tables: bool, recipe: Recipe, account: Account) -> Routes:
    """The route of each pair that has the figures for one. Without tables of routes, every pair gets one."""
    all_pairs = list(product(figures.depots.facts, figures.sites.facts))
    km, hours, costs = figures.km, figures.hours, figures.costs
    if not has_tables:
        check_size("routes", len(all_pairs))
    joined = km.keys() | hours.keys() | costs.keys() if has_tables else set(all_pairs)
    if not (km or hours):
        km = _from_coordinates(figures, joined, recipe, account)
    if not (has_tables or km):
        account.used.add("routes_alike")
        if not recipe.routes_alike:
            places = [*figures.sites.facts.items(), *figures.depots.facts.items()]
            unplaced = [name for name, place in places if place.coordinates is None]
            account.ask(
                "There are no routes. Add a table of distances, times or costs, or the latitude and longitude of "
                f"{names_of(unplaced)}."
            )
            return {}
    routes, at_home, absent = Routes(), [], []
    for pair in all_pairs:
        is_timed = pair in hours or pair in km or not (hours or km)
        if is_timed and (pair in costs or not costs) and pair in joined:
            stated = km.get(pair), hours.get(pair), costs.get(pair)
            routes[pair] = route_terms(recipe, *stated, is_flown=pair in figures.flown, used=account.used)
        elif key_of(pair[0]) == key_of(pair[1]):
            routes[pair] = RouteTerms(recipe.handling, 0.0)
            at_home.append(pair[0])
        else:
            absent.append(pair)
    if at_home:
        account.assume(f"a place that is both a depot and a site is 0 km from itself: {names_of(at_home)}.")
    starts, ends = ({pair[side] for pair in routes} for side in (0, 1))
    if gaps := [f"{depot} → {site}" for depot, site in absent if depot in starts and site in ends]:
        count = counted(len(gaps), "pair")
        account.note(f"{count} with no figure, or closed, got no route: {listed(gaps, MOST_NAMES)}.")
    _tell_assumptions(recipe, account)
    return routes


def route_terms(
    recipe: Recipe, km: float | None, hours: float | None, cost: float | None, is_flown: bool, used: set[str]
) -> RouteTerms:
    """Work out the time and the cost where they are not given. The recipe's fields that count are added to `used`."""
    used.add("handling")
    if hours is None:
        used.add("travel_time" if km is None else "air_speed" if is_flown else "speed")
        hours = recipe.travel_time if km is None else km / (recipe.air_speed if is_flown else recipe.speed)
    if cost is None:
        used |= {"rate"} if km is not None else {"rate", "speed"}
        cost = recipe.rate * (hours * recipe.speed if km is None else km)
    return RouteTerms(recipe.handling + hours, cost)


def _tell_assumptions(recipe: Recipe, account: Account) -> None:
    texts = {
        "detour": f"roads are {number(recipe.detour)} times as long as the straight line between coordinates.",
        "speed": f"goods travel at a speed of {number(recipe.speed)} km an hour.",
        "air_speed": f"goods that are flown travel at {number(recipe.air_speed)} km an hour.",
        "travel_time": f"every route takes a time of {measured(recipe.travel_time, 'hours')}, as no table gives one.",
        "handling": f"loading adds {measured(recipe.handling, 'hours')} to each route.",
        "rate": f"the unit cost is {number(recipe.rate)} for each km.",
    }
    for key, text in texts.items():
        if key in account.used:
            account.assume(text)


def _from_coordinates(figures: RouteFigures, pairs: set[Pair], recipe: Recipe, account: Account) -> dict[Pair, float]:
    """The length of each pair's road. Empty if any of their places has no coordinates."""
    lengths = {}
    for depot, site in pairs:
        start, end = figures.depots.facts[depot].coordinates, figures.sites.facts[site].coordinates
        if start is None or end is None:
            return {}
        lengths[depot, site] = float(f"{road_km(recipe, start, end):.5g}")
    account.used |= {"detour"} if lengths else set()
    return lengths


def road_km(recipe: Recipe, start: Coordinates, end: Coordinates) -> float:
    """The great-circle distance by the haversine formula, times the recipe's detour."""
    north, east = math.radians(end[0] - start[0]), math.radians(end[1] - start[1])
    cosines = math.cos(math.radians(start[0])) * math.cos(math.radians(end[0]))
    haversine = min(max(math.sin(north / 2) ** 2 + cosines * math.sin(east / 2) ** 2, 0.0), 1.0)
    return recipe.detour * (2 * EARTH_RADIUS_KM * math.asin(math.sqrt(haversine)))

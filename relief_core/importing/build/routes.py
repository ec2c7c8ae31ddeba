"""From distances, times, costs or coordinates to routes, each with an arrival and a unit cost."""

import math
from itertools import product
from typing import NamedTuple

from relief_core.importing.account import MOST_NAMES, Account, names_of
from relief_core.importing.build.distances import Pair, RouteFigures
from relief_core.importing.build.places import PlaceFacts
from relief_core.importing.read.names import key_of
from relief_core.importing.recipe import Recipe
from relief_core.scenario.errors import listed
from relief_core.scenario.validation import check_size
from relief_core.scenario.wording import counted, measured, number

EARTH_RADIUS_KM = 6371.0


class RouteTerms(NamedTuple):
    hours: float
    unit_cost: float


def make_routes(legs: RouteFigures, has_tables: bool, recipe: Recipe, account: Account) -> dict[Pair, RouteTerms]:
    """`has_tables` tells whether any table is of routes. If none is, every depot is joined to every site."""
    everyone = list(product(legs.depots.facts, legs.sites.facts))
    km, hours, costs = dict(legs.km), legs.hours, legs.costs
    given = km.keys() | hours.keys() | costs.keys()
    if not has_tables:
        check_size("routes", len(everyone))
    if not (km or hours):
        km = _from_coordinates(legs, [pair for pair in everyone if pair in given or not has_tables], recipe, account)
    if not (has_tables or km):
        account.used.add("routes_alike")
        if not recipe.routes_alike:
            unplaced = [
                name for own in (legs.sites, legs.depots) for name, at in own.facts.items() if at.latitude is None
            ]
            account.ask(
                "There are no routes. Add a table of distances, times or costs, or the latitude and longitude of "
                f"{names_of(unplaced)}."
            )
            return {}
    routes, at_home, absent = dict[Pair, RouteTerms](), [], []
    for pair in everyone:
        is_timed = pair in hours or pair in km or not (hours or km)
        if is_timed and (pair in costs or not costs) and (pair in given or not has_tables):
            routes[pair] = _route(legs, pair, km.get(pair), recipe, account)
        elif key_of(pair[0]) == key_of(pair[1]):
            routes[pair] = RouteTerms(recipe.handling, 0.0)
            at_home.append(pair[0])
        else:
            absent.append(pair)
    if at_home:
        account.assume(f"a place that is both a depot and a site is 0 km from itself: {names_of(at_home)}.")
    starts, ends = ({pair[side] for pair in routes} for side in (0, 1))
    if gaps := [f"{depot} → {site}" for depot, site in absent if depot in starts and site in ends]:
        account.note(
            f"{counted(len(gaps), 'pair')} with no figure, or closed, got no route: {listed(gaps, MOST_NAMES)}."
        )
    _tell_assumptions(recipe, account)
    return routes


def _route(legs: RouteFigures, pair: Pair, km: float | None, recipe: Recipe, account: Account) -> RouteTerms:
    account.used.add("handling")
    hours, cost = legs.hours.get(pair), legs.costs.get(pair)
    if hours is None and km is not None and pair in legs.flown:
        account.used.add("air_speed")
        hours = km / recipe.air_speed
    if hours is None:
        account.used.add("travel_time" if km is None else "speed")
        hours = recipe.travel_time if km is None else km / recipe.speed
    if cost is None:
        account.used |= {"rate"} if km is not None else {"rate", "speed"}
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


def _from_coordinates(legs: RouteFigures, pairs: list[Pair], recipe: Recipe, account: Account) -> dict[Pair, float]:
    """The length of each road, or of none if a place has no coordinates."""
    lengths = {}
    for depot, site in pairs:
        if (straight := great_circle(legs.depots.facts[depot], legs.sites.facts[site])) is None:
            return {}
        lengths[depot, site] = float(f"{recipe.detour * straight:.5g}")
    account.used |= {"detour"} if lengths else set()
    return lengths


def great_circle(a: PlaceFacts, b: PlaceFacts) -> float | None:
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        return None
    north, east = math.radians(b.latitude - a.latitude), math.radians(b.longitude - a.longitude)
    cosines = math.cos(math.radians(a.latitude)) * math.cos(math.radians(b.latitude))
    haversine = min(max(math.sin(north / 2) ** 2 + cosines * math.sin(east / 2) ** 2, 0.0), 1.0)
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(haversine))

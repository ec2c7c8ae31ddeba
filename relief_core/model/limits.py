"""Limits as rows of data, and what shipments draw on them. Nothing here knows a kind of limit.

- A *limit* is an amount that the shipments of some stretch of time share, such as what a depot may send on one day.
- A *series* is the limits of one thing, one stretch of time after another. Its rows stand together.
- A *draw* says that a shipment of one item on one way takes from one series: so much for each unit, and so much for
  the shipment itself. It takes from the limit that is in force at its departure, or at a given offset after that. In a
  *cumulative* series, such as a stock that is topped up, it counts against all the later limits too.

`limit_kinds.py` compiles a scenario to these rows. This module reads them for whole arrays of shipments, and
`solver/encoding/drawing.py` reads them for one shipment at a time, inside the kernels.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Record, Table, spread

_PAIRS_AT_ONCE = 200_000  # The draws of so many pairs of a way and an item take a few dozen megabytes.


class Limit(Record):
    """The shipments that draw on it from `since` and before `until` may together take at most `amount`."""

    amount: float
    since: float
    until: float  # the next limit's `since`, less the tolerance on times; infinite for the last of a series
    series: int
    first_user: int  # In a `Network`, the slots that can draw on it are `users[first_user:last_user]`.
    last_user: int


class Series(Record):
    first_limit: int  # its limits are the rows from here up to, but not including, `last_limit`
    last_limit: int
    cumulative: bool
    largest: float  # the largest amount of any of its limits
    opens: float  # the `since` of its first limit above 0; infinite if it has none
    taken: float  # by deliveries, and so not in its amounts, where the tolerance on it is a share of this too
    # The rest serve only to name it to people.
    kind: int  # its place in `Limits.kinds`
    subject: int  # which thing of that kind it limits, such as a depot's number
    item_number: int  # −1 if all items share it


class Draw(Record):
    shipment: int  # its place among the shipments for which the draws were listed
    series: int
    per_unit: float
    per_shipment: float
    offset: float  # how long after the departure it is taken
    # The rest repeat the series' fields, so that a kernel finds all that it needs in one row.
    first_limit: int
    last_limit: int
    cumulative: bool


class Charges(NamedTuple):
    """Draws whose times are known, with one entry for each limit that a shipment counts against."""

    shipment: Ints
    limit: Ints
    per_unit: Floats
    per_shipment: Floats

    def amounts(self, quantity: Floats) -> Floats:
        """By entry: what is taken if the shipments carry these quantities. An empty shipment takes nothing."""
        carried = quantity[self.shipment]
        return self.per_unit * carried + self.per_shipment * (carried > 0)


class Capacity(NamedTuple):
    """What the limits allow on some pairs of a way and an item, if no other pair takes anything. All are by pair."""

    in_one_shipment: Floats  # a quantity
    in_all: Floats  # a quantity; infinite if no series is cumulative, since every period then brings more room
    first_departure: Floats  # when every series has opened; infinite if one never does


class Limits(NamedTuple):
    rows: Table[Limit]
    series: Table[Series]
    kinds: tuple[str, ...]  # their names, by `Series.kind`
    # The draws of shipments, given each one's way and item. A table of all pairs could have millions of rows that no
    # plan uses, so it is made for the pairs that are asked for.
    draws: Callable[[Ints, Ints], Table[Draw]]

    def rows_of(self, kind: str) -> Ints:
        """The numbers of the limits of one kind."""
        return np.flatnonzero(self.series.kind[self.rows.series] == self.kinds.index(kind))

    def charges(self, way: Ints, item: Ints, departure: Floats) -> Charges:
        return charges_of(self.rows, self.draws(way, item), departure)

    def drawn(self, way: Ints, item: Ints, departure: Floats, quantity: Floats) -> Floats:
        """By limit: what these shipments take together."""
        draws, drawn = self.draws(way, item), np.zeros(len(self.rows))
        first, last = limits_charged(self.rows, draws, departure)
        carried = quantity[draws.shipment]
        taken = draws.per_unit * carried + draws.per_shipment * (carried > 0)
        for later in range(int((last - first).max(initial=0))):  # This needs far less memory than `charges` would.
            counts = first + later < last
            drawn += np.bincount(first[counts] + later, taken[counts], len(drawn))
        return drawn

    def capacity(self, way: Ints, item: Ints) -> Capacity:
        in_one_shipment, in_all, first_departure = np.full((3, len(way)), np.inf)
        first_departure[:] = -np.inf
        for start in range(0, len(way), _PAIRS_AT_ONCE):
            draws = self.draws(way[start : start + _PAIRS_AT_ONCE], item[start : start + _PAIRS_AT_ONCE])
            pair, series, per_unit = start + draws.shipment, draws.series, draws.per_unit
            room = self.series.largest[series] - draws.per_shipment
            most = np.divide(room, per_unit, out=np.where(room < 0, 0.0, np.inf), where=per_unit > 0).clip(0)
            np.minimum.at(in_one_shipment, pair, most)
            np.minimum.at(in_all, pair[draws.cumulative], most[draws.cumulative])
            np.maximum.at(first_departure, pair, self.series.opens[series] - draws.offset)
        return Capacity(in_one_shipment, in_all, first_departure)


def limits_charged(rows: Table[Limit], draws: Table[Draw], departure: Floats) -> tuple[Ints, Ints]:
    """By draw: the limit in force, and one past the last limit that it counts against. `departure` is by shipment."""
    first = first_not_ended(rows.until, draws.first_limit, draws.last_limit, departure[draws.shipment] + draws.offset)
    return first, np.where(draws.cumulative, draws.last_limit, first + 1)


def charges_of(rows: Table[Limit], draws: Table[Draw], departure: Floats) -> Charges:
    draw, limit = spread(*limits_charged(rows, draws, departure))
    return Charges(draws.shipment[draw], limit, draws.per_unit[draw], draws.per_shipment[draw])


def first_not_ended(ends: Floats, first: Ints, last: Ints, time: Floats) -> Ints:
    """For each time, the first row from `first` up to `last` whose end is still to come; failing that, the last."""
    low, high = first, last - 1
    while (undecided := low < high).any():
        middle = np.where(undecided, (low + high) // 2, 0)
        ended = ends[middle] <= time
        low, high = np.where(undecided & ended, middle + 1, low), np.where(undecided & ~ended, middle, high)
    return low

"""The rules of the model as linear rows, which the programs share. `model/scoring.py` has them for a given plan.

A function that takes a program adds rows to it, and returns their numbers. The others return expressions. Stages stand
need after need, each need's in order of time, and a prime (′) marks the stage before. Wherever `needs` is passed, it
has one row for each expression, so a need is repeated for each of its stages. p is a need's `backlog_share`, the share
of a shortage that stays owed.
"""

from relief_core.arrays import Flags, Floats, Ints, Table
from relief_core.model.consumption import Need
from relief_core.model.limits import Charges
from relief_core.model.scoring import counted_share
from relief_core.solver.lp.affine import Affine
from relief_core.solver.lp.highs import Program


def keep_limits(
    program: Program,
    charges: Charges,
    quantity: Affine,
    is_sent: Affine | Floats,
    amounts: Floats,
    unit: Floats | float = 1.0,
) -> Ints:
    """One row for each limit, over the shipments that count against it:

        Σ (per_unit · quantity + per_shipment · is_sent) ≤ amount

    `quantity` and `is_sent` are by shipment; `is_sent` is 1 for one that is sent, and 0 for one that is not. Both
    sides are divided by the limit's `unit`, and so must any later right side be.
    """
    drawn = quantity[charges.shipment] * charges.per_unit
    if charges.per_shipment.any():
        drawn += is_sent[charges.shipment] * charges.per_shipment
    return program.require(drawn.sums(charges.limit, len(amounts)) / unit <= amounts / unit)


def opening_stock(carried: Affine, arriving: Affine, is_first: Flags) -> Affine:
    """By stage, where `carried` is what a stage hands on, and a backlog counts as stock below 0:

        I = carried′ + arriving

    Nothing is carried into a need's first stage.
    """
    return carried.previous(is_first) + arriving


def balance_stock(program: Program, opening: Affine, use: Floats, closing: Affine) -> Ints:
    """One row for each stage, which opens with I and needs D:

        I − D = closing

    What closes is the stock that is left or, below 0, all that is lacking. The row's price is what it would save to
    use one unit more, so its negative is the worth of one more unit that arrives.
    """
    return program.equate(opening - use, closing)


def counted_shortage(needs: Table[Need], short: Affine, never_served: Affine) -> Affine:
    """The quantity on which the loss is charged, where `never_served` is the backlog at the horizon:

    counted = short                                                         if a shortage counts at each stage
    counted = (1 − p·(1 − late_share)) · short + (1 − late_share) · never_served           if it counts once
    """
    return short * counted_share(needs) + never_served * (needs.once * (1 - needs.late_share))


def unmet_quantity(needs: Table[Need], short: Affine, never_served: Affine) -> Affine:
    """The quantity that is never served: what does not stay owed, and the backlog at the horizon.

        unmet = (1 − p) · short + never_served

    As above, `never_served` is 0 in all stages but a need's last.
    """
    return short * (1 - needs.backlog_share) + never_served


def judged_shortage(needs: Table[Need], short: Affine, never_served: Affine) -> Affine:
    """What counts toward a group's share S: the unmet quantity under `fair_share`, and otherwise the counted."""
    return (unmet_quantity if needs.judged_on_unmet.any() else counted_shortage)(needs, short, never_served)


def group_shares(needs: Table[Need], judged: Affine, groups: int) -> Affine:
    """By group of needs: the share by which `worst_site` or `fair_share` judges it, from its `judged_shortage`.

        S = Σ weight · judged

    `groups` is how many there are.
    """
    return (judged * needs.weight).sums(needs.group, groups)


def cap_group_shares(program: Program, needs: Table[Need], judged: Affine, caps: Floats, unit: float = 1.0) -> Ints:
    """One row for each group, which keeps satisfaction at the level that `share_caps` made the caps for:

        S ≤ cap

    Both sides are divided by `unit`, and so must any later right side be.
    """
    return program.require(group_shares(needs, judged, len(caps)) / unit <= caps / unit)

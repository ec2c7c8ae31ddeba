"""Each rule and move of the polish, on a village that uses 1 a unit of time. `Draws` picks each branch."""

import numpy as np
import pytest
from pytest import approx

from relief_core.arrays import table
from relief_core.model.scoring import Arrival
from relief_core.solver.polish import moves, need_drafts
from tests.solver.village import FAR, MID, NEAR, Draws, village_net

pytestmark = pytest.mark.usefixtures("plain_python")
JUST_IN_TIME = [(NEAR, 0, 20), (MID, 20, 30), (FAR, 50, 50)]


class Draft:
    def __init__(self, shipments, **settings):
        self.net, self.rows, self.count = village_net(**settings), table(Arrival, 8), 0
        for slot, time, quantity in shipments:
            need_drafts.add(self.net, self.rows, self.count, slot, float(time), float(quantity))
            self.count += 1
        self.settled()

    def settled(self):
        self.count = need_drafts.settle(self.net, self.net.needs[0], self.rows, self.count)
        return [(row.slot, row.time, round(row.quantity, 6)) for row in self.rows[: self.count]]

    def after(self, move, *arguments):
        self.count = move(self.net, self.rows, self.count, *arguments)
        return self.settled()


def test_enough_repays_the_backlog_and_lasts_until_the_next_arrival():
    draft = Draft([(NEAR, 0, 10), (MID, 20, 1), (FAR, 50, 50)])
    draft.rows[1].rule = need_drafts.ENOUGH
    assert draft.settled()[1] == (MID, 20, 0.5 * 10 + 30)


def test_bare_runs_out_one_delay_limit_before_the_next_arrival():
    draft = Draft(JUST_IN_TIME, max_delay=12)
    draft.rows[1].rule = need_drafts.BARE
    assert draft.settled()[1] == (MID, 20, 18)


def test_level_makes_up_for_an_earlier_change():
    draft = Draft(JUST_IN_TIME)
    draft.rows[0].quantity, draft.rows[1].rule = 26, need_drafts.LEVEL
    assert draft.settled() == [(NEAR, 0, 26), (MID, 20, 24), (FAR, 50, 50)]


def test_a_shipment_that_would_exactly_repay_a_backlog_is_kept_off_that_edge():
    assert Draft([(MID, 20, 10), (FAR, 50, 50)]).settled()[0] == (MID, 20, 10.0001)


def test_closing_a_shipment_lets_the_one_before_cover_for_it():
    # close; the later arrival keeps its level; the arrival before is refitted, to last
    draws = Draws(0.0, 0.9, 0.0, 0.0, 0.0)
    assert Draft(JUST_IN_TIME).after(moves.reshape, MID, 0.0, draws) == [(NEAR, 0, 50), (FAR, 50, 50)]


def test_opening_a_shipment_takes_over_from_the_one_before():
    # keep the time; later levels; the arrival before lasts until this one; and this one lasts
    draws = Draws(0.2, 0.9, 0.0, 0.0, 0.0, 0.9, 0.0)
    assert Draft([(NEAR, 0, 50), (FAR, 50, 50)]).after(moves.reshape, MID, 0.0, draws) == JUST_IN_TIME


def test_retiming_to_the_delay_limit_keeps_the_level():
    # retime; to the delay limit; later levels; leave the arrival before; keep the level
    draws = Draws(0.6, 0.65, 0.9, 0.0, 0.9, 0.0)
    found = Draft(JUST_IN_TIME, max_delay=10).after(moves.reshape, MID, 0.0, draws)
    assert found == [(NEAR, 0, 20), (MID, 30, 0.5 * 10 + 20), (FAR, 50, 50)]


def test_a_whole_arrival_moves_together():
    # retime the arrival; to the slot's opening; later levels; leave the arrival before; keep the quantity
    draft, draws = Draft([(NEAR, 30, 40), (MID, 30, 30)]), Draws(0.9, 0.0, 0.9, 0.0, 0.5)
    assert draft.after(moves.reshape, MID, 0.0, draws) == [(NEAR, 20, 40), (MID, 20, 30)]


def test_resizing_takes_the_spare_stock_and_the_next_arrival_gives_way():
    draws = Draws(0.2, 0.9, 0.0, 0.9, 0.9, 0.45)
    found = Draft(JUST_IN_TIME).after(moves.reshape, MID, 7.0, draws)
    assert found == [(NEAR, 0, 20), (MID, 20, 37), (FAR, 50, 43)]


@pytest.mark.parametrize(("draw", "time"), [(0.0, 20), (0.3, 50), (0.55, 20), (0.65, 35), (0.72, 25)])
def test_the_new_times(draw, time):
    """The opening; the next arrival; the last, which is too early; the delay limit; and when the stock runs out."""
    draft = Draft([(NEAR, 0, 25), (FAR, 50, 50)], max_delay=10)
    net = draft.net
    assert moves.new_time(net, net.needs[0], net.slots[MID], draft.rows, 2, 22.0, Draws(draw)) == approx(time)


def test_a_step_is_largest_near_the_middle_draw_and_goes_either_way():
    assert [moves.step(Draws(draw), 8.0) for draw in (0.5, 0.0, 0.75)] == approx(
        8 * np.exp([0, -11.5, -2.875]) * [1, -1, 1]
    )


def test_handing_over_to_an_unused_slot_and_to_one_in_use():
    assert Draft([(NEAR, 0, 20), (MID, 60, 80)]).after(moves.hand_over, 1, FAR, Draws()) == [
        (NEAR, 0, 20),
        (FAR, 60, 80),
    ]
    assert Draft(JUST_IN_TIME).after(moves.hand_over, 2, MID, Draws(0.9)) == [(NEAR, 0, 20), (MID, 20, 80)]


@pytest.mark.parametrize(
    ("draws", "expected"),
    [
        ((0.9,), [(NEAR, 0, 60), (FAR, 60, 40)]),  # whole
        ((0.0, 0.5, 0.9, 0.0), [(NEAR, 0, 60), (FAR, 60, 40)]),  # from time 20 on, and the seam is made to last
        ((0.0, 0.9, 0.0, 0.0), [(NEAR, 0, 50), (FAR, 50, 50)]),  # up to time 50
    ],
)
def test_adopting_a_pattern(draws, expected):
    loads = table(moves.Load, 2, slot=[NEAR, FAR], time=[0, 60], quantity=[60, 40])
    patterns = moves.Patterns(np.array([0, 1]), np.array([0, 2]), loads)
    assert Draft(JUST_IN_TIME).after(moves.adopt, patterns, 0, Draws(*draws)) == expected


@pytest.mark.parametrize(
    ("draw", "expected"),
    [(0.6, [(NEAR, 0, 20), (MID, 20, 35), (FAR, 50, 45)]), (0.9, [(NEAR, 0, 15), (MID, 20, 35), (FAR, 50, 47.5)])],
)
def test_absorbing_is_made_up_by_a_later_or_an_earlier_shipment(draw, expected):
    draft = Draft(JUST_IN_TIME)
    assert (
        draft.after(moves.absorb, MID, draft.net.draws[draft.net.slots[MID].first_draw], MID, 5.0, Draws(draw))
        == expected
    )


def test_a_load_is_split_over_a_routes_shipments():
    draft = Draft([], max_shipments=3)
    draft.net = draft.net._replace(slots=draft.net.slots.copy())
    draft.net.slots.most = 40
    assert draft.after(need_drafts.load, 0, 5.0, 90.0) == [(0, 5, 40), (1, 5, 40), (2, 5, 10)]

"""The swarm's step, memory, mutation, repair and three cases of climbing, against results worked out by hand."""

import numpy as np
import pytest
from pytest import approx

from relief_core.model.scoring import Value
from relief_core.solver.encoding import evaluation
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import box_of, quantities, quantity_coordinate
from relief_core.solver.parameters import Parameters
from relief_core.solver.swarm import climbing, particles, repair
from relief_core.solver.swarm.flight import new_swarm
from tests import generate
from tests.solver.village import FAR, MID, NEAR, Draws, position, village_net

pytestmark = pytest.mark.usefixtures("plain_python")


def swarm_of(net, **parameters):
    return new_swarm(net, Parameters(**{"algorithm": "published", "swarm": 2} | parameters), 1)


@pytest.mark.parametrize(
    ("algorithm", "speed"), [("published", 0.55 * 4 + 1.15 * 0.5 * 10 + 0.5 * 20), ("mopso", 22.6)]
)
def test_the_step_follows_the_papers_formula(algorithm, speed):
    """Particle 1 of 2, half-way: w = 0.9 − 0.15 − 0.2 and c₁ = 1.15. For `mopso`, w = 0.65 and c₁ = 2."""
    swarm = swarm_of(village_net(), algorithm=algorithm)
    swarm.positions[0], swarm.best_positions[0] = position([10, 0, 95]), position([20, 0, 95])
    quantities(swarm.velocities[0])[:] = 4, 0, 40
    particles.step(swarm, 0, position([30, 0, 95]), 0.5, Draws(0.5, 0.25))
    assert quantities(swarm.positions[0]) == approx([10 + speed, 0, 100])
    assert quantities(swarm.velocities[0])[NEAR] == approx(speed)
    assert quantities(swarm.velocities[0])[FAR] < 0  # it met its bound, and turned back


@pytest.mark.parametrize(
    ("new", "toss", "replaced"),
    [
        ((4, 2, 0), (), True),
        ((6, 2, 0), (), False),
        ((4, 1, 0), (0.4,), True),
        ((4, 1, 0), (0.6,), False),
        ((1, 9, 1), (), False),
    ],
)
def test_the_own_best(new, toss, replaced):
    swarm = swarm_of(village_net())
    swarm.positions[0], swarm.values[0], swarm.best_values[0] = 7, new, (5, 2, 0)
    particles.remember(swarm, 0, Draws(*toss))
    assert (swarm.best_positions[0] == 7).all() == replaced


def test_mutation_shifts_one_coordinate_by_a_share_of_its_range():
    mutated = position([10, 10, 10])
    particles.mutate(box_of(village_net()), mutated, Draws(0.7, 0.75, 1 / 3))
    assert mutated == approx(position([10, 10 + 0.5 * 100 * 0.1, 10]))


@pytest.mark.parametrize(
    ("stocks", "before", "after"),
    [
        ((100, 100, 100), [0, 0, 0], [20, 30, 50]),  # gaps are filled, each from the latest depot
        ((100, 100, 100), [90, 90, 90], [90, 10, 0]),  # what would be left over is cut
        ((12, 100, 100), [40, 0, 0], [12, 0.5 * 8 + 30, 50]),  # an overdraft is scaled back, and its backlog repaid
        ((100, 10, 100), [0, 0, 0], [40, 10, 50]),  # an earlier depot gives what a later one lacks
    ],
)
def test_repair(stocks, before, after):
    net, repaired = village_net(stocks), position(before)
    repair.repair(net, evaluation.new_scratch(net), repaired, 0)
    assert quantities(repaired) == approx(after)


def climber_at(start, **parameters):
    net = village_net()
    climber = climbing.new_climber(net, box_of(net))
    value = evaluation.score_position(net, climber.scratch, start, False)
    return net, climber, swarm_of(net, **parameters).rules[0], value


def probe(slot, length):
    """The draws for a neighbour whose quantity on one slot is higher by `length`, with a radius of 10."""
    coordinate = (quantity_coordinate(position([0, 0, 0]), slot) + 0.5) / 6
    return coordinate, coordinate, 0.0, length / 10


def test_far_from_the_front_it_descends():
    start = position([20, 30, 30])  # 20 short at the end, so more from the far depot is better on both counts
    net, climber, rules, value = climber_at(start, neighbours=1)
    new, _ = climbing.climb(net, climber, rules, start, Draws(*probe(FAR, 4)))
    assert quantities(start) == approx([20, 30, 38]) and new.cost == approx(value.cost - 8 * 99)


def test_it_descends_away_from_a_worse_neighbour():
    start = position([20, 30, 70])
    net, climber, rules, _ = climber_at(start, neighbours=1)
    climbing.climb(net, climber, rules, start, Draws(*probe(FAR, 4)))
    assert quantities(start) == approx([20, 30, 62])


def test_near_the_front_it_sidesteps_along_the_sum_of_the_neutral_directions():
    net = village_net(shortage_loss=0)  # more now costs more, and satisfies more
    start, climber = position([5, 5, 5]), climbing.new_climber(net, box_of(net))
    rules = swarm_of(net, neighbours=2, sidestep_count=2).rules[0]
    climbing.climb(net, climber, rules, start, Draws(*probe(NEAR, 1), *probe(NEAR, 3)))
    assert quantities(start) == approx([5 + 10, 5, 5])


@pytest.mark.parametrize(
    ("cheapen", "satisfy", "after", "scored"),
    [(-3, 3, 14, 1), (3, 3, 26, 5), (0, 0, 20, 8)],  # cost first; then satisfaction; and otherwise it stays
)
def test_in_between_it_tries_for_cost_and_then_for_satisfaction(cheapen, satisfy, after, scored):
    net = village_net(shortage_loss=0)
    start, climber = position([20, 0, 0]), climbing.new_climber(net, box_of(net))
    value = evaluation.score_position(net, climber.scratch, start, False)
    quantities(climber.directions[climbing.CHEAPEN])[NEAR] = cheapen
    quantities(climber.directions[climbing.SATISFY])[NEAR] = satisfy
    assert climbing.advance(net, climber, swarm_of(net).rules[0], start, value, 1)[1] == scored
    assert quantities(start)[[NEAR, MID]] == approx([after, 0])


@pytest.mark.parametrize("seed", range(24))
def test_a_neighbours_incremental_score_is_its_full_score(seed):
    net, rng = network_of(generate.either_kind(seed)), np.random.default_rng(seed)
    box = box_of(net)
    start, climber = rng.uniform(*box), climbing.new_climber(net, box)
    evaluation.score_position(net, climber.scratch, start, False)
    climber.trial[:] = start
    for a, b in rng.integers(len(start), size=(4, 2)) if len(start) else ():
        moved = start.copy()
        moved[[a, b]] = rng.uniform(box.low[[a, b]], box.high[[a, b]])
        step = climbing.Probe(a, moved[a] - start[a], b, moved[b] - start[b] if a != b else 0.0)
        full = evaluation.score_position(net, evaluation.new_scratch(net), moved, False)
        assert climbing.score_neighbour(net, climber, start, step) == approx(Value(*full), abs=1e-9)

"""Living with HiGHS: beside a caller's own models, and when it fails."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from pytest import approx

from relief_core import InputError, orders
from relief_core.solver.lp.highs import Program


def callers_model(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVariable(lb=3, obj=1)
    return highs.run(), highs.getObjectiveValue()


def test_a_caller_may_use_highs_with_other_threads_before_and_after(solved):
    def take_turns():
        return [(callers_model(threads), orders(solved.plans[0]).feasible) for threads in (3, 2)]

    with ThreadPoolExecutor(1) as new_thread:  # on which HiGHS has not run yet
        assert new_thread.submit(take_turns).result() == [((highspy.HighsStatus.kOk, 3), True)] * 2


@pytest.mark.parametrize(
    "change",
    [
        lambda program: program.set_options(no_such_option=1),
        lambda program: program.add_rows(1, low=np.inf),
        lambda program: program.add_columns(np.ones(1), (program.add_rows(1), 0, 1e17)),
        lambda program: program.remove_variables(np.array([7])),
        lambda program: program.set_costs(np.array([7]), 1),
        lambda program: program.bound_variables(np.array([7]), 0, 1),
        lambda program: program.cap_rows(program.add_rows(1), -np.inf),
        lambda program: program.require(program.variables(1) * 1e17 <= 1),
        lambda program: program.make_whole(np.array([7])),
    ],
)
def test_no_refusal_goes_unnoticed(change):
    with pytest.raises(InputError, match=r"HiGHS.*refused"):
        change(Program())


def test_a_broken_highs_is_not_taken_for_a_lack_of_orders(solved, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: highspy.HighsStatus.kError)
    with pytest.raises(InputError, match="fails even on the simplest"):
        orders(solved.plans[0])


def test_a_solve_that_fails_does_not_answer_with_the_last_solution(monkeypatch):
    program = Program()
    program.variables(1, low=3, cost=1)
    assert program.solve().objective == 3
    monkeypatch.setattr(program._highs, "run", lambda: highspy.HighsStatus.kError)
    assert program.solve() is None and not program.infeasible


def test_a_program_written_by_rows_gives_values_and_prices():
    program = Program()
    x = program.variables(2, high=4, cost=[3, 5])
    enough = program.require(x.total() >= 6)
    found = program.solve()
    assert (x.at(found.values), found.objective, found.prices[enough]) == (approx([4, 2]), 22, approx([5]))


def test_a_new_right_side_leaves_a_row_its_constant_and_repeated_variables_add_up():
    program = Program()
    x = program.variables(1, cost=-1)
    row = program.require(x + x + 3 <= 7)
    assert x.at(program.solve().values) == approx([2])
    program.cap_rows(row, 13)
    assert x.at(program.solve().values) == approx([5])


@pytest.mark.parametrize(("penalty", "best"), [(0.5, 10), (2, 3)])
def test_a_preference_gives_way_to_a_gain_above_its_penalty(penalty, best):
    program = Program()
    x = program.variables(1, high=10, cost=-1)
    program.prefer(x <= 3, penalty)
    assert x.at(program.solve().values) == approx([best])


def test_a_new_column_joins_a_row_that_was_written_as_a_formula():
    program = Program()
    x = program.variables(1, cost=9)
    row = program.equate(x + 1, 7)
    program.minimise(5 * x)
    assert program.solve().objective == 30
    column = program.add_columns(np.array([4.0]), (row, 0, 2.0), high=1)
    found = program.solve()
    assert (found.values[column], found.objective) == (approx([1]), 24)


def test_expressions_follow_numpy():
    values, factors, group = np.array([2.0, 3.0, 5.0, 7.0]), np.array([1.0, 0.0, -2.0, 4.0]), np.array([1, 0, 1, 1])

    def formula(x):
        return (factors * x - x[np.array([3, 3, 0, 1])] / 2 + 1)[factors != 0]

    x = Program().variables(4)
    assert formula(x).at(values) == approx(formula(values))
    assert (x + 1).sums(group, 3).at(values) == approx([4, 17, 0])
    assert (x + 1).previous(np.array([True, False, True, False])).at(values) == approx([0, 3, 0, 6])

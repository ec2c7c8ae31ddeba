"""Living with HiGHS: beside a caller's own models, and when it fails."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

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
    program.add_columns(np.ones(1), low=3)
    assert program.solve().objective == 3
    monkeypatch.setattr(program._highs, "run", lambda: highspy.HighsStatus.kError)
    assert program.solve() is None and not program.infeasible

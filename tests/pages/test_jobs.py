import threading

import pytest

from pages.state.jobs import ATTENTION_SPAN, Queue
from relief_core import InputError
from relief_core.files.store import Store


class Work:
    """Reports until it is released or stopped."""

    def __init__(self):
        self.runs, self.started, self.release = 0, threading.Event(), threading.Event()

    def __call__(self, runner):
        self.runs += 1
        self.started.set()
        while not runner.stop() and not self.release.wait(0.005):
            runner.report(0.5, "Working", "half")
        return "cut" if runner.stop() else "whole"


@pytest.fixture
def queue():
    queue = Queue(Store(), 1, lambda visitor: visitor != "gone")
    queue.ready.set()
    yield queue
    queue.close()


def value(ticket):
    assert ticket.done.wait(30)
    return ticket.value


def test_thirty_visitors_share_one_run_and_one_stop_ends_no_other(queue):
    work = Work()
    tickets = [queue.join("key", work, f"visitor {n}", lambda partial: partial) for n in range(30)]
    work.started.wait()
    queue.leave(tickets[0])
    assert (value(tickets[0]), tickets[0].stopped, queue.company(tickets[1])) == ("half", True, 28)
    work.release.set()
    assert {(value(ticket), ticket.stopped) for ticket in tickets[1:]} == {("whole", False)} and work.runs == 1


def test_other_runs_queue_and_can_leave_the_queue(queue):
    works = [Work() for _ in range(3)]
    tickets = [queue.join(str(n), work, "visitor") for n, work in enumerate(works)]
    assert [queue.ahead(ticket) for ticket in tickets] == [0, 1, 2]
    queue.leave(tickets[1])
    assert value(tickets[1]) is None and queue.ahead(tickets[2]) == 1
    for work in works:
        work.release.set()
    assert value(tickets[2]) == "whole" and works[1].runs == 0


def test_the_last_present_visitor_stops_the_job_and_a_newcomer_starts_afresh(queue):
    work = Work()
    queue.join("key", work, "gone")
    ticket = queue.join("key", work, "here")
    work.started.wait()
    queue.leave(ticket)
    newcomer = queue.join("key", work, "new")
    assert value(ticket) == "cut"
    work.release.set()
    assert value(newcomer) == "whole"


@pytest.mark.parametrize(("failure", "words"), [(InputError("too large"), "too large"), (KeyError(), "a fault")])
def test_a_failure_becomes_a_message(queue, failure, words):
    def work(runner):
        raise failure

    ticket = queue.join("key", work, "visitor")
    assert value(ticket) is None and words in ticket.error


def test_a_run_whose_visitor_has_left_gives_way(queue):
    abandoned, also_abandoned, quick = Work(), Work(), Work()
    first = queue.join("long", abandoned, "gone")
    queue.join("longer", also_abandoned, "gone")
    abandoned.started.wait()
    quick.release.set()
    assert value(queue.join("quick", quick, "here")) == "whole"
    assert (value(first), first.stopped) == ("cut", True)


def test_a_run_on_a_page_that_was_left_gives_way_and_then_starts_again():
    seconds = [0.0]
    queue = Queue(Store(), 1, lambda visitor: True, lambda: seconds[0])
    queue.ready.set()
    slow, quick = Work(), Work()
    quick.release.set()
    first = queue.join("slow", slow, "visitor")
    slow.started.wait()
    second = queue.join("quick", quick, "visitor")
    seconds[0] += 2 * ATTENTION_SPAN
    queue.watch(first)
    queue.watch(second)
    assert not first.job.giving_way  # both are watched, so they take turns
    seconds[0] += 2 * ATTENTION_SPAN
    queue.watch(second)
    assert value(second) == "whole" and not first.done.is_set()
    slow.release.set()
    assert (value(first), first.stopped, slow.runs) == ("whole", False, 2)

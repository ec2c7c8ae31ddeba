"""An executor whose timing a test controls, so that no test of a stop depends on which thread is quicker."""

from concurrent.futures import Executor, Future


class Faltering(Executor):
    """Does the first `count` tasks at once. The others never finish or, given an `error`, fail with it."""

    def __init__(self, count, error=None):
        self.count, self.error, self.submitted, self.reports = count, error, 0, 0

    def submit(self, function, /, *arguments):
        future, self.submitted = Future(), self.submitted + 1
        if self.submitted <= self.count:
            future.set_result(function(*arguments))
        elif self.error:
            future.set_exception(self.error)
        return future

    def note(self, *progress):
        self.reports += 1

    def is_spent(self):
        """Whether every task that will finish has been reported."""
        return self.reports >= self.count

"""One queue for all visitors' long work.

Identical jobs are shared, and a job stops only when no one wants it. A job that no one is watching gives way to one
that someone is, and starts again afterwards if its visitor is still there.
"""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from relief_core.files.store import Store
from relief_core.scenario.errors import InputError
from relief_core.studies.runner import Runner

Work = Callable[[Runner], object]
Snapshot = Callable[[Any], object]  # from a job's partial result to what a visitor who leaves it keeps
# A job counts as watched for this many seconds after a page last asked about it. A page that is in view asks several
# times a second, so this allows for a slow connection.
ATTENTION_SPAN = 5.0


@dataclass(eq=False)
class Job:
    key: str
    work: Work
    snapshot: Snapshot
    tickets: list["Ticket"] = field(default_factory=list)
    started: bool = False
    stopping: bool = False  # no one wants it any more
    giving_way: bool = False  # it is to free its worker for a watched job, and start again later
    fraction: float = 0.0
    phase: str = "Starting"
    partial: object = None


@dataclass(eq=False)
class Ticket:
    """One visitor's claim on a job."""

    job: Job
    visitor: str
    watched_at: float  # when the visitor's page last asked after the job
    stopped: bool = False
    done: threading.Event = field(default_factory=threading.Event)
    value: object = None
    error: str = ""


class Queue:
    def __init__(
        self, store: Store, workers: int, is_present: Callable[[str], bool], clock: Callable[[], float] = time.monotonic
    ) -> None:
        """`is_present` tells whether a visitor's browser is still connected. `clock` gives the time in seconds."""
        self.ready = threading.Event()  # jobs wait for this
        self._store, self._workers, self._is_present, self._clock = store, workers, is_present, clock
        self._pool = ThreadPoolExecutor(workers, "relief-job")
        self._jobs: dict[str, Job] = {}  # those that can be joined, oldest first
        self._running: list[Job] = []  # those that hold a worker
        self._lock = threading.RLock()

    def join(self, key: str, work: Work, visitor: str, snapshot: Snapshot = lambda partial: None) -> Ticket:
        with self._lock:
            job = self._jobs.setdefault(key, Job(key, work, snapshot))
            job.tickets.append(ticket := Ticket(job, visitor, self._clock()))
            self._assign_workers()
            return ticket

    def watch(self, ticket: Ticket) -> None:
        """Notes that the ticket's visitor is looking at the job's progress."""
        with self._lock:
            ticket.watched_at = self._clock()
            self._assign_workers()

    def leave(self, ticket: Ticket) -> None:
        """The ticket ends with the work so far. The job goes on if another visitor waits for it."""
        with self._lock:
            job = ticket.job
            if ticket.done.is_set():
                return
            ticket.stopped = True
            if not self.company(ticket):
                self._close(job)
            if not job.started:
                ticket.done.set()

    def company(self, ticket: Ticket) -> int:
        """How many others wait for the same job."""
        others = [other for other in ticket.job.tickets if other is not ticket and not other.stopped]
        return sum(self._is_present(other.visitor) for other in others)

    def ahead(self, ticket: Ticket) -> int:
        """How many jobs are running or queued before this one."""
        with self._lock:
            jobs = [*self._running, *self._queued()]
            return jobs.index(ticket.job) if ticket.job in jobs else 0

    def close(self) -> None:
        with self._lock:
            for job in list(self._jobs.values()):
                self._close(job)
        self.ready.set()

    def _is_wanted(self, job: Job) -> bool:
        return any(not ticket.stopped and self._is_present(ticket.visitor) for ticket in job.tickets)

    def _is_watched(self, job: Job) -> bool:
        since = self._clock() - ATTENTION_SPAN
        return any(
            not ticket.stopped and ticket.watched_at >= since and self._is_present(ticket.visitor)
            for ticket in job.tickets
        )

    def _queued(self) -> list[Job]:
        """In the order in which they will start: those that are watched first, and then the oldest."""
        waiting = [job for job in self._jobs.values() if job not in self._running]
        return sorted(waiting, key=lambda job: not self._is_watched(job))

    def _assign_workers(self) -> None:
        """Starts jobs on the free workers. For each watched job that is left over, an unwatched one gives way."""
        queued = self._queued()
        while queued and len(self._running) < self._workers:
            self._running.append(job := queued.pop(0))
            self._pool.submit(self._run, job)
        ending = [job for job in self._running if job.stopping or job.giving_way]
        unwatched = [job for job in self._running if job not in ending and not self._is_watched(job)]
        lacking = max(sum(map(self._is_watched, queued)) - len(ending), 0)
        for job in sorted(unwatched, key=self._is_wanted)[:lacking]:
            job.giving_way = True

    def _close(self, job: Job) -> None:
        job.stopping = True
        if self._jobs.get(job.key) is job:
            del self._jobs[job.key]

    def _run(self, job: Job) -> None:
        def report(fraction: float, phase: str, partial: object) -> None:
            job.fraction, job.phase, job.partial = fraction, phase, partial
            for ticket in list(job.tickets):
                if ticket.stopped and not ticket.done.is_set() and not job.stopping:
                    ticket.value = job.snapshot(partial)
                    ticket.done.set()

        self.ready.wait()
        value, error = None, ""
        with self._lock:
            job.started = not job.stopping
        try:
            if job.started:
                value = job.work(Runner(self._store, report, lambda: job.stopping or job.giving_way))
        except InputError as failure:
            error = str(failure)
        except Exception:
            logging.getLogger(__name__).exception("A job failed")
            error = "This could not be worked out, because of a fault in the program. Your scenario is safe."
        with self._lock:
            self._running.remove(job)
            cut_short = job.stopping or job.giving_way
            if job.giving_way and not job.stopping and self._is_wanted(job):
                job.started, job.giving_way, job.fraction, job.partial = False, False, 0.0, None
            else:
                self._close(job)
                for ticket in job.tickets:
                    if not ticket.done.is_set():
                        ticket.value, ticket.error, ticket.stopped = value, error, cut_short
                        ticket.done.set()
            self._assign_workers()

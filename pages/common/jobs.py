"""One queue for all visitors' long work. Identical jobs are shared, and a job stops only when no one wants it."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from relief_core.files.store import Store
from relief_core.model.errors import InputError
from relief_core.studies.runner import Runner

Work = Callable[[Runner], object]
Snapshot = Callable[[Any], object]  # from a job's partial result to what a visitor who leaves it keeps


@dataclass(eq=False)
class Job:
    key: str
    work: Work
    snapshot: Snapshot
    tickets: list["Ticket"] = field(default_factory=list)
    started: bool = False
    stopping: bool = False
    fraction: float = 0.0
    phase: str = "Starting"
    partial: object = None


@dataclass(eq=False)
class Ticket:
    """One visitor's claim on a job."""

    job: Job
    visitor: str
    stopped: bool = False
    done: threading.Event = field(default_factory=threading.Event)
    value: object = None
    error: str = ""


class Queue:
    def __init__(self, store: Store, workers: int, is_present: Callable[[str], bool]) -> None:
        """`is_present` tells whether a visitor's browser is still connected."""
        self.ready = threading.Event()  # jobs wait for this
        self._store, self._is_present = store, is_present
        self._pool = ThreadPoolExecutor(workers, "relief-job")
        self._jobs: dict[str, Job] = {}  # those that can be joined, oldest first
        self._lock = threading.RLock()

    def join(self, key: str, work: Work, visitor: str, snapshot: Snapshot = lambda partial: None) -> Ticket:
        with self._lock:
            if key not in self._jobs:
                self._jobs[key] = Job(key, work, snapshot)
                self._pool.submit(self._run, self._jobs[key])
            ticket = Ticket(self._jobs[key], visitor)
            ticket.job.tickets.append(ticket)
            return ticket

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
            jobs = list(self._jobs.values())
            return jobs.index(ticket.job) if ticket.job in jobs else 0

    def close(self) -> None:
        with self._lock:
            for job in list(self._jobs.values()):
                self._close(job)
        self.ready.set()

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
                value = job.work(Runner(self._store, report, lambda: job.stopping))
        except InputError as failure:
            error = str(failure)
        except Exception:
            logging.getLogger(__name__).exception("A job failed")
            error = "This could not be worked out, because of a fault in the program. Your scenario is safe."
        with self._lock:
            cut_short = job.stopping
            self._close(job)
            for ticket in job.tickets:
                if not ticket.done.is_set():
                    ticket.value, ticket.error, ticket.stopped = value, error, cut_short
                    ticket.done.set()

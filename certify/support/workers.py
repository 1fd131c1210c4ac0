"""Running one function over many items, in order, on threads, processes or a Dask cluster."""

import os
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from certify.checker import guards
from certify.checker.guards import Rejected, attempts_here
from certify.support import processes
from certify.support.errors import InputError, require_whole
from certify.support.jobs import Answer, Died, jobs_for
from certify.support.pools import thread_pool

MAX_WORKERS = 1024
Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """`count` local workers (None: one for each core), or the Dask scheduler at `scheduler`."""

    count: int | None = None
    scheduler: str | None = None
    are_threads: bool = False  # right for work that releases the GIL

    def __post_init__(self) -> None:
        require_whole(workers=self.count)
        if self.count is not None and not 1 <= self.count <= MAX_WORKERS:
            raise InputError(f"workers must be between 1 and {MAX_WORKERS}, not {self.count}")

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        """`function(shared, item)` for each item. Few are in flight, so memory stays level."""
        count = self.count or _cores()
        # Another process could find a function of the main script only by running that again.
        is_local = count == 1 or getattr(function, "__module__", None) == "__main__"
        if self.scheduler is not None:
            from certify.support.cluster import cluster_pool

            with cluster_pool(self.scheduler, function, shared) as pool:
                yield from pool.in_order(items)
        elif self.are_threads:
            with thread_pool(count, partial(function, shared)) as pool:
                yield from pool.in_order(items)
        elif is_local:
            yield from (function(shared, item) for item in items)
        else:
            jobs = jobs_for(partial(function, shared), items)
            try:
                with closing(processes.answers(jobs, count)) as answers:
                    yield from (answer.opened() for answer in answers)
            except Died as error:
                raise InputError(f"{error}; try fewer workers") from None

    def attempts(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Generator[Result | Rejected, None, None]:
        """`function(item)`, or why not, from a process that is ended if it overruns a time limit.

        What the function passes to `guards.share` goes to these workers too.
        """
        if self.scheduler is not None:
            from certify.support.cluster import answer_on_worker

            answers = self.map(answer_on_worker, None, jobs_for(function, items))
        elif _needs_process() and processes.can_start():
            answers = processes.answers(jobs_for(function, items), self.count or _cores())
        else:
            yield from attempts_here(function, items)
            return
        with closing(answers):
            yield from attempts_here(Answer.opened, answers)


def supervised(function: Callable[[Item], Result], item: Item) -> Result:
    """`function(item)`, from a process that is ended if it overruns a time limit."""
    (outcome,) = Workers(1).attempts(function, [item])
    if isinstance(outcome, Rejected):
        raise outcome
    return outcome


def _needs_process() -> bool:
    is_in_one = type(guards.supervisor) is not guards.Supervisor
    return not is_in_one and os.environ.get("KIID_SUPERVISE") != "0"


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

"""What threads, processes and a Dask cluster have in common: items go in, and futures come out."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from certify.support.interrupts import Threads, awaited


class Pool(NamedTuple):
    submit: Callable[[Any], Any]  # from an item to a future
    result: Callable[[Any], Any]  # of a future
    window: int  # how many futures to keep in flight

    def in_order(self, items: Iterable[Any]) -> Iterator[Any]:
        """The result of each item. Few are in flight, so memory stays level."""
        pending: deque[Any] = deque()
        for item in items:
            pending.append(self.submit(item))
            if len(pending) >= self.window:
                yield self.result(pending.popleft())
        while pending:
            yield self.result(pending.popleft())


@contextmanager
def thread_pool(count: int, function: Callable[[Any], Any]) -> Iterator[Pool]:
    with Threads(count) as threads:
        yield Pool(partial(threads.submit, function), awaited, 4 * count)

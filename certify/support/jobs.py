"""What passes between us and a worker process: a job, and its answer.

Both hold their contents as bytes, so whoever only passes them on need not rebuild them.
"""

import copyreg
import io
import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from flint import ctx

from certify.checker.expression import Expr, walk
from certify.checker.guards import OutOfTime, Rejected


class Died(OutOfTime):
    """A worker ended before its time, most likely for want of memory."""


class Job(NamedTuple):
    function: bytes
    item: bytes
    precision: int
    folder: str | None  # where relative paths start
    nanoseconds: int | None = None  # of CPU time, if the function sets no limit itself


class Answer(NamedTuple):
    outcome: bytes  # a result and an exception, one of which is None
    nanoseconds: int = 0  # of CPU time that it took

    def opened(self) -> Any:
        result, error = pickle.loads(self.outcome)
        if error is not None:
            raise error
        return result


Lender = Callable[[list[Job]], Generator[Answer, None, None]]  # answers a job's pieces, in order


def jobs_for(function: Callable[[Any], object], items: Iterable[object]) -> Iterator[Job]:
    call, precision, folder = packed(function), ctx.prec, None
    with suppress(OSError):
        folder = str(Path.cwd())
    return (Job(call, packed(item), precision, folder) for item in items)


def failure(error: Exception, nanoseconds: int = 0) -> Answer:
    if isinstance(error, Rejected):  # a prover's own kind may hold what cannot be pickled
        plain = (kind for kind in type(error).mro() if kind.__init__ is Rejected.__init__)  # type: ignore[misc]
        error = next(plain)(str(error))
    return Answer(packed((None, error)), nanoseconds)


def packed(value: object) -> bytes:
    """Like `pickle.dumps`, which would recurse too deeply in a long expression."""
    seen: set[Expr] = set()

    def unseen_parts(expr: Expr) -> tuple[Expr, ...]:
        return () if expr in seen else (*expr.args, *filter(None, [expr.origin]))

    def inner_parts_first(expr: Expr) -> tuple[Any, ...]:
        parts = [] if expr in seen else walk(expr, unseen_parts)
        seen.update(parts)
        return _rebuilt, (parts[:-1], *expr.__reduce__())

    stream = io.BytesIO()
    pickler = pickle.Pickler(stream, pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = {**copyreg.dispatch_table, Expr: inner_parts_first}
    pickler.dump(value)
    return stream.getvalue()


def _rebuilt(_parts: object, build: Callable[..., Expr], arguments: tuple[object, ...]) -> Expr:
    return build(*arguments)

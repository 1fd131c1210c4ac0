"""The order in which Coq can work out the values of a recurrence."""

from __future__ import annotations

from collections.abc import Iterator

from certify.checker.evaluation import enclose
from certify.checker.expression import Expr, node, walk
from certify.checker.guards import check_time
from certify.checker.interval import Interval
from certify.formal.replay.scope import UnprovedError
from certify.formal.replay.statements import call_and_rules

Indices = dict[str, Interval]
State = tuple[int, ...]  # a function's number, and its arguments
MAX_STATES = 100_000


def whole_at(expr: Expr, indices: Indices) -> int:
    value = indices[expr.leaf] if expr.op == "variable" else enclose(expr, indices)
    return value.as_whole("an index")


def each_index(loop: Expr, indices: Indices) -> list[Indices]:
    first, last = (whole_at(end, indices) for end in loop.args[1:])
    return [indices | {loop.bound[0]: Interval.exactly(k)} for k in range(first, last + 1)]


def states_of(system: Expr, *exprs: Expr) -> list[State]:
    """Those that the expressions need, each after those that its own rules need."""
    rules, done = call_and_rules(system)[1], dict[State, None]()
    calling = {
        part
        for part in walk(node("all", *exprs, *rules))
        if any(inner.op in ("recall", "recurrence") for inner in walk(part))
    }

    def calls(expr: Expr, indices: Indices) -> Iterator[State]:
        if expr.op == "recurrence":
            yield (0, *(whole_at(arg, indices) for arg in call_and_rules(expr)[0]))
        elif expr.op == "recall":
            yield (expr.leaf, *(whole_at(arg, indices) for arg in expr.args[1:]))
        elif expr in calling and expr.bound:
            yield from (
                s for inner in each_index(expr, indices) for s in calls(expr.args[0], inner)
            )
        elif expr in calling:
            yield from (state for arg in expr.args for state in calls(arg, indices))

    pending = [(state, False) for expr in exprs for state in calls(expr, {})]
    while pending:
        state, is_ready = pending.pop()
        if is_ready:
            done[state] = None
        elif state not in done:
            check_time()
            if len(done) + len(pending) > MAX_STATES:
                raise UnprovedError(f"a recurrence has over {MAX_STATES:,} values")
            indices = dict(zip(system.bound[1:], map(Interval.exactly, state[1:]), strict=False))
            fitting = (rules[rule] for rule in system.leaf.fitting(state[0], state[1:]))
            pending.append((state, True))
            pending += [
                (s, False) for rule in fitting for s in calls(rule, indices) if s not in done
            ]
    return list(done)

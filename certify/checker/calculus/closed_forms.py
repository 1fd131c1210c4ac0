"""The steps `antiderivative` and `zero`: the exact value of an integral, a sum or a root."""

from certify.checker.boxes import read
from certify.checker.calculus.expansions import expand
from certify.checker.calculus.limits import MAX_LENGTH, approaching, limit
from certify.checker.calculus.scales import Tail, scale_of
from certify.checker.calculus.signs import NOT_ZERO, POSITIVE, Domain
from certify.checker.continuity import continuous
from certify.checker.derivatives import diff
from certify.checker.evaluation import enclose, fold, replaced
from certify.checker.expression import ONE, TWO, Expr, substitute, variable, walk, with_origin
from certify.checker.goals import End, Goal, Range, enclose_over
from certify.checker.guards import attempt, require, small_number
from certify.checker.interval import Interval

INDEX = "_"  # how the closed form spells the bound variable


def candidates(goal: Goal, ops: tuple[str, ...] = ("integral", "sum")) -> list[Expr]:
    """Those in the gap that use no other bound variable, inner ones first.

    An integral that `diff` made has a value only if it is proper, which is not tested here.
    """
    values = walk(goal.gap, lambda part: () if part.op == "around" else with_origin(part))
    parts = (part for part in values if part.op in ops)
    return [p for p in parts if p.variables <= goal.ranges.keys() and p.leaf != "proper"]


def numbered(goal: Goal, ops: tuple[str, ...], number: str) -> Expr:
    found = candidates(goal, ops)
    return found[small_number(number, 1, len(found)) - 1]


def zero_step(goal: Goal, words: list[str]) -> list[Goal]:
    """The words number a root, and give a zero of its function that lies between its ends."""
    require(len(words) > 1, "there is no such step")
    target = numbered(goal, ("root",), words[0])
    (body, low, high), value = target.args, read(words[1:], tuple(goal.ranges))
    enclose(target, goal.box)  # so there is no other
    domain = Domain(goal.ranges, goal.facts)
    residual = domain.examined(
        fold(substitute(body, {target.bound[0]: domain.examined(value)}), {})
    )
    require(not domain.form(residual), "it is not shown to be a zero")
    for end, room in ((low, value - low), (high, high - value)):
        if end.op != "inf":
            domain.require(domain.examined(room), POSITIVE, "it may not lie between the ends")
    return [goal._replace(gap=replaced(goal.gap, target, value))]


def antiderivative_step(goal: Goal, words: list[str]) -> list[Goal]:
    """The words number an integral or a sum, and give F: its body is F' or F(k + 1) - F(k).

    An integral is then F(B) - F(A) by the fundamental theorem of calculus, and a sum telescopes.
    """
    require(len(words) > 1 and INDEX not in goal.ranges, "there is no such step")
    target = numbered(goal, ("integral", "sum"), words[0])
    (body, low, high), (name,), is_sum = target.args, target.bound, target.op == "sum"
    primitive = substitute(read(words[1:], (*goal.ranges, INDEX)), {INDEX: variable(name)})
    outer = Domain(goal.ranges, goal.facts)
    finite_ends = [outer.examined(end) for end in (low, high) if end.op != "inf"]

    if is_sum:
        forms = [outer.form(end) for end in finite_ends]
        require(all(map(outer.is_whole, forms)), "an end of the sum may not be whole")
        # If it ended more than one before its start, the terms would not cancel to nothing.
        require(-1 not in outer.signs(forms[-1] - forms[0] + outer.form(ONE)), "it may be empty")
        rate = substitute(primitive, {name: variable(name) + ONE}) - primitive
    else:
        rate = continuous(diff(primitive, name), [name])
    path = _path(goal, target, outer)
    inner = Domain({**goal.ranges, name: path}, goal.facts)
    # Examining it shows that the body is defined, and F continuously differentiable, on the path.
    residual = inner.examined(fold(rate - body, {}))
    require(not inner.form(residual), "its derivative is not the body")

    values = []
    for end, side, direction in ((low, path.lower, -1), (high, path.upper, 1)):
        if end.op == "inf" or (side and side.is_open):
            tail = Tail(outer, None, MAX_LENGTH // 4, is_sum)
            point = None if end.op == "inf" else end
            value = limit(approaching(primitive, name, point, direction), name, tail)
            values.append(outer.expression(value))
            if not is_sum and inner.signs(inner.form(body)) >= NOT_ZERO:
                _require_no_cancelling(body, name, point, direction, tail)
        else:
            is_past = is_sum and direction > 0
            values.append(substitute(primitive, {name: end + ONE if is_past else end}))
    return [goal._replace(gap=replaced(goal.gap, target, values[1] - values[0]))]


def _require_no_cancelling(
    body: Expr, name: str, end: Expr | None, direction: int, tail: Tail
) -> None:
    """An integral that converges at this end does so absolutely.

    That holds if the body keeps its sign near the end. The exact terms of an expansion always do,
    so it also holds if what remains is below 1 / (n log(n)^2), whose integral is finite.
    """
    in_n = approaching(body, name, end, direction)
    value = expand(in_n if end is None else in_n / variable(name) ** TWO, name, tail)
    integrable = tail.times(scale_of(0, -1), scale_of(1, -2))
    is_small = value.error is None or attempt(tail.compare, value.error, integrable) in (-1, 0)
    require(is_small or bool(attempt(value.sign)), "the integral may not converge absolutely")


def _path(goal: Goal, target: Expr, outer: Domain) -> Range:
    """A range that holds all that lies between the ends. A constant end of an integral is open."""
    _, low, high = target.args
    below, above = (_reach(goal, end) for end in (low, high))
    signs = POSITIVE
    if target.op == "integral" and "inf" not in (low.op, high.op):
        signs = outer.signs(outer.form(high - low))
    if -1 in signs:
        return Range.over(below.hull(above)) if below and above else Range(None, None)
    is_open = target.op == "integral" and signs == POSITIVE
    first, last = End.at(below.lower) if below else None, End.at(above.upper) if above else None
    first = End.of(low, is_open) if low.op == "constant" else first
    last = End.of(high, is_open) if high.op == "constant" else last
    return Range(first, last, target.op == "sum")


def _reach(goal: Goal, end: Expr) -> Interval | None:
    return attempt(lambda: enclose_over(end, goal.ranges))

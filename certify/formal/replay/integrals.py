"""The value of an integral: by a primitive, or by quadrature and bounds on its tails."""

from __future__ import annotations

from flint import fmpq

from certify.checker.boxes import read
from certify.checker.calculus.closed_forms import INDEX
from certify.checker.expression import ONE, ZERO, Expr, negated, node, walk, whole
from certify.checker.goals import Goal, Range
from certify.checker.guards import attempt
from certify.checker.interval import Interval
from certify.formal.replay import algebra
from certify.formal.replay.boxes import bound_area
from certify.formal.replay.calculus import continuous, slope
from certify.formal.replay.expansions import Approach, approaching
from certify.formal.replay.plans import unfolded
from certify.formal.replay.quantities import (
    Place,
    body_at,
    body_function,
    checked_value,
    inside,
    obtained,
    ordered,
    place,
)
from certify.formal.replay.scope import (
    NONNEG,
    NONPOS,
    End,
    Found,
    Names,
    Scope,
    Span,
    UnprovedError,
    conjunction,
    signed,
)
from certify.formal.replay.signs import shown, sign
from certify.formal.replay.steps import prove, towards_end
from certify.formal.replay.terms import (
    as_claimed,
    function,
    minus,
    number,
    replaced,
    rounded,
    text,
)
from certify.provers.calculus.closed_forms import closed_form_steps

MAX_DECADES = 40  # between an end and the point from which its tail is bounded


def closed_form(scope: Scope, op: str, body: Expr, name: Expr) -> Expr:
    """A primitive, or for a sum an antidifference, as one of the checker's expressions."""
    target = node(op, as_claimed(body), ZERO, ONE, bound=(name.leaf,))
    ranges = dict.fromkeys(sorted(target.variables), Range(None, None))
    for step in closed_form_steps(Goal(node("-", target, ZERO), False, ranges)):
        if found := attempt(read, step.split(" ")[2:], (*ranges, INDEX)):
            form = unfolded(found)
            if not any(part.op == "normal_cdf" for part in walk(form)):  # which is an integral
                return form
    raise UnprovedError(f"the {op} needs a closed form, and none is found")


def term_at(scope: Scope, expr: Expr, point: Expr) -> Expr:
    names = {name: node("variable", leaf=name) for name in expr.variables}
    return scope.lowered(expr, names | {INDEX: point}).term


def of_integral(scope: Scope, expr: Expr, names: Names) -> Found:
    is_exact = scope.shared.evidence.has_closed_forms
    if "inf" not in (expr.args[1].op, expr.args[2].op):
        low, high = (scope.lowered(end, names) for end in expr.args[1:])
        inner = inside(scope)
        name = _between(inner, low.term, high.term)
        try:
            body = body_at(inner, expr, names, name)
        except UnprovedError:
            pass  # it may be improper
        else:
            return _proper(scope, inner, expr, names, name, body, low, high)
    if is_exact or expr.variables:
        try:
            return _by_open_primitive(scope, expr, names)
        except UnprovedError:
            if expr.variables:
                raise
    return _improper(scope, expr)


def _between(inner: Scope, low: Expr, high: Expr) -> Expr:
    name, above, below = inner.introduce_variable(), inner.introduce(), inner.introduce()
    ends = End(node("min", low, high), False, above), End(node("max", low, high), False, below)
    for first, last in ((low, high), (high, low)):
        if sign(inner, room := minus(last, first)).signs <= NONNEG:
            order = inner.named(signed(NONNEG, room), shown(inner, room, NONNEG))
            both = inner.named(
                f"{text(first)} <= {name.leaf} <= {text(last)}",
                f"({'ascending' if first is low else 'descending'} {order} {above} {below})",
            )
            lower, upper = (
                inner.by_lra(f"{text(a)} <= {text(b)}", both)
                for a, b in ((first, name), (name, last))
            )
            ends = End(first, False, lower), End(last, False, upper)
            break
    inner.confine(name, Span(*ends))
    return name


def _proper(
    scope: Scope,
    inner: Scope,
    expr: Expr,
    names: Names,
    name: Expr,
    body: Found,
    low: Found,
    high: Found,
) -> Found:
    outer, f = body_function(expr, names), function(name, body.term)
    x, y = text(low.term), text(high.term)
    statement = f"forall z : R, smaller {x} {y} <= z -> z <= larger {x} {y} -> "
    statement += f"has ({outer} z) ({f} z) /\\ tends (locally z) {f} ({f} z)"
    proofs = [body.proof, continuous(inner, body.term, name, prove)]
    has_parameter = any(v.leaf in body.term.variables for v in scope.spans) or bool(
        expr.args[0].variables - {*expr.bound}
    )
    if expr.variables or scope.shared.evidence.has_closed_forms:
        try:
            primitive, derived = _primitive(inner, body.term, name)
        except UnprovedError:
            if has_parameter:
                raise
        else:
            g = function(name, primitive)
            along = inner.conclude(
                f"{statement} /\\ slope {g} z ({f} z)", f"exact {conjunction([*proofs, derived])}."
            )
            value = minus(*(replaced(primitive, {name: end.term}) for end in (high, low)))
            return Found(value, f"(has_primitive {outer} {f} {g} {low.proof} {high.proof} {along})")
    along = inner.conclude(statement, f"exact {conjunction(proofs)}.")
    area = node("area", low.term, high.term, leaf=_integrand(name, body.term))
    if not expr.variables:
        bound_area(scope, area, checked_value(scope, expr))
    return Found(area, f"(has_integral {outer} {f} {low.proof} {high.proof} {along})")


def _integrand(name: Expr, body: Expr) -> tuple[Expr, Expr]:
    """Under one name for its variable, so that two integrals of it are seen to be alike."""
    depth = sum(part.op == "area" for part in walk(body))
    standard = node("variable", leaf=f"z{depth}")
    return standard, replaced(body, {name: standard})


def _primitive(inner: Scope, body: Expr, name: Expr) -> Found:
    primitive = term_at(inner, closed_form(inner, "integral", body, name), name)
    rate = slope(inner, primitive, name, name, prove)
    same = algebra.equated(inner, rate.term, body)
    return Found(primitive, f"(slope_as {rate.proof} {same.words})")


def _open_range(scope: Scope, low: Place, high: Place) -> tuple[Scope, Expr]:
    inner = inside(scope)
    name, between = inner.introduce_variable(), inner.introduce()
    lower = upper = None
    if low.term:
        after = inner.named(f"{text(low.term)} < {name.leaf}", f"(proj1 {between})")
        lower = End(low.term, True, after)
    if high.term:
        before = inner.named(f"{name.leaf} < {text(high.term)}", f"(proj2 {between})")
        upper = End(high.term, True, before)
    inner.confine(name, Span(lower, upper))
    return inner, name


def _by_open_primitive(scope: Scope, expr: Expr, names: Names) -> Found:
    low, high = (place(scope, end, names) for end in expr.args[1:])
    (inner, name), outer = _open_range(scope, low, high), body_function(expr, names)
    body = body_at(inner, expr, names, name)
    primitive, derived = _primitive(inner, body.term, name)
    way = whole(-1 if sign(inner, body.term).signs <= NONPOS else 1)
    proofs = [body.proof, continuous(inner, body.term, name, prove), derived]
    proofs.append(prove(inner, node("*", way, body.term), NONNEG))
    f, g, s = function(name, body.term), function(name, primitive), text(way)
    statement = f"forall z : R, between {low.words} {high.words} z -> has ({outer} z) ({f} z) /\\ "
    statement += f"tends (locally z) {f} ({f} z) /\\ slope {g} z ({f} z) /\\ 0 <= {s} * {f} z"
    along = inner.conclude(statement, f"exact {conjunction(proofs)}.")
    order = ordered(scope, low.term, high.term, "<")

    def build(near: Approach) -> Found:
        points = near.towards(high.term, 1), near.towards(low.term, -1)
        rise = minus(*(replaced(primitive, {name: point}) for point in points))
        equal, _ = near.convergent(rise)
        premise = f"0 < {near.name.leaf} -> "
        conditions, nearby = near.eventually(
            premise, f"{text(rise)} = {text(equal.term)}", equal.words
        )
        value, tends = near.limit(equal.term)
        words = [
            low.words,
            high.words,
            outer,
            f,
            g,
            function(near.name, equal.term),
            s,
            str(near.degree - 1),
        ]
        words += [low.proof, high.proof, order, scope.by_lra(f"{s} = 1 \\/ {s} = -1"), along]
        return Found(
            value,
            (
                f"(has_open_primitive {' '.join(words)} "
                f"{near.in_the_end(conditions)} {nearby} {tends})"
            ),
        )

    return approaching(scope, build)


def _improper(scope: Scope, expr: Expr) -> Found:
    value, outer = checked_value(scope, expr), body_function(expr, {})
    low, high = (place(scope, end, {}) for end in expr.args[1:])
    inner, name = _open_range(scope, low, high)
    body, error = body_at(inner, expr, {}, name), scope.tolerance / 10
    error = rounded(Interval.exactly(error), error / 10).upper
    f, premise = function(name, body.term), f"forall z : R, between {low.words} {high.words} z -> "
    proofs = [body.proof, continuous(inner, body.term, name, prove)]
    along = inner.conclude(
        f"{premise}has ({outer} z) ({f} z) /\\ tends (locally z) {f} ({f} z)",
        f"exact {conjunction(proofs)}.",
    )

    cuts, majorants, tails = [], [], []
    for end, direction in ((low.term, -1), (high.term, 1)):
        cut, majorant = _majorant(
            scope, body.term, name, end, direction, error, [p.term for p in (low, high)]
        )
        tail, z = _open_range(scope, low, high)
        tail.confine(z, tail.spans[z].with_end(direction < 0, End(cut, False, tail.introduce())))
        rate, there = slope(tail, majorant, name, z, prove), replaced(body.term, {name: z})
        rise = minus(*(replaced(majorant, {name: point}) for point in (z, cut)[::direction]))
        above = [
            towards_end(tail, node(op, rate.term, there), NONNEG, z, direction > 0) for op in "-+"
        ]
        small = prove(tail, minus(whole(error), rise), NONNEG)
        g, order = function(name, majorant), " <= ".join([text(cut), "z"][::direction])
        rise_text = " - ".join(f"{g} {point}" for point in ["z", text(cut)][::direction])
        statement = (
            f"{premise}{order} -> dominates {g} {f} z /\\ 0 <= {number(error)} - ({rise_text})"
        )
        last = (
            f"split; [ exists {text(rate.term)}; exact "
            f"{conjunction([rate.proof, *above])} | exact {small} ]."
        )
        cuts.append(cut)
        majorants.append(g)
        tails.append(tail.conclude(statement, last))

    area = node("area", *cuts, leaf=_integrand(name, body.term))
    middle = value + Interval(-error, error)
    bound_area(scope, area, middle, scope.tolerance / 2)
    within = [
        f"(conj {ordered(scope, low.term, cut, '<')} {ordered(scope, cut, high.term, '<')})"
        for cut in cuts
    ]
    words = [
        low.words,
        high.words,
        outer,
        f,
        *majorants,
        *map(text, cuts),
        number(error),
        low.proof,
        high.proof,
    ]
    words += [*within, ordered(scope, cuts[0], cuts[1]), along, *tails]
    bounds = scope.bounds[area].interval + Interval(-2 * error, 2 * error)
    proof = scope.hypothesis()
    scope.add(f"pose proof (has_improper {' '.join(words)}) as {proof}.", proof)
    return obtained(scope, proof, bounds, *scope.bounding(area))


def _majorant(
    scope: Scope,
    body: Expr,
    name: Expr,
    end: Expr | None,
    direction: int,
    error: fmpq,
    ends: list[Expr | None],
) -> tuple[Expr, Expr]:
    """A point near an end, and a primitive of what exceeds the body from there on, by sampling."""
    reaches = [reach.abs().upper for e in ends if e and (reach := scope.enclosure(e))]
    length = scope.enclosure(minus(ends[1], ends[0])) if ends[0] and ends[1] else None
    if end is None:
        distance = node("/", ONE, name if direction > 0 else negated(name))
        sizes = [
            1 / (fmpq(int(max(reaches, default=fmpq(0)).ceil()) + 1) * 2**n)
            for n in range(1, 3 * MAX_DECADES)
        ]
    else:
        distance = minus(end, name) if direction > 0 else minus(name, end)
        sizes = [
            fmpq(1, 10**n) for n in range(1, MAX_DECADES) if not length or 10**n * length.lower > 3
        ]

    def point_at(size: fmpq) -> Expr:
        return whole(direction / size) if end is None else end + whole(-direction * size)

    def demand(size: fmpq, is_root: bool) -> fmpq:
        """The multiple of the distance, or of its root, whose slope is the body."""
        value = scope.enclosure(replaced(body, {name: point_at(size)}))
        if value is None:
            return fmpq(0)
        steepness = size**2 if end is None else fmpq(1)
        root = 2 * Interval.exactly(size).power(fmpq(1, 2)).upper if is_root else 1
        return value.abs().upper * root / steepness

    for is_root in (False, True):
        far = [demand(sizes[-1] * n, is_root) for n in (10**6, 1)]
        if far[1] > far[0] * fmpq(11, 10) and far[1] > error / 10**9:
            continue
        for size in sizes:
            samples = [demand(size * fmpq(4, 5) ** n, is_root) for n in (*range(12), 20, 40, 80)]
            most = max(*samples, error / 10**6) * 4
            extent = Interval.exactly(size).power(fmpq(1, 2)).upper if is_root else size
            if 2 * most * extent <= error:
                factor = whole(-direction * rounded(Interval.exactly(most), most / 10).upper)
                return point_at(size), node(
                    "*", factor, node("sqrt", distance) if is_root else distance
                )
    raise UnprovedError("an improper integral converges too slowly for the lemma on its tails")

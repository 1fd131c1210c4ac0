"""The steps that close a goal by enclosures. Coq cuts the box again by itself."""

from __future__ import annotations

from itertools import cycle, islice, product

from flint import ctx, fmpq

from certify.checker.evaluation import fold
from certify.checker.expression import Expr, substitute, walk, whole
from certify.checker.guards import attempt
from certify.checker.interval import Interval
from certify.formal.replay.scope import (
    POS,
    Scope,
    UnprovedError,
    signed,
    using,
)
from certify.formal.replay.statements import numerator_and_denominator
from certify.formal.replay.terms import (
    KINKS,
    as_claimed,
    enclosure,
    number,
    rounded,
    text,
)

LINES = {"+": "EAdd", "-": "ESub", "*": "EMul", "min": "EMin", "max": "EMax", "abs": "EAbs"}
LINES |= {"pi": "EPi", "log": "ECurve CLn"}
LINES |= {op: f"ECurve C{op.title()}" for op in ("exp", "sin", "cos", "atan", "sqrt")}
SAMPLES = 16
FLOAT_BITS = 32  # that may be lost by cancellation, with floats still enough
DEPTH = 40  # halvings of each variable


def on_box(scope: Scope, gap: Expr) -> str:
    """A proof that the gap is positive, if it has a margin."""
    parts = walk(gap, lambda part: () if part in scope.bounds else part.args)
    inputs = [part for part in parts if part in scope.bounds]
    for part in parts:
        if part not in inputs and part.op not in (*LINES, "constant", "/", "pow"):
            what = {"variable": "an unbounded variable", "area": "this integral"}
            raise UnprovedError(
                f"Coq's library cannot enclose {what.get(part.op, part.op)} on a box"
            )
    wide = [part for part in inputs if part in scope.spans]
    if not wide:
        raise UnprovedError("the enclosures of the constants do not decide it")
    lost = _cancellation(scope, gap, wide)
    is_smooth = not any(part.op in KINKS and part.variables for part in parts)
    if len(wide) == 1 and (is_smooth or lost > FLOAT_BITS):
        name = text(wide[0])
        tactic = f"by_taylor_models {name} {ctx.prec // 2 + 20}%positive"
        if lost > FLOAT_BITS:
            options = f"i_degree {min(8 + lost // 8, 24)}, i_depth 200, i_prec {lost + 40}"
            tactic = (
                "unfold smaller, larger in *; interval with "
                f"(i_bisect {name}, i_taylor {name}, {options})"
            )
        return scope.have(signed(POS, gap), using(tactic, *scope.bounding(gap)))

    known: list[Expr] = []
    varying = set(inputs)
    for part in parts:
        if not varying.isdisjoint(part.args):
            varying.add(part)
    constants = _lines([part for part in parts if part not in varying], known)
    known += reversed(inputs)
    program = _lines([part for part in parts if part in varying and part not in inputs], known)
    ranges = [scope.bounds[part].interval for part in inputs]
    ends = "; ".join(f"({_number(side.lower)}, {_number(side.upper)})" for side in ranges)
    order = "; ".join(str(inputs.index(part)) for part in islice(cycle(wide), DEPTH * len(wide)))
    values = "; ".join(map(text, inputs))
    words = f"[{ends}] [{constants}] [{program or 'ELine 0'}] [{order}]%nat [{values}]"
    return scope.have(signed(POS, gap), using(f"by_slopes (on_box {words})", *scope.bounding(gap)))


def _cancellation(scope: Scope, gap: Expr, wide: list[Expr]) -> int:
    """The most bits that are lost at some sample points, at each of which the gap is positive."""
    count = max(2, round(SAMPLES ** (1 / len(wide))))
    sides = (scope.bounds[name].interval for name in wide)
    axes = ([s.lower + s.width * fmpq(n, count - 1) for n in range(count)] for s in sides)
    terms, lost = walk(gap, lambda p: p.args if p.op in ("+", "-") else ()), 0
    for point in islice(product(*axes), 4 * SAMPLES):
        known = dict(zip(wide, map(Interval.exactly, point), strict=True))
        values = [enclosure(term, lambda p: known.get(p) or scope.known(p)) for term in terms]  # noqa: B023
        if values[-1] is None or values[-1].lower <= 0:
            raise UnprovedError("enclosures cannot show it, as it has no margin")
        ratio = max(value.abs().upper for value in values if value) / values[-1].lower
        lost = max(lost, int(ratio.ceil()).bit_length())
    return lost


def _number(value: fmpq) -> str:
    numerator, denominator = numerator_and_denominator(value)
    whole = f"EInt ({numerator})"
    return whole if denominator == 1 else f"EMul ({whole}) (ECurve CInv (EInt {denominator}))"


def _lines(parts: list[Expr], known: list[Expr]) -> str:
    """Each part is added to `known`, of which a line names the latest as 0."""
    places, lines = {part: place for place, part in enumerate(known)}, []
    for part in parts:
        args = [f"(ELine {len(known) - 1 - places[arg]})" for arg in part.args]
        if part.op == "constant":
            lines.append(_number(part.leaf.lower))
        elif part.op == "/":
            lines.append(f"EMul {args[0]} (ECurve CInv {args[1]})")
        elif part.op == "pow":
            lines.append(f"ECurve (CPow {part.leaf - 1}) {args[0]}" if part.leaf else "EInt 1")
        else:
            lines.append(" ".join([LINES[part.op], *args]))
        places[part] = len(known)
        known.append(part)
    return "; ".join(lines)


def bound_areas(scope: Scope, term: Expr) -> None:
    """Have Interval enclose each integral between constant ends."""
    for part in walk(term):
        is_fixed = part.op == "area" and not any(v.leaf in part.variables for v in scope.spans)
        if is_fixed and part not in scope.bounds:
            plain = as_claimed(part)
            middles = {name: whole(b.interval.middle) for name, b in scope.bounds.items()}
            point = {name.leaf: value for name, value in middles.items() if name.op == "variable"}
            value = attempt(fold, substitute(plain, point), {})
            if value is not None and value.op == "constant":
                bound_area(scope, part, value.leaf)


def bound_area(scope: Scope, area: Expr, value: Interval, tolerance: fmpq | None = None) -> None:
    tolerance = tolerance or scope.tolerance
    bounds, digits = (
        rounded(value, tolerance),
        max(1, int((1 / tolerance).ceil()).bit_length() // 3),
    )
    tactic = f"by_quadrature {40 + 4 * digits}%positive {max(10, min(digits + 2, 30))}%nat"
    statement = f"{number(bounds.lower)} <= {text(area)} <= {number(bounds.upper)}"
    scope.bound(
        area,
        bounds,
        scope.have(statement, using(tactic, *scope.bounding(area.leaf[1], *area.args))),
    )

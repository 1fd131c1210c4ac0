"""Lemmas for the steps that rest on algebra: signs of factors, and sums of squares."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

from flint import fmpq

from certify.checker.boxes import apply_step
from certify.checker.calculus.rational_functions import Form
from certify.checker.calculus.signs import Domain, Unsigned
from certify.checker.evaluation import enclose, fold
from certify.checker.expression import TWO, ZERO, Expr, walk, whole
from certify.checker.goals import Goal
from certify.checker.guards import attempt
from certify.provers.points import box_at, samples
from certify.provers.writing import text_of

MAX_LEMMAS = 12
Prove = Callable[[Goal], list[str]]


def goals_after(step: str, goal: Goal) -> list[Goal]:
    goals = apply_step(step, goal)
    assert isinstance(goals, list)
    return goals


def with_lemmas(step: str, goal: Goal, prove: Prove) -> tuple[list[str], list[Goal]]:
    """The step, after the lemmas that it needs and their proofs; and the goals that it leaves."""
    steps: list[str] = []
    tried: set[str] = set()
    while True:
        try:
            return [*steps, step], goals_after(step, goal)
        except Unsigned as need:
            for lemma, has_plain_proof in _lemmas(need, goal):
                if lemma in tried or len(tried) > 4 * MAX_LEMMAS:
                    continue
                tried.add(lemma)
                if not (goals := attempt(goals_after, lemma, goal)):
                    continue
                if has_plain_proof:
                    proof = ["algebra"] if attempt(goals_after, "algebra", goals[0]) == [] else None
                else:
                    proof = attempt(prove, goals[0])
                if proof:
                    steps, goal = [*steps, lemma, *proof], goals[1]
                    break
            else:
                raise


def _lemmas(need: Unsigned, goal: Goal) -> Iterator[tuple[str, bool]]:
    """Steps to try, each with whether `algebra` alone should prove it."""
    domain, form = need.domain, need.form
    if not form or not any(atom.expr.variables for atom in form.atoms):
        return
    unsigned = [factor for factor, _ in form.factors[1] if len(domain.signs(factor)) > 1]
    is_the_gap = (
        goal.gap.variables <= domain.ranges.keys() and attempt(domain.form, goal.gap) == form
    )
    options = [(attempt(_squares_apart, goal.gap, domain), True)] if is_the_gap else []
    for factor in unsigned:
        if sign := _usual_sign(domain, factor):
            options.append((attempt(_completed_squares, factor.scaled(fmpq(sign)), domain), True))
            is_same = len(unsigned) == 1 and dict(form.factors[1])[factor] == 1
            if not (
                is_the_gap and is_same and domain.expression(factor).variables >= goal.gap.variables
            ):
                options.append((domain.expression(factor.scaled(fmpq(sign))), False))
    for expr, has_plain_proof in options:
        if text := expr and attempt(text_of, expr):
            yield from ((f"lemma {text} {relation} 0", has_plain_proof) for relation in (">", ">="))


def _usual_sign(domain: Domain, form: Form) -> int:
    """The one sign that it has at a few points, or 0."""
    expr, signs = domain.expression(form), set()
    for place in islice(samples(domain.ranges), 12):
        value = attempt(enclose, expr, box_at(place))
        signs.add(value.strict_sign if value else 0)
    return sum(signs)


def _squares_apart(gap: Expr, domain: Domain) -> Expr | None:
    """The terms with a power of anything but a variable as written, and the rest collected."""
    weights: dict[Expr, fmpq] = {}
    pending = [(gap, fmpq(1))]
    while pending:
        part, weight = pending.pop()
        if part.op in ("+", "-"):
            pending += [
                (part.args[0], weight),
                (part.args[1], weight if part.op == "+" else -weight),
            ]
        elif part.op == "*" and part.args[0].op == "constant" and part.args[0].leaf.is_exact:
            pending.append((part.args[1], weight * part.args[0].leaf.lower))
        elif any(p.op in ("^", "abs") and p.args[0].op != "variable" for p in walk(part)):
            weights[part] = weights.get(part, fmpq(0)) + weight
    kept = sum((whole(weight) * part for part, weight in weights.items() if weight), ZERO)
    rest = domain.expression(domain.form(gap) - domain.form(kept))
    return None if kept is ZERO else fold(kept + rest, {})


def _completed_squares(form: Form, domain: Domain) -> Expr | None:
    """Take out one square for each atom in which the form is quadratic."""
    squares = ZERO
    for atom in sorted(atom for atom in form.atoms if atom.expr.variables):
        degrees = {dict(monomial).get(atom, 0) for monomial in form.top}
        top = max(degrees, default=0)
        if top <= 0 or degrees - {0} != {top, top // 2} or top % 2:
            continue
        root = Form.power_of(atom, top // 2)
        a, b = (
            Form({m: c for m, c in form.top.items() if dict(m).get(atom, 0) == top * k // 2})
            / root**k
            for k in (2, 1)
        )
        if domain.signs(a) == {1}:
            base = root + b / (a + a)
            squares += domain.expression(a) * domain.expression(base) ** TWO
            form -= a * base**2
    if squares is ZERO:
        return None
    scale, factors = form.factors if form else (fmpq(0), [])
    rest = whole(scale)
    for factor, count in factors:
        rest *= domain.expression(factor) ** whole(fmpq(count.numerator, count.denominator))
    return fold(squares + rest, {})

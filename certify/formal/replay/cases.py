"""Cutting a goal in two."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from certify.checker.expression import Expr, whole
from certify.formal.replay.scope import (
    End,
    Scope,
    Span,
)
from certify.formal.replay.terms import (
    text,
    value_of,
)

Branch = Callable[[Scope, str], str]  # from a scope and its new hypothesis to a proof


def by_cases(scope: Scope, statement: str, either: str, cases: Mapping[str, Branch]) -> str:
    """`either` proves that one of the two hypotheses holds."""
    lemmas = []
    for hypothesis, branch in cases.items():
        inner = scope.child()
        proof = branch(inner, inner.introduce())
        lemmas.append(inner.conclude(f"{hypothesis} -> {statement}", f"exact {proof}."))
    return f"(or_ind {' '.join(lemmas)} {either})"


def in_halves(
    scope: Scope, statement: str, name: Expr, point: Expr, *halves: Callable[[Scope], str]
) -> str:
    """The step `split`. A whole variable goes up to the point, and on from the next number."""
    span, first, second = scope.spans[name], point, point
    either = f"(either_side {name.leaf} {text(point)})"
    if span.whole and (value := value_of(point)) is not None:
        first, second = whole(int(value.floor())), whole(int(value.floor()) + 1)
        either = f"(whole_split ({value.floor()}) {span.whole})"

    def below(inner: Scope, hypothesis: str) -> str:
        inner.confine(name, span._replace(upper=End(first, False, hypothesis)))
        return halves[0](inner)

    def above(inner: Scope, hypothesis: str) -> str:
        inner.confine(name, span._replace(lower=End(second, False, hypothesis)))
        return halves[1](inner)

    cases = {f"{name.leaf} <= {text(first)}": below, f"{text(second)} <= {name.leaf}": above}
    return by_cases(scope, statement, either, cases)


def apart_from_end(
    scope: Scope,
    statement: str,
    name: Expr,
    is_upper: bool,
    rest: Callable[[Scope], str],
    at_end: Callable[[Scope], str],
) -> str:
    span = scope.spans[name]
    end = span.end(is_upper)
    assert end is not None
    sides = (name.leaf, text(end.value)) if is_upper else (text(end.value), name.leaf)

    def inside(inner: Scope, hypothesis: str) -> str:
        inner.confine(name, span.with_end(is_upper, End(end.value, True, hypothesis)))
        return rest(inner)

    def there(inner: Scope, hypothesis: str) -> str:
        point = End(end.value, False, hypothesis)
        inner.spans[name] = Span(point, point)
        return at_end(inner)

    return by_cases(
        scope, statement, end.hypothesis, {" < ".join(sides): inside, " = ".join(sides): there}
    )


def only_point(span: Span) -> Expr | None:
    is_point = span.lower and span.upper and span.lower.value is span.upper.value
    return span.lower.value if is_point and span.lower else None


def equation_at(scope: Scope, name: Expr) -> str:
    low, high, _ = scope.spans[name]
    assert low is not None and high is not None
    return scope.by_lra(f"{name.leaf} = {text(low.value)}", low.hypothesis, high.hypothesis)

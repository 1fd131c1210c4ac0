"""The value of a sum or a product: written out, computed, telescoped, or with a bounded tail."""

from __future__ import annotations

from flint import ctx, fmpq, fmpq_mat

from certify.checker.expression import ONE, ZERO, Expr, node, walk, whole
from certify.checker.interval import Interval
from certify.formal.replay import algebra
from certify.formal.replay.integrals import closed_form, term_at
from certify.formal.replay.limits import limit_of
from certify.formal.replay.quantities import (
    as_constant,
    at_point,
    body_at,
    body_function,
    checked_value,
    equal_to,
    inside,
    obtained,
    spelled,
)
from certify.formal.replay.reflection import computing, is_computable, settings
from certify.formal.replay.scope import (
    NONNEG,
    Equal,
    Found,
    Names,
    Scope,
    UnprovedError,
    conjunction,
    signed,
)
from certify.formal.replay.steps import prove, towards_end
from certify.formal.replay.terms import (
    function,
    minus,
    number,
    power,
    replaced,
    rounded,
    text,
    total,
    value_of,
)

MAX_WRITTEN = 200  # terms
FEW = 12  # constant terms, which are written out so that algebra can see them
MAX_HEAD = 4096  # terms before the tail of an infinite sum
MAX_FITTED = 6  # powers of 1/k in the estimate of a tail


def of_sum(scope: Scope, expr: Expr, names: Names) -> Found:
    low = as_constant(scope, scope.lowered(expr.args[1], names))
    if expr.args[2].op == "inf":
        return _infinite(scope, expr, names, low)
    high = as_constant(scope, scope.lowered(expr.args[2], names))
    first, last = value_of(low.term), value_of(high.term)
    if first is not None and last is not None:
        is_tied = scope.shared.evidence.has_closed_forms
        can_compute = not expr.variables and is_computable(expr)
        if last - first < (FEW if can_compute and not is_tied else MAX_WRITTEN):
            return _written_out(scope, expr, names, low, high, range(int(first), int(last) + 1))
        if can_compute:
            return by_computing(scope, expr)
    if expr.op != "sum":
        raise UnprovedError("Coq's library has no lemma for a long product that varies")
    return _telescoped(scope, expr, names, low, high)


def _written_out(
    scope: Scope, expr: Expr, names: Names, low: Found, high: Found, indices: range
) -> Found:
    op, rule, start = ("+", "add", ZERO) if expr.op == "sum" else ("*", "mul", ONE)
    value, proof = start, f"(has_real {text(start)})"
    for index in indices:
        term = body_at(scope, expr, names, whole(index))
        value, proof = node(op, value, term.term), f"(has_{rule} {proof} {term.proof})"
    words = f"{rule.title()} {text(start)} {body_function(expr, names)}"
    return Found(value, f"(has_folded {words} {low.proof} {high.proof} {proof})")


def by_computing(scope: Scope, expr: Expr) -> Found:
    value = checked_value(scope, expr)
    bounds = rounded(value, scope.tolerance)
    low, high, total = whole(bounds.lower), whole(bounds.upper), spelled(expr, {})
    statement = f"compared Rle {text(low)} {total} /\\ compared Rle {total} {text(high)}"
    bits = 50 + int((1 + value.abs().upper / scope.tolerance).ceil()).bit_length()
    if any(part.op == "recurrence" for part in walk(expr)):
        bits = ctx.prec + 20  # its errors may grow
    proof = scope.have(
        statement, computing([(low, "<=", expr), (expr, "<=", high)], settings(False, bits))
    )
    return obtained(scope, f"(bracketed {proof})", bounds)


def _antidifference(inner: Scope, body: Expr, index: Expr) -> tuple[Expr, Equal]:
    form = closed_form(inner, "sum", body, index)
    primitive = term_at(inner, form, index)
    step = minus(replaced(primitive, {index: node("+", index, ONE)}), primitive)
    return primitive, algebra.equated(inner, body, step)


def _telescoped(scope: Scope, expr: Expr, names: Names, low: Found, high: Found) -> Found:
    inner, outer = inside(scope), body_function(expr, names)
    index = inner.introduce_range(low.term, high.term, is_whole=True)
    body = body_at(inner, expr, names, index)
    primitive, step = _antidifference(inner, body.term, index)
    g, past = function(index, primitive), node("+", high.term, ONE)
    statement = f"forall k : R, whole k -> {text(low.term)} <= k -> k <= {text(high.term)} -> "
    statement += f"has ({outer} k) ({g} (k + 1) - {g} k)"
    words = [
        outer,
        g,
        low.proof,
        high.proof,
        *(algebra.wholeness(scope, e.term) for e in (low, high)),
    ]
    words.append(prove(scope, minus(past, low.term), NONNEG))
    words.append(inner.conclude(statement, f"exact {equal_to(body, step).proof}."))
    value = minus(*(replaced(primitive, {index: end}) for end in (past, low.term)))
    return Found(value, f"(has_telescope {' '.join(words)})")


def _infinite(scope: Scope, expr: Expr, names: Names, low: Found) -> Found:
    if (first := value_of(low.term)) is None:
        raise UnprovedError("Coq's library has no lemma for an infinite sum whose start varies")
    if expr.variables or scope.shared.evidence.has_closed_forms:
        try:
            return _Series(scope, expr, names, low, int(first)).exact()
        except UnprovedError:
            if expr.variables:
                raise
    sample = _Series(scope, expr, names, low, max(int(first), 0) + 8)
    return sample.geometric() if sample.ratio() else sample.fitted()


class _Series:
    """An infinite sum, cut before the index `start`."""

    def __init__(self, scope: Scope, expr: Expr, names: Names, low: Found, start: int) -> None:
        self.scope, self.expr, self.names, self.low, self.start = scope, expr, names, low, start
        self.inner, self.outer = inside(scope), body_function(expr, names)
        self.index = self.inner.introduce_range(whole(start), None, is_whole=True)
        self.body = body_at(self.inner, expr, names, self.index)
        self.next = node("+", self.index, ONE)
        self.f = function(self.index, self.body.term)

    def cut_at(self, start: int) -> _Series:
        return _Series(self.scope, self.expr, self.names, self.low, start)

    def at(self, term: Expr, index: int) -> Interval | None:
        return self.scope.enclosure(replaced(term, {self.index: whole(index)}))

    def _start(self) -> tuple[Expr, str]:
        """The sum of the first terms, and the arguments that the lemmas on tails start with."""
        first = self.expr.with_args((*self.expr.args[:2], whole(self.start - 1)))
        head = self.scope.lowered(first, self.names)
        order = self.scope.have(f"({self.low.term.leaf.lower} <= {self.start})%Z", "clear; lia")
        return head.term, f"({self.start}) {self.low.proof} {order} {head.proof}"

    def _premise(self, statement: str, proofs: list[str]) -> str:
        start = (
            f"forall k : R, whole k -> {number(self.start)} "
            f"<= k -> has ({self.outer} k) ({self.f} k)"
        )
        return self.inner.conclude(
            f"{start} /\\ {statement}", f"exact {conjunction([self.body.proof, *proofs])}."
        )

    def _between(self, lower: Expr, upper: Expr, gaps: list[str]) -> tuple[str, list[Expr]]:
        limits = [self._limit(bound) for bound in (lower, upper)]
        if any(found.term is not ZERO for found in limits):
            raise UnprovedError("a tail is not shown to tend to 0")
        low, high, f = function(self.index, lower), function(self.index, upper), self.f
        statement = (
            f"0 <= {f} k - ({low} k - {low} (k + 1)) /\\ 0 <= {high} k - {high} (k + 1) - {f} k"
        )
        head, words = self._start()
        proof = (
            f"(has_series {self.outer} {f} {low} {high} {words} {limits[0].proof} "
            f"{limits[1].proof} {self._premise(statement, gaps)})"
        )
        return proof, [
            node("+", head, replaced(b, {self.index: whole(self.start)})) for b in (lower, upper)
        ]

    def _limit(self, term: Expr) -> Found:
        def at(_: Scope, point: Expr) -> Found:
            there = replaced(term, {self.index: point})
            return Found(there, f"(has_real {text(there)})")

        return limit_of(self.scope, f"(fun {self.index.leaf} : R => exactly {text(term)})", at)

    def _gaps(self, lower: Expr, upper: Expr) -> list[Expr]:
        low, high = (minus(b, replaced(b, {self.index: self.next})) for b in (lower, upper))
        return [minus(self.body.term, low), minus(high, self.body.term)]

    def exact(self) -> Found:
        primitive, _ = _antidifference(self.inner, self.body.term, self.index)
        tail = minus(self._limit(primitive).term, primitive)
        gaps = [prove(self.inner, gap, NONNEG) for gap in self._gaps(tail, tail)]
        proof, (value, _) = self._between(tail, tail, gaps)
        return Found(value, f"(squeezed {proof})")

    def _obtained(self, proof: str, low: Expr, high: Expr) -> Found:
        reaches = [self.scope.enclosure(end) for end in (low, high)]
        if reaches[0] is None or reaches[1] is None:
            raise UnprovedError("the first terms of a sum have no bounds")
        bounds = rounded(reaches[0].hull(reaches[1]), self.scope.tolerance / 10)
        gaps = minus(low, whole(bounds.lower)), minus(whole(bounds.upper), high)
        needs = [self.scope.named(signed(NONNEG, g), prove(self.scope, g, NONNEG)) for g in gaps]
        name = self.scope.hypothesis()
        self.scope.add(f"pose proof {proof} as {name}; cbv beta in {name}.", name)
        return obtained(self.scope, name, bounds, *needs)

    def ratio(self) -> tuple[Expr, fmpq] | None:
        """That of a term to the one before, and a bound below 1 that it ends up within."""
        following = replaced(self.body.term, {self.index: self.next})
        try:
            ratio = algebra.normal(self.inner, node("/", following, self.body.term)).equal.term
        except UnprovedError:
            return None
        samples = [self.at(ratio, self.start * n) for n in (8, 64, 512)]
        most = max(sample.abs().upper if sample else fmpq(1) for sample in samples)
        return (ratio, ((1 + most) * 500).ceil() / fmpq(1000)) if most < fmpq(99, 100) else None

    def geometric(self) -> Found:
        series = self
        while series.start <= MAX_HEAD and (found := series.ratio()):
            ratio, bound = found
            term = checked_value(self.scope, at_point(self.expr, whole(series.start)))
            now = series.at(ratio, series.start)
            if (
                now
                and now.abs().upper < bound
                and term.abs().upper < self.scope.tolerance * (1 - bound)
            ):
                return series._geometric(ratio, whole(bound))
            series = series.cut_at(2 * series.start)
        raise UnprovedError("an infinite sum converges too slowly")

    def _geometric(self, ratio: Expr, bound: Expr) -> Found:
        scope, inner, term, f = self.scope, self.inner, self.body.term, self.f
        step = algebra.equated(
            inner, replaced(term, {self.index: self.next}), node("*", ratio, term)
        )
        proofs = [step.words, *(prove(inner, node(op, bound, ratio), NONNEG) for op in "-+")]
        r, q = function(self.index, ratio), text(bound)
        statement = f"{f} (k + 1) = {r} k * {f} k /\\ 0 <= {q} - {r} k /\\ 0 <= {q} + {r} k"
        (head, words), first = (
            self._start(),
            body_at(scope, self.expr, self.names, whole(self.start)),
        )
        words += (
            f" {first.proof} {scope.by_lra(f'0 <= {q} < 1')} {self._premise(statement, proofs)}"
        )
        tail = node("/", node("abs", first.term), minus(ONE, bound))
        return self._obtained(
            f"(has_geometric {self.outer} {f} {r} {q} {words})",
            minus(head, tail),
            node("+", head, tail),
        )

    def fitted(self) -> Found:
        """A polynomial in 1/k estimates the tail, and a multiple of 1/k what that misses."""
        for count in range(1, MAX_FITTED + 1):
            for start in (self.start * 4**n for n in range(5) if self.start * 4**n <= MAX_HEAD):
                tail, error = self._fit(start, count)
                if error / start <= self.scope.tolerance:
                    return self.cut_at(start)._fitted(tail, error)
        raise UnprovedError("an infinite sum converges too slowly")

    def _fit(self, start: int, count: int) -> tuple[list[fmpq], fmpq]:
        def steps_down(k: int) -> list[fmpq]:
            return [
                (fmpq(1, k**n) - fmpq(1, (k + 1) ** n)) * k * (k + 1) for n in range(1, count + 1)
            ]

        def scaled(k: int) -> fmpq:
            if (value := self.at(self.body.term, k)) is None:
                raise UnprovedError("Coq's library has no lemma for an infinite sum of such terms")
            return fmpq(value.middle * k * (k + 1))

        nodes = [start * 2 * count // (2 * n + 1) for n in range(count)]
        exact = fmpq_mat([steps_down(k) for k in nodes]).solve(
            fmpq_mat([[scaled(k)] for k in nodes])
        )
        unit = self.scope.tolerance / 100
        tail = [rounded(Interval.exactly(exact[n, 0]), unit).middle for n in range(count)]
        samples = (start * n // 4 for n in (*range(4, 40), 64, 256, 4096, 2**20, 2**30))
        misses = (
            scaled(k) - sum(c * d for c, d in zip(tail, steps_down(k), strict=True))
            for k in samples
        )
        most = max(max(map(abs, misses)) * 3, self.scope.tolerance * start / 4)
        return tail, rounded(Interval.exactly(most), most / 10).upper

    def _fitted(self, tail: list[fmpq], error: fmpq) -> Found:
        lower, upper = (
            total(
                node("/", whole(c + (way * error if n == 1 else 0)), power(self.index, n))
                for n, c in enumerate(tail, 1)
            )
            for way in (-1, 1)
        )
        gaps = [
            towards_end(self.inner, gap, NONNEG, self.index, True)
            for gap in self._gaps(lower, upper)
        ]
        proof, (low, high) = self._between(lower, upper, gaps)
        return self._obtained(proof, low, high)

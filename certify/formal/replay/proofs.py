"""Proofs of a claim's whole statement, or of its denial."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from math import prod
from typing import Any, NamedTuple

from flint import ctx, fmpq

from certify.checker.boxes import read
from certify.checker.certificate import Replay
from certify.checker.claim import WITH_WITNESS, Statement, read_statement
from certify.checker.expression import Expr, whole
from certify.checker.guards import attempt
from certify.checker.ranges import Comparison, WrittenRange
from certify.formal.replay import algebra
from certify.formal.replay.cases import apart_from_end, equation_at, in_halves, only_point
from certify.formal.replay.plans import Step, steps_for, unfolded
from certify.formal.replay.quantities import as_constant, speller
from certify.formal.replay.reflection import Quoter, computing, is_computable, settings
from certify.formal.replay.scope import (
    NIL,
    NONNEG,
    NONZERO,
    POS,
    End,
    Evidence,
    Names,
    Rules,
    Scope,
    Shared,
    Signs,
    Span,
    UnprovedError,
    conjunction,
    signed,
    using,
)
from certify.formal.replay.signs import shown, sign
from certify.formal.replay.statements import (
    OPPOSITES,
    bounds_of,
    comparisons_of,
    is_listed,
    needed_constants,
)
from certify.formal.replay.steps import follow, prove
from certify.formal.replay.terms import minus, replaced, text, value_of
from certify.formal.replay.values import lowered

RELATIONS = {"<": "Rlt", "<=": "Rle", ">": "Rgt", ">=": "Rge", "==": "eq"}
RELATIONS |= {"!=": "(fun x y : R => x <> y)"}
NUMERIC_STEPS = ("split", "interval", "taylor", "series", "polynomial", "outside")
MAX_CASES = 300  # values of whole variables that are taken one by one
MAX_ENDS_APART = 2
NO_MARGIN = fmpq(1, 10**9)  # the tolerance for constants where the sides meet


class _NoValueError(UnprovedError):
    """A side is not shown to be defined, or has no form that holds on the whole range."""


class Claimed(NamedTuple):
    """A claim, and what the checker used to decide it."""

    statement: Statement  # ready for steps
    certificate: Mapping[str, Any]
    replay: Replay

    @property
    def written(self) -> Statement:
        return self.statement.written or self.statement

    @property
    def texts(self) -> list[str]:
        return list(self.certificate.get("steps", []))

    def scopes(self) -> Iterator[Scope]:
        """A fresh start for each choice of how closely to bound constants."""
        needing = (part for part in self.statement.quantities() if part.op in WITH_WITNESS)
        witnesses = dict(zip(needing, self.certificate["witnesses"], strict=True))
        words = [line.split(" ") for line in self.texts]
        hints = (w[2 + (w[0] == "least") :] for w in words if w[0] in ("zero", "least"))
        guesses = (attempt(read, hint, tuple(self.statement.ranges)) for hint in hints)
        points = [unfolded(guess) for guess in guesses if guess]
        margin = self.replay.margin
        tolerance = (
            min(margin / (1000 if self.statement.ranges else 10), fmpq(1, 1000)) or NO_MARGIN
        )
        has_quantities = any(part.bound for part in self.written.parts())
        is_closed = not margin or any(w[0] in ("antiderivative", "zero") for w in words)
        choices = [(1, is_closed), (10**3, is_closed), (10**7, not is_closed)]
        for finer, is_exact in choices if has_quantities else choices[:1]:
            evidence = Evidence(self.replay.quantities, witnesses, points, is_exact)
            yield Scope(Shared(evidence, Rules(sign, shown, lowered)), tolerance / finer)


def claimed(certificate: Mapping[str, Any], replay: Replay) -> Claimed:
    return Claimed(read_statement(certificate["claim"]), certificate, replay)


def proofs_of(claim: Claimed) -> Iterator[str]:
    """Scripts that should prove the assertion, the cheapest first."""
    if script := _by_computing(claim):
        yield script
    with ctx.workprec(claim.certificate["precision"]):
        values = claim.replay.quantities
        goals = claim.statement.goals(values, claim.statement.enclosed_ranges(values))
        plan = steps_for(goals, claim.texts)
    yield _first(claim, lambda root: _Assertion(claim.written, plan).script(root))


def disproofs_of(claim: Claimed, points: Iterable[Mapping[str, fmpq]]) -> Iterator[str]:
    """Scripts that should prove the denial."""
    failure = None
    for point in points:
        try:
            yield _first(claim, partial(_denial, written=claim.written, point=point))
        except UnprovedError as error:
            failure = failure or error
    if failure:
        raise failure


def _first(claim: Claimed, build: Callable[[Scope], str]) -> str:
    failures = []
    with ctx.workprec(claim.certificate["precision"]):
        for root in claim.scopes():
            try:
                return build(root)
            except UnprovedError as error:
                failures.append(error)
    raise failures[0]


def _by_computing(claim: Claimed) -> str | None:
    """If the claim is about finitely many whole numbers, Coq may simply work it out."""
    written = claim.written
    is_plain = all(line.partition(" ")[0] in NUMERIC_STEPS for line in claim.texts)
    is_finite = all(map(is_listed, written.ranges.values())) and not written.growing
    if not (is_plain and is_finite and is_computable(*written.parts())):
        return None
    options = settings(not claim.replay.margin, claim.certificate["precision"] + 20)
    if not written.ranges and not written.given:
        return f"{computing(written.comparisons(), options)}."
    if any(part.op == "recurrence" for part in written.parts()):
        return None
    count = prod(int(r.hull.width) + 1 for r in claim.statement.enclosed_ranges({}).values())
    if count > 30 * len(claim.texts) + 1000:
        return None
    inner = Quoter(tuple(reversed(written.ranges)))
    formula = inner.conjunction(written.comparisons())
    for condition in reversed(written.given):
        formula = f"(GIVEN {inner.sides(condition)} {formula})"
    for side in reversed(written.ranges.values()):
        formula = f"(EACH {Quoter().term(side.lower)} {Quoter().term(side.upper)} {formula})"
    return f"by_computing {options} {formula}."


def _gaps(left: Expr, relation: str, right: Expr) -> list[tuple[Expr, Signs]]:
    """As the checker's goals come."""
    signs = {"<": POS, ">": POS, "!=": NONZERO}.get(relation, NONNEG)
    rising = [(minus(right, left), signs)] * (relation not in (">", ">="))
    return rising + [(minus(left, right), signs)] * (relation in (">", ">=", "=="))


def _related(left: Expr, relation: str, right: Expr) -> str:
    sign = {"==": "=", "!=": "<>"}.get(relation, relation)
    return f"{text(left)} {sign} {text(right)}"


def _unnamed(scope: Scope, names: Names) -> list[str]:
    """The variables that stand for floors and least points, of which the steps know nothing."""
    return [name.leaf for name in scope.spans if name not in names.values()]


def _holds(scope: Scope, comparison: Comparison, names: Names, plan: Sequence[Step | None]) -> str:
    try:
        left, right = (lowered(scope, side, names) for side in comparison[::2])
    except UnprovedError as error:
        raise _NoValueError(*error.args) from error
    relation, needs = comparison[1], []
    if not (left.term.variables | right.term.variables).isdisjoint(_unnamed(scope, names)):
        plan = [None, None]
    for (gap, signs), step in zip(_gaps(left.term, relation, right.term), plan, strict=False):
        if signs == NONZERO:
            proof = prove(scope, gap, signs)
        else:
            proof = follow(scope, gap, signs, step, names)
        needs.append(scope.named(signed(signs, gap), proof))
    fact = scope.have(_related(left.term, relation, right.term), using("lra", *needs))
    return f"(has_compared {RELATIONS[relation]} {left.proof} {right.proof} {fact})"


def _learn(scope: Scope, comparison: Comparison, hypothesis: str, names: Names) -> str:
    """What a condition says of plain reals."""
    left, right = (lowered(scope, side, names) for side in comparison[::2])
    statement = _related(left.term, comparison[1], right.term)
    return scope.named(statement, f"(compared_has {hypothesis} {left.proof} {right.proof})")


class _Assertion(NamedTuple):
    written: Statement
    plan: list[Step]

    def script(self, root: Scope) -> str:
        scope, names = root.child(), dict[str, Expr]()
        for end in needed_constants(self.written):
            scope.opening.append(
                f"split; [ exact (has_defined {lowered(root, end, {}).proof}) | ]."
            )
        for label, side in self.written.ranges.items():
            names[label] = self._introduced(scope, side)
        given = [scope.introduce() for _ in self.written.given]
        links, remaining = [], iter(self.plan)
        for comparison in comparisons_of(self.written):
            plan = [next(remaining) for _ in range(1 + (comparison[1] == "=="))]
            links.append(self._established(scope, comparison, given, names, plan))
        return root.script(scope.script(f"exact {conjunction(links)}."))

    def _introduced(self, scope: Scope, side: WrittenRange) -> Expr:
        root = scope.root
        ends = [None if e.op == "inf" else lowered(root, e, {}) for e in (side.lower, side.upper)]
        if side.brackets == "..":
            ends = [end and as_constant(root, end) for end in ends]
        if is_listed(side) and ends[0] and ends[1]:
            scope.opening.append(f"refine (each_whole _ {ends[0].proof} {ends[1].proof} _).")
            return scope.introduce_range(ends[0].term, ends[1].term, is_whole=True)
        name, is_whole = (
            scope.introduce_variable(),
            scope.introduce() if side.brackets == ".." else "",
        )
        found: list[End | None] = []
        for end, bracket, order in zip(ends, side.brackets, (1, -1), strict=True):
            if end is None:
                found.append(None)
                continue
            sides = [end, (name, f"(has_real {name.leaf})")][::order]
            statement = (
                f"{text(sides[0][0])} {'<' if bracket in '()' else '<='} {text(sides[1][0])}"
            )
            proof = f"(compared_has {scope.introduce()} {sides[0][1]} {sides[1][1]})"
            found.append(End(end.term, bracket in "()", scope.named(statement, proof)))
        scope.confine(name, Span(found[0], found[1], is_whole))
        return name

    def _established(
        self,
        scope: Scope,
        comparison: Comparison,
        given: list[str],
        names: Names,
        plan: Sequence[Step | None],
    ) -> str:
        """Where the sides have no one form on the whole range, ends and whole numbers go apart."""
        statement, inner = f"({speller(names).comparison(comparison)})%claim", scope.child()
        for name, span in scope.spans.items():
            if value := only_point(span):
                inner.fix(name, value, equation_at(inner, name))
                moved = {label: replaced(term, {name: value}) for label, term in names.items()}
                proof = self._established(inner, comparison, given, moved, [None] * len(plan))
                return inner.conclude(statement, f"exact {proof}.")

        def again(part: Scope) -> str:
            return self._established(part, comparison, given, names, plan)

        has_all_conditions = self._assume(inner, given, names)
        try:
            return inner.conclude(statement, f"exact {_holds(inner, comparison, names, plan)}.")
        except UnprovedError as error:
            failure = error
        for name, (low, high, is_whole) in scope.spans.items():
            first, last = (end and value_of(end.value) for end in (low, high))
            if is_whole and first is not None and last is not None and last - first < MAX_CASES:
                return self._one_by_one(scope, statement, name, int(first), int(last), again)
        if isinstance(failure, _NoValueError) or not has_all_conditions:
            for name, is_upper in product(filter(scope.spans.get, names.values()), (False, True)):
                with suppress(UnprovedError):
                    return _without_end(scope, statement, name, is_upper, again)
        raise UnprovedError(*failure.args) from failure

    def _one_by_one(
        self,
        scope: Scope,
        statement: str,
        name: Expr,
        first: int,
        last: int,
        at_point: Callable[[Scope], str],
    ) -> str:
        if first == last:
            return at_point(scope)
        middle = (first + last) // 2
        return in_halves(
            scope,
            statement,
            name,
            whole(middle),
            lambda part: self._one_by_one(part, statement, name, first, middle, at_point),
            lambda part: self._one_by_one(part, statement, name, middle + 1, last, at_point),
        )

    def _assume(self, scope: Scope, given: list[str], names: Names) -> bool:
        """Whether all conditions could be used. One that is not shown to be defined cannot."""
        count = 0
        for comparison, hypothesis in zip(self.written.given, given, strict=True):
            try:
                fact = _learn(scope, comparison, hypothesis, names)
            except UnprovedError:
                continue
            left, right = (lowered(scope, side, names).term for side in comparison[::2])
            gaps = _gaps(left, comparison[1], right)
            for gap, signs in [(gaps[0][0], NIL)] if comparison[1] == "==" else gaps:
                scope.learn(gap, signs, scope.by_lra(signed(signs, gap), fact))
            count += 1
        return count == len(given)


def _without_end(
    scope: Scope, statement: str, name: Expr, is_upper: bool, again: Callable[[Scope], str]
) -> str:
    """A closed end is taken apart from the rest of its range."""
    span, part = scope.spans[name], scope.child()
    count = part.lasting["ends apart"] = scope.lasting.get("ends apart", 0) + 1
    if (end := span.end(is_upper)) is None or end.is_open or count > MAX_ENDS_APART:
        raise UnprovedError("there is no end to take apart")
    if span.whole:
        proof = in_halves(
            part, statement, name, whole(end.value.leaf.lower - is_upper), again, again
        )
    else:
        proof = apart_from_end(part, statement, name, is_upper, again, again)
    return part.conclude(statement, f"exact {proof}.")


def _denial(root: Scope, written: Statement, point: Mapping[str, fmpq]) -> str:
    scope, names = root.child(), {label: whole(value) for label, value in point.items()}
    proofs = []
    for label, side in written.ranges.items():
        scope.opening.append(f"exists {text(names[label])}.")
        proofs += [algebra.wholeness(scope, names[label])] if side.brackets == ".." else []
        proofs += [_holds(scope, bound, names, [None]) for bound in bounds_of(label, side)]
    proofs += [_holds(scope, condition, names, [None, None]) for condition in written.given]
    links, failure = comparisons_of(written), UnprovedError("no comparison is shown to fail")
    for position, (left, relation, right) in enumerate(links):
        try:
            proof = _holds(scope, (left, OPPOSITES[relation], right), names, [None, None])
        except UnprovedError as error:
            failure = error if isinstance(error, _NoValueError) else failure
            continue
        choice = "right; " * position + "left; " * (position < len(links) - 1)
        before = "".join(f"split; [ exact {proof} | ].\n" for proof in proofs)
        return root.script(scope.script(f"{before}{choice}exact {proof}."))
    raise failure

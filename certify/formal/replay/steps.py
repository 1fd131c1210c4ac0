"""Replaying a certificate's steps, each by its lemma, on a gap written in plain reals."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from flint import fmpq

from certify.checker.boxes import read
from certify.checker.calculus.constraints import solution
from certify.checker.expression import ZERO, Expr, negated, walk, whole
from certify.checker.guards import OutOfTime, Rejected
from certify.checker.interval import Interval
from certify.formal.replay import algebra
from certify.formal.replay.areas import approximated, moving_area
from certify.formal.replay.boxes import bound_areas, on_box
from certify.formal.replay.calculus import Around, slope
from certify.formal.replay.cases import (
    Branch,
    apart_from_end,
    by_cases,
    equation_at,
    in_halves,
    only_point,
)
from certify.formal.replay.expansions import Approach
from certify.formal.replay.near import beside_end
from certify.formal.replay.plans import Step, as_goal, steps_for, unfolded
from certify.formal.replay.scope import (
    NEG,
    NIL,
    NONNEG,
    NONPOS,
    NONZERO,
    POS,
    End,
    Equal,
    Names,
    Scope,
    Signed,
    Signs,
    Span,
    UnprovedError,
    signed,
    weakened,
)
from certify.formal.replay.signs import plain_sign, shown, sign, through
from certify.formal.replay.terms import (
    KINKS,
    enclosure,
    function,
    minus,
    replaced,
    text,
)
from certify.provers.boxes import find_steps
from certify.provers.outcomes import Counterexample

MAX_SEARCHES = 3  # inside one another


def prove(scope: Scope, term: Expr, wanted: Signs) -> str:
    """For a goal that the certificate does not mention, such as that a divisor is not 0."""
    bound_areas(scope, term)
    with suppress(UnprovedError):
        return shown(scope, term, wanted)
    if isinstance(scope, Around) and scope.parent and scope.name.leaf in term.variables:
        signs = _likely_sign(scope.parent, scope.at_point(term)) & wanted
        prove(scope.parent, scope.at_point(term), signs or POS)
        return weakened(scope.assumed(term, signs or POS), wanted)
    if isinstance(scope, Approach) or wanted == NIL:
        raise UnprovedError("algebra does not find a sign")
    signs = _likely_sign(scope, term) if wanted == NONZERO else wanted
    if 1 in signs:
        proof = _searched(scope, term, signs)
    else:
        turned = frozenset(-s for s in signs)
        fact = scope.named(signed(turned, negated(term)), _searched(scope, negated(term), turned))
        proof = scope.by_lra(signed(signs, term), fact)
    found = Signed(signs, scope.named(signed(signs, term), proof))
    scope.lasting["sign", term] = found
    return weakened(found, wanted)


def towards_end(scope: Scope, gap: Expr, wanted: Signs, name: Expr, is_upper: bool) -> str:
    """For a gap that has a margin, but for an open end."""
    with suppress(UnprovedError):
        return shown(scope, gap, wanted)
    return Replaying(scope, gap, wanted, {}).expanded(name, is_upper)


def about_tie(scope: Scope, gap: Expr, wanted: Signs, name: Expr, point: Expr) -> str:
    """For a gap that has a margin, but for one point inside a variable's range."""

    def half(inner: Scope) -> str:
        return Replaying(inner, gap, wanted, {}).enclosed(None)

    return in_halves(scope, signed(wanted, gap), name, point, half, half)


def _likely_sign(scope: Scope, term: Expr) -> Signs:
    bounds = enclosure(term, lambda part: _sample(scope, part))
    return NEG if bounds and bounds.upper < 0 else POS


def _sample(scope: Scope, part: Expr) -> Interval | None:
    """A point of a variable's range that is unlikely to be special."""
    if known := scope.known(part):
        return Interval.exactly(known.lower + known.width * fmpq(41, 97))
    for end, way in zip(scope.spans.get(part, Span())[:2], (1, -1), strict=True):
        if end and (reach := scope.enclosure(end.value)):
            return Interval.exactly(reach.middle + way * fmpq(41, 97))
    return Interval.exactly(fmpq(41, 97)) if part.op == "variable" else None


def _searched(scope: Scope, gap: Expr, wanted: Signs) -> str:
    """With the steps that the provers find for it."""
    searches = scope.shared.searches
    if len(searches) >= MAX_SEARCHES or gap in searches or not gap.variables:
        raise UnprovedError("a sign is not found")
    searches.append(gap)
    try:
        goal, names = as_goal(scope, gap, wanted)
        (step,) = steps_for([goal], find_steps([goal]))
        return follow(scope, gap, wanted, step, names)
    except OutOfTime:
        raise
    except (Rejected, Counterexample):
        raise UnprovedError("a sign is not found") from None
    finally:
        searches.pop()


def follow(scope: Scope, gap: Expr, wanted: Signs, step: Step | None, names: Names) -> str:
    """A proof that the gap is positive, or not negative."""
    for name, span in scope.spans.items():
        if name.leaf in gap.variables and (value := only_point(span)):
            inner = scope.child()
            inner.fix(name, value, equation_at(inner, name))
            moved = {key: replaced(term, {name: value}) for key, term in names.items()}
            proof = follow(inner, replaced(gap, {name: value}), wanted, step, moved)
            return inner.conclude(signed(wanted, gap), f"exact {proof}.")
    bound_areas(scope, gap)
    smooth = _without_kinks(scope, gap)
    if smooth.proof:
        return through(
            smooth, Signed(wanted, follow(scope, smooth.term, wanted, step, names))
        ).proof
    if (found := plain_sign(scope, gap)).signs <= wanted:
        return weakened(found, wanted)
    failure: UnprovedError | None = None
    for way in _ways(scope, gap, step):
        try:
            return way(Replaying(scope, gap, wanted, names), step)  # type: ignore[arg-type]
        except UnprovedError as error:
            failure = failure or error
    assert failure is not None
    raise failure


def _ways(scope: Scope, gap: Expr, step: Step | None) -> Iterator[Callable[[Replaying, Step], str]]:
    if step is not None and any(name.leaf in gap.variables for name in scope.spans):
        if step.has_margin:
            yield Replaying.enclosed
        if step.after or step.words[0] == "near":
            yield getattr(Replaying, step.words[0], Replaying.passed)
    yield Replaying.algebra
    yield Replaying.by_kink
    yield Replaying.searched
    if step is None or not step.has_margin:
        yield Replaying.enclosed


def _without_kinks(scope: Scope, gap: Expr) -> Equal:
    found: dict[Expr, Equal] = {}
    for part in walk(gap, lambda p: () if p.op == "area" else p.args):
        args = () if part.op == "area" else part.args
        found[part] = algebra.congruence(part, [found[a] for a in args]) if args else Equal(part)
        if part.op in KINKS:
            found[part] = found[part].then(
                algebra.without_kink(scope, found[part].term, plain_sign)
            )
    return algebra.stated(scope, gap, found[gap])


class Replaying(NamedTuple):
    """One goal. Each method that takes a step returns a proof of it."""

    scope: Scope
    gap: Expr
    wanted: Signs
    names: Names

    @property
    def statement(self) -> str:
        return signed(self.wanted, self.gap)

    def then(self, step: Step | None) -> Callable[[Scope], str]:
        return lambda inner: follow(inner, self.gap, self.wanted, step, self.names)

    def term(self, expr: Expr) -> Expr:
        """One of the checker's, from a step or a fact."""
        return self.scope.lowered(unfolded(expr), self.names).term

    def variable(self, name: str) -> Expr:
        if (found := self.names.get(name)) not in self.scope.spans or found is None:
            raise UnprovedError("a step does not apply")
        return found

    def algebra(self, _: Step | None) -> str:
        return shown(self.scope, self.gap, self.wanted)

    def searched(self, _: Step | None) -> str:
        return _searched(self.scope, self.gap, self.wanted)

    def passed(self, step: Step) -> str:
        """Limits and closed forms were found when the claim's numbers became plain reals."""
        if step.words[0] not in ("limit", "antiderivative", "zero"):
            raise UnprovedError(f"Coq's library has no lemma for the step {step.words[0]}")
        return self.then(step.after[0])(self.scope)

    def by_kink(self, step: Step | None) -> str:
        kink = next((part for part in walk(self.gap) if part.op in KINKS), None)
        if kink is None:
            raise UnprovedError("there is no kink")
        seam = kink.args[0] if kink.op == "abs" else minus(*kink.args)
        return self._by_sign(
            seam, step, step, minus(*kink.args[::-1]) if kink.op != "abs" else None
        )

    def _by_sign(
        self, seam: Expr, above: Step | None, below: Step | None, turned: Expr | None = None
    ) -> str:
        def case(signs: Signs, step: Step | None) -> Branch:
            def branch(inner: Scope, hypothesis: str) -> str:
                inner.learn(seam, signs, hypothesis)
                if turned and signs == NONPOS:
                    inner.learn(turned, NONNEG, inner.by_lra(signed(NONNEG, turned), hypothesis))
                return self.then(step)(inner)

            return branch

        cases = {
            signed(NONPOS, seam): case(NONPOS, below),
            signed(NONNEG, seam): case(NONNEG, above),
        }
        return by_cases(self.scope, self.statement, f"(either_side {text(seam)} 0)", cases)

    def cases(self, step: Step) -> str:
        seam = self.term(read(step.words[1:], tuple(step.goal.ranges)))
        return self._by_sign(seam, step.after[0], step.after[1])

    def enclosed(self, step: Step | None) -> str:
        """An end at which the gap vanishes, or has no value, needs an expansion first."""
        scope = self.scope
        for name, span in scope.spans.items():
            for is_upper in (False, True) if name.leaf in self.gap.variables else ():
                if (end := span.end(is_upper)) is None or self._is_delicate(name, end.value):
                    return self._near(name, is_upper, None)
        if area := moving_area(scope, self.gap):
            inner = scope.child()
            term, equation = approximated(inner, area, prove)
            proof = self._replace(scope=inner, gap=replaced(self.gap, {area: term})).enclosed(None)
            return inner.conclude(self.statement, f"rewrite {equation}; exact {proof}.")
        return weakened(Signed(POS, on_box(scope, self.gap)), self.wanted)

    def _is_delicate(self, name: Expr, value: Expr) -> bool:
        def at(term: Expr) -> Interval | None:
            return enclosure(term, lambda part: _sample(self.scope, part))

        there = at(replaced(self.gap, {name: value}))
        return (there is None or not there.strict_sign) and at(self.gap) is not None

    def split(self, step: Step) -> str:
        point = self.term(read(step.words[2 + (step.words[2] == "at") :], ()))
        name = self.variable(step.words[1])
        return in_halves(self.scope, self.statement, name, point, *map(self.then, step.after))

    def convex(self, step: Step) -> str:
        """In one variable, the gap is expanded on both sides of its least point."""
        if len(step.words) != 3:
            raise UnprovedError("Coq's library has no lemma for convexity in several variables")
        name, point = self.variable(step.words[1]), whole(fmpq(step.words[2]))
        return about_tie(self.scope, self.gap, self.wanted, name, point)

    def lemma(self, step: Step) -> str:
        fact = self.term(read(step.words[1:-2], tuple(step.goal.ranges)))
        signs, inner = POS if step.words[-2] == ">" else NONNEG, self.scope.child()
        inner.learn(fact, signs, follow(inner, fact, signs, step.after[0], self.names))
        return inner.conclude(self.statement, f"exact {self.then(step.after[1])(inner)}.")

    def _fact(self, step: Step) -> tuple[Expr, Signs, str]:
        fact = step.goal.facts[int(step.words[1]) - 1]
        term, signs = self.term(fact.gap), POS if fact.strict else NONNEG
        return term, signs, self.scope.named(signed(signs, term), shown(self.scope, term, signs))

    def _shown(self, gap: Expr, step: Step) -> str:
        signs = POS if step.goal.strict else NONNEG
        return self.scope.named(
            signed(signs, gap), follow(self.scope, gap, signs, step, self.names)
        )

    def given(self, step: Step) -> str:
        fact, _, proof = self._fact(step)
        less = self._shown(self.gap - whole(fmpq(step.words[2])) * fact, step.after[0])
        return self.scope.by_lra(self.statement, proof, less)

    def outside(self, step: Step) -> str:
        fact, _, proof = self._fact(step)
        return self.scope.by_lra(self.statement, proof, self._shown(negated(fact), step.after[0]))

    def solve(self, step: Step) -> str:
        (fact, signs, proof), label = self._fact(step), step.words[2]
        old, inner = self.variable(label), self.scope.child()
        new, equation = inner.variable(), inner.hypothesis()
        inner.add(f"destruct (some_real {text(fact)}) as [{new.leaf} {equation}].")
        lower = End(ZERO, signs == POS, inner.by_lra(signed(signs, new), proof, equation))
        upper, reach = None, step.after[0].goal.ranges[label].upper
        if reach:
            most = whole(reach.bounds.upper)
            if -1 in sign(inner, minus(most, fact)).signs:
                most = whole(reach.bounds.upper + fmpq(1, 10**9))
            gap = minus(most, fact)
            room = inner.named(signed(NONNEG, gap), prove(inner, gap, NONNEG))
            upper = End(most, False, inner.by_lra(f"{new.leaf} <= {text(most)}", room, equation))
        inner.confine(new, Span(lower, upper))
        names = {**self.names, label: new}
        checked = solution(step.goal, step.goal.facts[int(step.words[1]) - 1], label)
        value = self._replace(scope=inner, names=names).term(checked)
        same = algebra.equated(inner, old, replaced(value, {new: fact}))
        inner.fix(
            old,
            value,
            inner.have(f"{old.leaf} = {text(value)}", f"rewrite ?{equation}; exact {same.words}"),
        )
        last = follow(inner, replaced(self.gap, {old: value}), self.wanted, step.after[0], names)
        return inner.conclude(self.statement, f"exact {last}.")

    def _along(self, label: str, low: Expr, high: Expr) -> tuple[Scope, Expr, Names]:
        """The scope of a point between two ends, inside the variable's range."""
        inner, span = self.scope.child(), self.scope.spans[self.variable(label)]
        point = inner.introduce_variable()
        between = inner.introduce(), inner.introduce()
        ends = []
        for end, order in zip(span[:2], (1, -1), strict=True):
            assert end is None or isinstance(end, End)
            statement = end and " <= ".join([text(end.value), point.leaf][::order])
            ends.append(
                end
                and End(end.value, False, inner.by_lra(str(statement), end.hypothesis, *between))
            )
        inner.confine(point, Span(ends[0], ends[1]))
        return inner, point, {**self.names, label: point}

    def _at(self, label: str, end: End, step: Step) -> str:
        gap = replaced(self.gap, {self.variable(label): end.value})
        proof = follow(self.scope, gap, self.wanted, step, {**self.names, label: end.value})
        return self.scope.named(signed(self.wanted, gap), proof)

    def rising(self, step: Step) -> str:
        rule, label = step.words
        name = self.variable(label)
        end = self.scope.spans[name][rule == "falling"]
        if not isinstance(end, End):
            raise UnprovedError("a step does not apply")
        low, high = (end.value, name) if rule == "rising" else (name, end.value)
        inner, point, names = self._along(label, low, high)
        rate, derived = slope(inner, self.gap, name, point, prove)
        grows = follow(
            inner, rate if rule == "rising" else negated(rate), NONNEG, step.after[0], names
        )
        f, signs = function(name, self.gap), "0 <= d" if rule == "rising" else "0 <= 0 - d"
        along = inner.conclude(
            (
                f"forall t : R, {text(low)} <= t -> t <= "
                f"{text(high)} -> exists d, slope {f} t d /\\ {signs}"
            ),
            f"exists {text(rate)}; exact (conj {derived} {grows}).",
        )
        order = self.scope.by_lra(f"{text(low)} <= {text(high)}", end.hypothesis)
        chain = "Rlt_le_trans" if self.wanted == POS else "Rle_trans"
        least = self._at(label, end, step.after[1])
        return f"({chain} _ _ _ {least} ({rule} {f} {text(low)} {text(high)} {order} {along}))"

    def falling(self, step: Step) -> str:
        return self.rising(step)

    def concave(self, step: Step) -> str:
        label, name = step.words[1], self.variable(step.words[1])
        low, high, _ = self.scope.spans[name]
        if low is None or high is None:
            raise UnprovedError("a step does not apply")
        inner, point, names = self._along(label, low.value, high.value)
        rate, first = slope(inner, self.gap, name, point, prove)
        bend, second = slope(inner, rate, point, point, prove)
        falls = follow(inner, negated(bend), NONNEG, step.after[0], names)
        f, g, a, b = (
            function(name, self.gap),
            function(point, rate),
            text(low.value),
            text(high.value),
        )
        along = inner.conclude(
            (
                f"forall t : R, {a} <= t -> t <= {b} -> slope {f} t "
                f"({g} t) /\\ exists d, slope {g} t d /\\ 0 <= 0 - d"
            ),
            f"split; [ exact {first} | exists {text(bend)}; exact (conj {second} {falls}) ].",
        )
        inside = (
            self.scope.by_lra(f"{a} <= {name.leaf}", low.hypothesis),
            self.scope.by_lra(f"{name.leaf} <= {b}", high.hypothesis),
        )
        chain = "Rlt_le_trans" if self.wanted == POS else "Rle_trans"
        ends = (
            f"({chain} _ _ {text(self.gap)} {self._at(label, e, s)})"
            for e, s in zip((low, high), step.after[1:], strict=True)
        )
        return (
            f"(or_ind {' '.join(ends)} (concave {f} {g} {a} "
            f"{b} {name.leaf} {' '.join(inside)} {along}))"
        )

    def near(self, step: Step) -> str:
        return self._near(
            self.variable(step.words[1]), step.words[2] == "upper", next(iter(step.after), None)
        )

    def _near(self, name: Expr, is_upper: bool, at_end: Step | None) -> str:
        def beside(inner: Scope) -> str:
            return self._replace(scope=inner).expanded(name, is_upper)

        end = self.scope.spans[name][is_upper]
        if isinstance(end, End) and not end.is_open:
            return apart_from_end(
                self.scope, self.statement, name, is_upper, beside, self.then(at_end)
            )
        return beside(self.scope)

    def expanded(self, name: Expr, is_upper: bool) -> str:
        def elsewhere(rest: Scope) -> str:
            try:
                return self._replace(scope=rest).enclosed(None)
            except UnprovedError:
                return _searched(rest, self.gap, self.wanted)

        return beside_end(self.scope, self.gap, self.wanted, name, is_upper, elsewhere)

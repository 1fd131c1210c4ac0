"""A Coq proof under construction: the lines so far, and what they have shown."""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

from flint import ctx, fmpq

from certify.checker.expression import Expr, node, variable, walk, whole
from certify.checker.guards import check_time
from certify.checker.interval import Interval
from certify.formal.replay.statements import NotCoveredError
from certify.formal.replay.terms import enclosure, minus, number, replaced, rounded, text, value_of

Names = Mapping[str, Expr]  # the term that each variable of a claim stands for
Signs = frozenset[int]
POS, NEG, NIL = frozenset({1}), frozenset({-1}), frozenset({0})
NONNEG, NONPOS, NONZERO, ANY = POS | NIL, NEG | NIL, POS | NEG, POS | NEG | NIL
SIGN_NAMES = {POS: "Pos", NEG: "Neg", NIL: "Zero", NONNEG: "NonNeg", NONPOS: "NonPos"}
SIGN_NAMES |= {NONZERO: "NonZero", ANY: "Any", frozenset(): "(May false false false)"}
_STATEMENTS = {POS: "0 < {}", NEG: "{} < 0", NIL: "{} = 0", NONNEG: "0 <= {}", NONPOS: "{} <= 0"}
_STATEMENTS |= {NONZERO: "{} <> 0", ANY: "True", frozenset(): "False"}
_NAME = re.compile(r"\b[Hv]\d+\b")


class UnprovedError(NotCoveredError):
    """This way finds no proof. Another may."""


class Signed(NamedTuple):
    signs: Signs  # those that the term may have
    proof: str

    @property
    def words(self) -> str:
        return SIGN_NAMES[self.signs]


Finder = Callable[["Scope", Expr], Signed]


class Found(NamedTuple):
    term: Expr
    proof: str


class Equal(NamedTuple):
    """Some term equals `term`. There is no proof if it is that very term."""

    term: Expr
    proof: str = ""

    @property
    def words(self) -> str:
        return self.proof or f"(@eq_refl R {text(self.term)})"

    def then(self, other: Equal) -> Equal:
        is_both = self.proof and other.proof
        proof = f"(eq_trans {self.proof} {other.proof})" if is_both else self.proof or other.proof
        return Equal(other.term, proof)


class End(NamedTuple):
    value: Expr
    is_open: bool
    hypothesis: str  # that the variable is on its side of the value


class Span(NamedTuple):
    lower: End | None = None
    upper: End | None = None
    whole: str = ""  # the hypothesis that the variable is whole, if it is

    def end(self, is_upper: bool) -> End | None:
        return self.upper if is_upper else self.lower

    def with_end(self, is_upper: bool, end: End) -> Span:
        return self._replace(upper=end) if is_upper else self._replace(lower=end)


class Bounds(NamedTuple):
    interval: Interval
    hypotheses: tuple[str, ...]


def signed(signs: Signs, term: Expr) -> str:
    return _STATEMENTS[signs].format(text(term))


def using(tactic: str, *proofs: str) -> str:
    """The tactic with only these hypotheses in sight, which keeps it quick."""
    names = dict.fromkeys(proofs)
    return f"clear - {' '.join(names)}; {tactic}" if names else f"clear; {tactic}"


class Evidence(NamedTuple):
    """What the checker found, which guides the proof."""

    values: Mapping[Expr, Interval]
    witnesses: Mapping[Expr, Any]
    points: list[Expr]  # the zeros and least points that steps give
    has_closed_forms: bool  # whether to prefer them to enclosures


class Rules(NamedTuple):
    """The provers that are recursive with modules which they import."""

    sign: Finder
    shown: Callable[[Scope, Expr, Signs], str]
    lowered: Callable[[Scope, Expr, Names], Found]


@dataclass
class Shared:
    """By all scopes of one proof."""

    evidence: Evidence
    rules: Rules
    numbers: Iterator[int] = field(default_factory=lambda: count(1))
    fractions: dict[Expr, fmpq | None] = field(default_factory=dict)
    constants: dict[Expr, tuple[fmpq, Found]] = field(default_factory=dict)  # with their tolerance
    # What is being worked on, so that no search goes too deep or in a circle.
    factors: list[Expr] = field(default_factory=list)
    effort: int = 0
    facts: set[Expr] = field(default_factory=set)
    searches: list[Expr] = field(default_factory=list)


@dataclass
class Scope:
    """The lines under one set of hypotheses. A line that nothing comes to use is dropped."""

    shared: Shared
    tolerance: fmpq  # how closely to bound a constant that has no closed form
    parent: Scope | None = None
    is_body: bool = False  # whether it is under a binder, whose function cannot use a new variable
    opening: list[str] = field(default_factory=list)
    lines: list[tuple[frozenset[str], str]] = field(default_factory=list)
    spans: ChainMap[Expr, Span] = field(default_factory=ChainMap)
    bounds: ChainMap[Expr, Bounds] = field(default_factory=ChainMap)
    facts: ChainMap[Expr, Signed] = field(default_factory=ChainMap)  # from hypotheses
    lasting: ChainMap[Any, Any] = field(default_factory=ChainMap)  # results that children inherit
    memo: dict[Any, Any] = field(default_factory=dict)  # results that a child may improve on

    def child(self) -> Scope:
        return Scope(**self.inheritance())

    def inheritance(self) -> dict[str, Any]:
        tables = ("spans", "bounds", "facts", "lasting")
        inherited = {name: getattr(self, name).new_child() for name in tables}
        inherited["is_body"] = self.is_body
        return {"parent": self, "shared": self.shared, "tolerance": self.tolerance, **inherited}

    @property
    def root(self) -> Scope:
        return self.parent.root if self.parent else self

    def sign(self, term: Expr) -> Signed:
        return self.shared.rules.sign(self, term)

    def shown(self, term: Expr, wanted: Signs) -> str:
        return self.shared.rules.shown(self, term, wanted)

    def lowered(self, expr: Expr, names: Names) -> Found:
        return self.shared.rules.lowered(self, expr, names)

    def special_sign(self, term: Expr) -> Signed | None:
        """For a scope that settles some signs by making an assumption."""
        return None

    def is_frozen(self, atom: Expr) -> bool:
        """Whether algebra has to leave it as it is."""
        return False

    def hypothesis(self) -> str:
        return f"H{next(self.shared.numbers)}"

    def variable(self) -> Expr:
        return variable(f"v{next(self.shared.numbers)}")

    def add(self, line: str, *defines: str) -> None:
        check_time()
        self.lines.append((frozenset(defines), line))

    def have(self, statement: str, tactic: str) -> str:
        if (statement, "have") not in self.lasting:
            name = self.lasting[statement, "have"] = self.hypothesis()
            self.add(f"assert ({name} : {statement}) by ({tactic}).", name)
        found: str = self.lasting[statement, "have"]
        return found

    def named(self, statement: str, proof: str) -> str:
        return self.have(statement, f"exact {proof}")

    def by_lra(self, statement: str, *hypotheses: str) -> str:
        return self.have(statement, using("lra", *hypotheses))

    def script(self, last: str) -> str:
        """The lines that `last` needs, and then it."""
        kept, needed = [last], set(_NAME.findall(last))
        for defines, line in reversed(self.lines):
            if not defines or not defines.isdisjoint(needed):
                kept.append(line)
                needed.update(_NAME.findall(line))
        return "\n".join([*self.opening, *reversed(kept)])

    def conclude(self, statement: str, last: str) -> str:
        """End this scope as a lemma of its parent."""
        assert self.parent is not None
        name = self.hypothesis()
        self.parent.add(f"assert ({name} : {statement}). {{\n{self.script(last)} }}", name)
        return name

    def introduce(self) -> str:
        name = self.hypothesis()
        self.opening.append(f"intros {name}.")
        return name

    def introduce_variable(self) -> Expr:
        new = self.variable()
        self.opening.append(f"intros {new.leaf}.")
        return new

    def introduce_range(self, low: Expr | None, high: Expr | None, is_whole: bool = False) -> Expr:
        """For a goal `forall x, whole x -> low <= x -> x <= high -> ...`, less what is absent."""
        new, is_whole_name = self.introduce_variable(), self.introduce() if is_whole else ""
        ends = (End(end, False, self.introduce()) if end else None for end in (low, high))
        self.confine(new, Span(next(ends), next(ends), is_whole_name))
        return new

    def learn(self, term: Expr, signs: Signs, proof: str) -> None:
        self.facts[term] = Signed(signs, self.named(signed(signs, term), proof))
        self.memo.clear()

    def confine(self, name: Expr, span: Span) -> None:
        self.spans[name] = span
        hull: list[tuple[fmpq, str]] = []
        for end, is_lower in ((span.lower, True), (span.upper, False)):
            if end is None:
                continue
            room = name - end.value if is_lower else minus(end.value, name)
            signs = POS if end.is_open else NONNEG
            self.learn(room, signs, self.by_lra(signed(signs, room), end.hypothesis))
            if (value := value_of(end.value)) is not None:
                hull.append((value, end.hypothesis))
            elif reach := self.enclosure(end.value):
                reach = rounded(reach, (1 + reach.abs().upper) / 10**14)
                limit = whole(reach.lower if is_lower else reach.upper)
                margin = minus(end.value, limit) if is_lower else minus(limit, end.value)
                pair = (limit, name) if is_lower else (name, limit)
                statement = " <= ".join(map(text, pair))
                proof = self.by_lra(statement, end.hypothesis, self.by_interval(margin, POS))
                hull.append((limit.leaf.lower, proof))
        if len(hull) == 2:
            (low, first), (high, second) = hull
            self.bound(name, Interval(low, high), first, second)
        self.memo.clear()

    def bound(self, term: Expr, value: Interval, *hypotheses: str) -> None:
        statement = f"{number(value.lower)} <= {text(term)} <= {number(value.upper)}"
        self.bounds[term] = Bounds(value, (self.by_lra(statement, *hypotheses),))
        for key in [key for key in self.memo if key[0] in ("enclosure", "plain", "sign", "factor")]:
            del self.memo[key]

    def fix(self, name: Expr, value: Expr, equation: str) -> None:
        """From here on, the variable is replaced by the value that `equation` gives it."""
        self.add(f"generalize {equation}; intros ->.")
        facts = {replaced(term, {name: value}): fact for term, fact in self.facts.items()}
        self.facts, self.lasting = ChainMap(facts), self.root.lasting.new_child()
        self.spans = ChainMap({key: span for key, span in self.spans.items() if key is not name})
        self.memo.clear()

    def known(self, term: Expr) -> Interval | None:
        found = self.bounds.get(term)
        return found.interval if found else None

    def enclosure(self, term: Expr) -> Interval | None:
        if ("enclosure", term) not in self.memo:
            self.memo["enclosure", term] = enclosure(term, self.known)
        found: Interval | None = self.memo["enclosure", term]
        return found

    def bounding(self, *terms: Expr) -> list[str]:
        """The hypotheses that bound their parts."""
        parts = walk(node("all", *terms), lambda part: () if part in self.bounds else part.args)
        return [name for p in parts if p in self.bounds for name in self.bounds[p].hypotheses]

    def by_interval(self, term: Expr, signs: Signs) -> str:
        tactic = f"by_interval {ctx.prec + 20}%positive"
        return self.have(signed(signs, term), using(tactic, *self.bounding(term)))


def weakened(found: Signed, wanted: Signs) -> str:
    if found.signs == wanted:
        return found.proof
    return f"(signed_weaker {found.words} {SIGN_NAMES[wanted]} {found.proof} eq_refl)"


def conjunction(proofs: Iterable[str]) -> str:
    first, *rest = proofs
    return f"(conj {first} {conjunction(rest)})" if rest else first

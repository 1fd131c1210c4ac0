"""Derivatives and limits of terms, operation by operation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from certify.checker.expression import ONE, TWO, ZERO, Expr, negated, node, walk, whole
from certify.formal.replay.scope import (
    NEG,
    NONZERO,
    POS,
    Found,
    Scope,
    Signed,
    Signs,
    UnprovedError,
    signed,
)
from certify.formal.replay.signs import sign
from certify.formal.replay.terms import function, minus, replaced, text

RULES = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
CONTINUOUS = (*RULES, "pow", "exp", "log", "sin", "cos", "atan", "sqrt", "abs", "min", "max")
Prover = Callable[[Scope, Expr, Signs], str]


def slope(scope: Scope, term: Expr, name: Expr, point: Expr, prove: Prover) -> Found:
    """The derivative by the variable `name`, at a point."""
    at, found = text(point), dict[Expr, Found]()
    for part in walk(term, lambda p: p.args if name.leaf in p.variables else ()):
        if name.leaf not in part.variables:
            found[part] = Found(ZERO, f"(slope_constant {at} {text(part)})")
        elif part is name:
            found[part] = Found(ONE, f"(slope_itself {at})")
        else:
            here = replaced(part, {name: point})
            found[part] = _chain_rule(scope, here, [found[arg] for arg in part.args], prove)
    rate, proof = found[term]
    statement = f"slope {function(name, term)} {at} {text(rate)}"
    return Found(rate, scope.have(statement, f"refine (slope_as {proof} _); by_ring"))


def _chain_rule(scope: Scope, here: Expr, inner: list[Found], prove: Prover) -> Found:
    """The result drops the zeros and ones that the rules of Calculus.v leave in."""
    (u, v), (du, dv) = (here.args[0], here.args[-1]), (inner[0].term, inner[-1].term)
    proofs = [found.proof for found in inner]

    def times(factor: Expr, rate: Expr) -> Expr:
        return ZERO if rate is ZERO else factor * rate

    match here.op:
        case "+" | "-":
            rate = du + dv if here.op == "+" else du - dv
        case "*":
            rate = times(v, du) + times(u, dv)
        case "/":
            rate, proofs = (du - times(here, dv)) / v, [*proofs, prove(scope, v, NONZERO)]
        case "pow":
            rate = whole(here.leaf) * node("pow", u, leaf=here.leaf - 1) * du
            rate = whole(here.leaf) * u * du if here.leaf == 2 else rate
            proofs.append(str(here.leaf - 1))
        case "exp":
            rate = here * du
        case "log" | "sqrt":
            rate = du / (u if here.op == "log" else TWO * here)
            proofs.append(prove(scope, u, POS))
        case "sin":
            rate = node("cos", u) * du
        case "cos":
            rate = negated(node("sin", u) * du)
        case "atan":
            rate = du / (ONE + node("pow", u, leaf=2))
        case "area":
            variable, body = here.leaf
            rate = times(replaced(body, {variable: v}), dv) - times(
                replaced(body, {variable: u}), du
            )
            proofs.append(_unbroken_around(scope, here, prove))
        case _:
            raise UnprovedError("a function may have no derivative")
    return Found(rate, f"(slope_{RULES.get(here.op, here.op)} {' '.join(proofs)})")


def _unbroken_around(scope: Scope, area: Expr, prove: Prover) -> str:
    (variable, body), room = area.leaf, ONE / whole(10**6)
    low, high = minus(node("min", *area.args), room), node("+", node("max", *area.args), room)
    inner = scope.child()
    z = inner.introduce_range(low, high)
    proof = continuous(inner, replaced(body, {variable: z}), z, prove)
    f = function(variable, body)
    statement = (
        f"forall z : R, {text(low)} <= z -> z <= {text(high)} -> tends (locally z) {f} ({f} z)"
    )
    return (
        f"{f} {text(room)} {scope.by_lra(signed(POS, room))} "
        f"{inner.conclude(statement, f'exact {proof}.')}"
    )


def limit(
    scope: Scope,
    term: Expr,
    name: Expr,
    filter: str,
    of_atom: Callable[[Expr], Found],
    prove: Prover,
) -> Found:
    """`of_atom` gives the limits of the variable and of whatever is no continuous function."""
    found: dict[Expr, Found] = {}

    def inside(part: Expr) -> tuple[Expr, ...]:
        return part.args if name.leaf in part.variables and part.op in CONTINUOUS else ()

    for part in walk(term, inside):
        if name.leaf not in part.variables:
            found[part] = Found(part, f"(tends_constant {filter} {text(part)})")
        elif not inside(part):
            found[part] = of_atom(part)
        else:
            value = part.with_args(found[arg].term for arg in part.args)
            words = [filter] if len(part.args) == 2 else [str(part.leaf)] * (part.op == "pow")
            words += [found[arg].proof for arg in part.args]
            if part.op in ("/", "log"):
                words.append(prove(scope, value.args[-1], NONZERO if part.op == "/" else POS))
            found[part] = Found(value, f"(tends_{RULES.get(part.op, part.op)} {' '.join(words)})")
    return found[term]


def continuous(scope: Scope, term: Expr, name: Expr, prove: Prover, at: Expr | None = None) -> str:
    point = at or name

    def of_atom(atom: Expr) -> Found:
        if atom is name:
            return Found(point, f"(tends_itself {text(point)})")
        derived = slope(scope, atom, name, point, prove).proof
        return Found(replaced(atom, {name: point}), f"(slope_continuous {derived})")

    return limit(scope, term, name, f"(around {text(point)})", of_atom, prove).proof


class Eventually(NamedTuple):
    """`proof` shows: for all values of the variable at which the conditions are positive, ..."""

    conditions: list[Expr]
    proof: str


@dataclass
class Assuming(Scope):
    """The scope of a variable near some place, which may assume that a term in it is positive."""

    name: Expr = ZERO
    assumptions: dict[Expr, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.is_body = True

    def assumed(self, term: Expr, signs: Signs) -> Signed:
        positive = term if signs == POS else negated(term)
        if positive not in self.assumptions:
            self.assumptions[positive] = self.hypothesis()
        return Signed(signs, self.by_lra(signed(signs, term), self.assumptions[positive]))

    def eventually(self, premise: str, statement: str, proof: str) -> Eventually:
        """End the scope. Only the assumptions that the proof uses become conditions."""
        words = set(
            self.script(proof).replace("(", " ").replace(")", " ").replace(";", " ").split()
        )
        used = {term: name for term, name in self.assumptions.items() if name in words}
        conditions = " /\\ ".join([*(signed(POS, term) for term in used), "True"])
        self.opening.append(
            f"intros ({' & '.join([*used.values(), '_'])})." if used else "intros _."
        )
        statement = f"forall {self.name.leaf} : R, {premise}{conditions} -> {statement}"
        return Eventually(list(used), self.conclude(statement, f"exact {proof}."))


def all_of(filter: str, proofs: list[str]) -> str:
    return (
        f"(both {filter} {proofs[0]} {all_of(filter, proofs[1:])})"
        if proofs
        else f"(always {filter})"
    )


@dataclass
class Around(Assuming):
    """What has a strict sign at the point keeps it nearby."""

    point: Expr = ZERO

    @staticmethod
    def of(scope: Scope, point: Expr) -> Around:
        inner = Around(**scope.inheritance(), point=point)
        inner.name = inner.introduce_variable()
        return inner

    def at_point(self, term: Expr) -> Expr:
        return replaced(term, {self.name: self.point})

    def special_sign(self, term: Expr) -> Signed | None:
        assert self.parent is not None
        if self.name.leaf not in term.variables:
            return self.parent.special_sign(term)
        signs = sign(self.parent, self.at_point(term)).signs
        return self.assumed(term, signs) if signs in (POS, NEG) else None

    def nearby(self, conditions: list[Expr], prove: Prover) -> str:
        assert self.parent is not None
        proofs = [
            f"(stays_positive {continuous(self.parent, term, self.name, prove, self.point)} "
            f"{prove(self.parent, self.at_point(term), POS)})"
            for term in conditions
        ]
        return all_of(f"(around {text(self.point)})", proofs)

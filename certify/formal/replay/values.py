"""From a claim's expressions to plain reals, with a proof that each has that value."""

from __future__ import annotations

from collections.abc import Callable

from flint import fmpq

from certify.checker.evaluation import fold
from certify.checker.expression import ONE, ZERO, Expr, node, substitute, walk, whole
from certify.checker.guards import attempt
from certify.formal.replay import algebra
from certify.formal.replay.calculus import RULES, Assuming
from certify.formal.replay.extrema import of_floor, of_minimum
from certify.formal.replay.graphs import of_graph
from certify.formal.replay.integrals import of_integral
from certify.formal.replay.limits import of_derivative, of_limit, of_limit_at
from certify.formal.replay.odes import of_solution
from certify.formal.replay.programs import of_program
from certify.formal.replay.quantities import as_constant, equal_to, has, spelled, speller
from certify.formal.replay.reflection import computing, definition_of, is_computable, settings
from certify.formal.replay.roots import of_root
from certify.formal.replay.scope import (
    NEG,
    NIL,
    NONNEG,
    NONZERO,
    POS,
    Found,
    Names,
    Scope,
    UnprovedError,
)
from certify.formal.replay.signs import plain_sign, sign
from certify.formal.replay.statements import rows_of
from certify.formal.replay.steps import prove
from certify.formal.replay.sums import by_computing, of_sum
from certify.formal.replay.systems import of_system
from certify.formal.replay.terms import (
    KINKS,
    number,
    text,
    value_of,
)

MAX_EXPONENT = 1000  # Coq's whole powers take a unary number
IRRATIONAL = ("exp", "log", "sin", "cos", "atan", "pi")
PLAIN = (*RULES, *KINKS, *IRRATIONAL, "constant", "variable", "^", "factorial", "provided")


def lowered(scope: Scope, expr: Expr, names: Names) -> Found:
    expr = substitute(expr, {label: term for label, term in names.items() if term.op == "constant"})
    found: dict[Expr, Found] = {}

    def operands(part: Expr) -> tuple[Expr, ...]:
        return part.args if part.op in PLAIN and _exact(scope, part) is None else ()

    for part in walk(expr, operands):
        key = ("value", part, *(names[label] for label in sorted(part.variables & names.keys())))
        if key in scope.lasting:
            found[part] = scope.lasting[key]
        elif (value := _exact(scope, part)) is not None:
            found[part] = scope.lasting[key] = _computed(scope, part, value)
        elif part.op not in PLAIN:
            found[part] = scope.lasting[key] = has(
                scope, part, names, _quantity(scope, part, names)
            )
        else:
            found[part] = _applied(scope, part, [found[arg] for arg in part.args], names)
    return found[expr]


def _exact(scope: Scope, expr: Expr) -> fmpq | None:
    """The value of a constant that Coq, too, will compute as a fraction."""
    if expr.variables or not expr.args:
        return None
    known = scope.shared.fractions
    if expr not in known:
        parts = walk(expr)
        is_rational = is_computable(expr) and not any(part.op in IRRATIONAL for part in parts)
        exponents = (
            attempt(fold, p.args[1], {}) for p in parts if p.op == "^" and not p.args[1].variables
        )
        is_rational = is_rational and all(e and e.leaf.lower.q == 1 for e in exponents)
        value = attempt(fold, expr, {}) if is_rational else None
        is_short = value and value.leaf.is_exact and value.leaf.lower.height_bits() <= 4000
        known[expr] = value.leaf.lower if value and is_short else None
    return known[expr]


def _computed(scope: Scope, expr: Expr, value: fmpq) -> Found:
    statement = f"compared eq {spelled(expr, {})} {number(value)}"
    proof = scope.have(statement, computing([(expr, "==", whole(value))], settings(True)))
    return Found(whole(value), f"(exact_value {proof})")


def _applied(scope: Scope, part: Expr, args: list[Found], names: Names) -> Found:
    if not args:
        term = names[part.leaf] if part.op == "variable" else part
        return Found(term, f"(has_real {text(term)})")
    if part.op == "^":
        return _power(scope, *args)
    term, words = node(part.op, *(arg.term for arg in args)), [arg.proof for arg in args]
    last = args[-1].term
    if part.op in ("/", "log"):
        words.append(prove(scope, last, NONZERO if part.op == "/" else POS))
    elif part.op == "factorial":
        words += [algebra.wholeness(scope, last), prove(scope, last, NONNEG)]
    elif part.op == "provided":
        term = last
    found = Found(term, f"(has_{RULES.get(part.op, part.op)} {' '.join(words)})")
    if part.op in KINKS:
        finder = sign if isinstance(scope, Assuming) else plain_sign
        return equal_to(found, algebra.without_kink(scope, term, finder))
    return found


def _power(scope: Scope, base: Found, exponent: Found) -> Found:
    exponent = as_constant(scope, exponent)
    (x, a), (y, b), value = base, exponent, value_of(exponent.term)
    if value is not None and value.q == 1 and abs(value) <= MAX_EXPONENT:
        raised = node("pow", x, leaf=abs(int(value)))
        if value >= 0:
            return Found(raised, f"(has_pow {a} {value} {b})")
        nonzero = prove(scope, x, NONZERO)
        return Found(node("/", ONE, raised), f"(has_inverse_pow {a} {-value} {b} {nonzero})")
    if value == fmpq(1, 2):
        return Found(node("sqrt", x), f"(has_sqrt {a} {b} eq_refl {prove(scope, x, NONNEG)})")
    signs = sign(scope, x).signs
    if signs == NIL:
        needs = f"{prove(scope, x, NIL)} {prove(scope, y, POS)}"
        return Found(ZERO, f"(has_zero_power {a} {b} {needs})")
    if signs == NEG:
        needs = f"{prove(scope, x, NEG)} {algebra.wholeness(scope, y)}"
        return Found(node("power", x, y), f"(has_signed_power {a} {b} {needs})")
    term = node("exp", node("*", y, node("log", x)))
    return Found(term, f"(has_power {a} {b} {prove(scope, x, POS)})")


def _entry(scope: Scope, table: Expr, names: Names) -> Found:
    index, rows = as_constant(scope, lowered(scope, table.args[1], names)), rows_of(table)
    if (place := value_of(index.term)) is None or not 1 <= place <= len(rows):
        raise UnprovedError("the index of a table varies")
    entry = lowered(scope, rows[int(place) - 1], names)
    entries = "; ".join(f"{speller(names).term(row).text} : number" for row in rows)
    words = f"[{entries}]%claim {place - 1} {index.proof} eq_refl {entry.proof}"
    return Found(entry.term, f"(has_entry {words})")


def _recurrence(scope: Scope, expr: Expr, names: Names) -> Found:
    if expr.variables or not is_computable(expr):
        raise UnprovedError("Coq's library can only compute a recurrence, at numbers")
    return by_computing(scope, expr)


def _quantity(scope: Scope, expr: Expr, names: Names) -> Found:
    rules: dict[str, Callable[[Scope, Expr, Names], Found]] = {
        "sum": of_sum,
        "product": of_sum,
        "integral": of_integral,
        "derivative": of_derivative,
        "limit": of_limit,
        "root": of_root,
        "ode": of_solution,
        "program": of_program,
        "limit_at": of_limit_at,
        "minimum": of_minimum,
        "floor": of_floor,
        "table": _entry,
        "recurrence": _recurrence,
        "solution": of_system,
        "online": of_graph,
        "offline": of_graph,
    }
    if definition := definition_of(expr):
        return lowered(scope, definition, names)
    if expr.op not in rules:
        raise UnprovedError(f"Coq's library has no lemma for {expr.op}")
    if expr.variables:
        return rules[expr.op](scope, expr, names)
    root, before = scope.root, scope.root.tolerance
    known = scope.shared.constants.get(expr)
    if known is None or known[0] > scope.tolerance:
        root.tolerance = scope.tolerance
        try:
            found = has(root, expr, {}, rules[expr.op](root, expr, {}))
        finally:
            root.tolerance = before
        known = scope.shared.constants[expr] = scope.tolerance, found
    return known[1]

"""The sign of a term, from its shape, its bounds and its factors, with a proof."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

from flint import fmpq

from certify.checker.expression import ONE, TWO, ZERO, Expr, negated, node, variable, whole
from certify.formal.replay import algebra, terms
from certify.formal.replay.polynomials import Polynomial, Ring, rational
from certify.formal.replay.scope import (
    ANY,
    NEG,
    NIL,
    NONNEG,
    NONZERO,
    POS,
    Equal,
    Finder,
    Scope,
    Signed,
    Signs,
    Span,
    UnprovedError,
    signed,
    weakened,
)
from certify.formal.replay.terms import PI, atoms_of, minus, power, text, total, value_of

UNKNOWN = Signed(ANY, "I")
DECIDED = (POS, NEG, NIL)
MAX_DEPTH = 4  # of one polynomial's sign reduced to another's
MAX_EFFORT = 24  # such reductions in all, for one polynomial
MAX_SHIFTS = 16


def shown(scope: Scope, term: Expr, wanted: Signs) -> str:
    """A proof that its sign is among those wanted."""
    for finder in (_by_hypothesis, plain_sign, sign):
        if (found := finder(scope, term)).signs <= wanted:
            return weakened(found, wanted)
    raise UnprovedError("algebra does not find a sign")


def _by_hypothesis(scope: Scope, term: Expr) -> Signed:
    """Where the hypotheses contradict each other, bounds would show the opposite."""
    return scope.facts.get(term, UNKNOWN)


def _both(first: Signed, second: Signed) -> Signed:
    if first.signs <= second.signs or second.signs <= first.signs:
        return first if first.signs <= second.signs else second
    proof = f"(signed_both {first.words} {second.words} {first.proof} {second.proof})"
    return Signed(first.signs & second.signs, proof)


def _remembered(scope: Scope, kind: str, term: Expr, finder: Finder) -> Signed:
    if ("sign", term) not in scope.lasting and (kind, term) not in scope.memo:
        scope.memo[kind, term] = scope.facts.get(term, UNKNOWN)  # lest the search go in a circle
        try:
            found = finder(scope, term)
        finally:
            scope.memo.pop((kind, term), None)
        if found.signs != ANY and " " in found.proof:
            found = found._replace(proof=scope.named(signed(found.signs, term), found.proof))
        if found.signs in DECIDED:
            scope.lasting["sign", term] = found
        scope.memo[kind, term] = found
    result: Signed = scope.lasting.get(("sign", term)) or scope.memo[kind, term]
    return result


def plain_sign(scope: Scope, term: Expr) -> Signed:
    """Without rearranging it."""
    return _remembered(scope, "plain", term, _plain_sign)


def _plain_sign(scope: Scope, term: Expr) -> Signed:
    if (value := value_of(term)) is not None:
        signs = POS if value > 0 else NEG if value else NIL
        return Signed(signs, scope.by_lra(signed(signs, term)))
    found = scope.facts.get(term, UNKNOWN)
    if found.signs in DECIDED:
        return found
    if special := scope.special_sign(term):
        return special
    found = _both(found, _by_shape(scope, term, plain_sign))
    if found.signs not in DECIDED and (bounds := scope.enclosure(term)) and bounds.strict_sign:
        signs = POS if bounds.lower > 0 else NEG
        return Signed(signs, scope.by_interval(term, signs))
    return found


def _by_shape(scope: Scope, term: Expr, of: Finder) -> Signed:
    if term.op in ("exp", "factorial", "pi"):
        rule = {"exp": "exp_pos", "factorial": "positive_factorial", "pi": "PI_RGT_0"}[term.op]
        return Signed(POS, f"({' '.join([rule, *map(text, term.args)])})")
    if term.op in ("sin", "cos", "log", "power", "variable"):
        return _of_function(scope, term, of)
    if term.op not in ("+", "-", "*", "/", "pow", "abs", "sqrt", "atan"):
        return UNKNOWN
    a, first = of(scope, term.args[0]), text(term.args[0])
    size = frozenset(abs(s) for s in a.signs)
    if term.op == "sqrt":
        is_positive = a.signs == POS
        rule = f"(sqrt_lt_R0 {first} {a.proof})" if is_positive else f"(sqrt_pos {first})"
        return Signed(POS if is_positive else NONNEG, rule)
    if len(term.args) == 1:
        signs = size if term.op == "abs" or (term.op == "pow" and term.leaf % 2 == 0) else a.signs
        exponent = f" {term.leaf - 1}" if term.op == "pow" else ""
        return Signed(signs, f"(@signed_{term.op} {a.words}{exponent} {first} {a.proof})")
    b = of(scope, term.args[1])
    words = f"{a.words} {b.words} {first} {text(term.args[1])} {a.proof} {b.proof}"
    if term.op in "+-":
        pairs = product(a.signs, (s if term.op == "+" else -s for s in b.signs))
        signs = frozenset(s for x, y in pairs for s in (ANY if x * y < 0 else [x or y]))
        return Signed(signs, f"(@signed_{'add' if term.op == '+' else 'sub'} {words})")
    signs = frozenset(x * y for x in a.signs for y in b.signs)
    if term.op == "*":
        return Signed(signs, f"(@signed_mul {words})")
    return (
        UNKNOWN if 0 in b.signs else Signed(signs, f"(@signed_div {words} {weakened(b, NONZERO)})")
    )


def _of_function(scope: Scope, term: Expr, of: Finder) -> Signed:
    if term.op == "variable":
        return _of_variable(scope, term)
    inner = term.args[0]
    with suppress(UnprovedError):
        if term.op == "power":
            needs = f"{shown(scope, inner, NONZERO)} {algebra.wholeness(scope, term.args[1])}"
            return Signed(NONZERO, f"(power_nonzero {text(inner)} {text(term.args[1])} {needs})")
        if term.op == "log":
            if (found := of(scope, minus(inner, ONE))).signs == ANY:
                return UNKNOWN
            words = f"{found.words} {text(inner)} {shown(scope, inner, POS)} {found.proof}"
            return Signed(found.signs, f"(@signed_ln {words})")
        ends = (inner, minus(PI, inner))
        ends = ends if term.op == "sin" else (node("+", inner, PI / TWO), minus(PI / TWO, inner))
        for wanted, rule in ((POS, "positive"), (NONNEG, "nonnegative")):
            if all(of(scope, end).signs <= wanted for end in ends):
                needs = " ".join(weakened(of(scope, end), wanted) for end in ends)
                return Signed(wanted, f"({term.op}_{rule} {needs})")
    return UNKNOWN


def _of_variable(scope: Scope, name: Expr) -> Signed:
    for end, way in zip(scope.spans.get(name, (None, None))[:2], (1, -1), strict=True):
        if end and (beyond := plain_sign(scope, end.value)).signs <= {0, way}:
            signs = frozenset({way}) if end.is_open else beyond.signs | {way}
            needs = end.hypothesis, scope.named(signed(beyond.signs, end.value), beyond.proof)
            return Signed(signs, scope.by_lra(signed(signs, name), *needs))
    return UNKNOWN


def sign(scope: Scope, term: Expr) -> Signed:
    return _remembered(scope, "sign", term, _sign)


def _sign(scope: Scope, term: Expr) -> Signed:
    found = plain_sign(scope, term)
    if found.signs not in DECIDED and term.op not in ("+", "-"):
        found = _both(found, _by_shape(scope, term, sign))
    if found.signs in DECIDED:
        return found
    with suppress(UnprovedError):
        form = algebra.normal(scope, term)
        for factor, _ in form.factors:
            _remembered(scope, "factor", factor, _of_factor)
        found = _both(found, through(form.equal, _of_product(scope, form.equal.term, form.factors)))
    if found.signs == ANY and term.op == "+" and not scope.shared.factors:
        return _by_shape(scope, term, sign)  # it may be written as a sum of squares
    return found


def through(equal: Equal, found: Signed) -> Signed:
    """The sign of a term, from that of one that it equals."""
    if not equal.proof or found.signs == ANY:
        return found
    return Signed(found.signs, f"(signed_as {found.words} {equal.proof} {found.proof})")


def _of_product(scope: Scope, term: Expr, factors: list[tuple[Expr, int]]) -> Signed:
    if any(term is factor for factor, _ in factors):
        return _remembered(scope, "factor", term, _of_factor)
    if term.op == "constant":
        return plain_sign(scope, term)
    return _by_shape(scope, term, lambda _, part: _of_product(scope, part, factors))


def _of_factor(scope: Scope, term: Expr) -> Signed:
    """Of an irreducible polynomial."""
    found = plain_sign(scope, term)
    if found.signs not in DECIDED and atoms_of(term) == [term]:
        found = _both(found, _by_shape(scope, term, sign))
    if found.signs in DECIDED or len(scope.shared.factors) >= MAX_DEPTH:
        return found
    if not scope.shared.factors:
        scope.shared.effort = 0
    elif scope.shared.effort >= MAX_EFFORT:
        return found
    scope.shared.effort += 1
    scope.shared.factors.append(term)
    try:
        for way in (_by_shifting, _by_bernstein, _by_facts, _by_order, _by_squares):
            if found.signs in (ANY, NONZERO) or way in (_by_shifting, _by_facts):
                with suppress(UnprovedError):
                    found = _both(found, way(scope, term))
            if found.signs in DECIDED:
                break
    finally:
        scope.shared.factors.pop()
    return found


def _from_parts(scope: Scope, term: Expr, parts: dict[Expr, Signed]) -> Signed:
    return _by_shape(scope, term, lambda _, part: parts[part])


def _as(scope: Scope, term: Expr, other: Expr, found: Signed) -> Signed:
    return UNKNOWN if found.signs == ANY else through(algebra.equated(scope, term, other), found)


def _ends(scope: Scope, atom: Expr) -> Iterator[tuple[Expr, int]]:
    """Constants that an atom stays above (1) or below (-1)."""
    span = scope.spans.get(atom, (None, None))[:2]
    yield from ((end.value, way) for end, way in zip(span, (1, -1), strict=True) if end)
    name = text(atom.args[0]) if atom.args else ""
    if atom.op == "exp" and (inner := sign(scope, atom.args[0])).signs not in (ANY, NONZERO):
        way = -1 if -1 in inner.signs else 1
        room = minus(atom, ONE) if way > 0 else minus(ONE, atom)
        grows = f"(@signed_growth {inner.words} {name} {inner.proof})"
        signs = frozenset(abs(s) for s in inner.signs)
        known = scope.named(signed(inner.signs, minus(atom, ONE)), grows)
        scope.facts.setdefault(room, Signed(signs, scope.by_lra(signed(signs, room), known)))
        yield ONE, way
    for way in (1, -1) if atom.op in ("sin", "cos") else ():
        room = minus(atom, whole(-1)) if way > 0 else minus(ONE, atom)
        tactic = f"clear; generalize ({atom.op.upper()}_bound {name}); lra"
        scope.facts.setdefault(room, Signed(NONNEG, scope.have(signed(NONNEG, room), tactic)))
        yield whole(-way), way


def _by_shifting(scope: Scope, term: Expr) -> Signed:
    """With each atom measured from an end, all terms may have one sign."""
    atoms = [atom for atom in atoms_of(term) if atom.variables]
    choices = [[*_ends(scope, atom), (ZERO, 1)] for atom in atoms]
    ring = Ring(term, *(end for ends in choices for end, _ in ends))
    polynomial, found = ring.fraction(term).above, UNKNOWN
    for choice in islice(product(*map(dict.fromkeys, choices)), MAX_SHIFTS):
        images, names = dict(ring.generators), {}
        for atom, (end, way) in zip(atoms, choice, strict=True):
            if (start := ring.fraction(end)).below.is_one():
                images[atom] = start.above + way * images[atom]
                names[atom] = atom - end if way > 0 else minus(end, atom)
        shifted = ring.grouped(
            polynomial.compose(*images.values()) if images else polynomial, names
        )
        if not found.signs <= (other := plain_sign(scope, shifted)).signs:
            found = _both(found, _as(scope, term, shifted, other))
        if found.signs in DECIDED:
            break
    return found


def _by_bernstein(scope: Scope, term: Expr) -> Signed:
    """The same with each bounded variable measured from both of its ends at once."""
    form, names = term, dict[Expr, Expr]()
    for atom in atoms_of(term):
        low, high, _ = scope.spans.get(atom, Span())
        if low and high and (width := rational(minus(high.value, low.value))):
            a, b = (variable(f"{atom.leaf} {side}") for side in ("above", "below"))
            names |= {a: atom - low.value, b: minus(high.value, atom)}
            ring = Ring(form)
            coefficients = ring.coefficients(ring.fraction(form).above, atom)
            point, one = (b * low.value + a * high.value) / whole(width), (a + b) / whole(width)
            degree = len(coefficients) - 1
            form = total(
                c * power(point, n) * power(one, degree - n) for n, c in enumerate(coefficients)
            )
    if not names:
        return UNKNOWN
    ring = Ring(form)
    spread = ring.grouped(ring.fraction(form).above, names)
    found = plain_sign(scope, spread)
    return UNKNOWN if found.signs == NONZERO else _as(scope, term, spread, found)


def _by_facts(scope: Scope, term: Expr) -> Signed:
    """A multiple of a fact, plus something simpler; or a factor of a fact."""
    used = scope.shared.facts
    found = UNKNOWN
    for fact, known in list(scope.facts.items()):
        is_range = len(fact.variables) == 1 and all(a in scope.spans for a in atoms_of(fact))
        is_range = is_range and fact.size <= 3
        if fact in used or is_range or fact.variables.isdisjoint(term.variables):
            continue
        used.add(fact)
        try:
            with suppress(UnprovedError):
                found = _both(found, _by_fact(scope, term, fact, known))
        finally:
            used.discard(fact)
        if found.signs in DECIDED:
            break
    return found


def _by_fact(scope: Scope, term: Expr, fact: Expr, known: Signed) -> Signed:
    form = algebra.normal(scope, fact)
    if (term, 1) in form.factors:
        rest = whole(form.constant) * terms.product(p for p in form.factors if p[0] is not term)
        if 0 not in sign(scope, rest).signs:
            quotient = node("/", fact, rest)
            parts = {fact: known, rest: sign(scope, rest)}
            return _as(scope, term, quotient, _from_parts(scope, quotient, parts))
    divisor = terms.product((factor, -n) for factor, n in form.factors if n < 0)
    cleared = node("*", fact, divisor)
    parts = {fact: known, divisor: sign(scope, divisor)}
    parts[cleared] = _from_parts(scope, cleared, parts)
    ring, found = Ring(term, form.equal.term), UNKNOWN
    own, theirs = ring.fraction(term).above, ring.fraction(form.equal.term * divisor).above
    for multiple in _multiples(ring, own, theirs):
        scaled, rest = (
            node("*", multiple, cleared),
            ring.term(own - ring.fraction(multiple).above * theirs),
        )
        parts |= {multiple: plain_sign(scope, multiple)}
        parts[scaled] = _from_parts(scope, scaled, parts)
        if parts[scaled].signs not in (ANY, NONZERO):
            parts[rest], whole_sum = sign(scope, rest), node("+", scaled, rest)
            other = _from_parts(scope, whole_sum, parts)
            if (found := _both(found, _as(scope, term, whole_sum, other))).signs != ANY:
                break
    return found


def _multiples(ring: Ring, own: Polynomial, theirs: Polynomial) -> list[Expr]:
    """Of `theirs`, which cancel a term of `own`."""
    if theirs.is_constant():
        return []
    coefficients = dict(own.terms())
    ratios = (fmpq(coefficients[m]) / c for m, c in theirs.terms() if m in coefficients)
    quotient = [ring.term(own // theirs)] if not (own // theirs).is_zero() else []
    return list(dict.fromkeys([*map(whole, ratios), *quotient]))[:4]


def _by_order(scope: Scope, term: Expr) -> Signed:
    """Where it is linear in an exp, a logarithm or a root, compare what is inside instead."""
    ring = Ring(term)
    for atom in sorted(ring.atoms, key=lambda atom: -atom.size):
        coefficients = ring.coefficients(ring.fraction(term).above, atom)
        if atom.op not in ("exp", "log", "sqrt", "abs") or len(coefficients) != 2:
            continue
        if not atom.variables or sign(scope, scale := coefficients[1]).signs not in (POS, NEG):
            continue
        other, inner = negated(coefficients[0]) / scale, atom.args[0]
        level = sign(scope, other).signs
        if atom.op == "log":
            if any(a.op not in ("log", "pi") and a.variables for a in atoms_of(other)):
                continue
            gap, source = minus(atom, other), minus(node("exp", atom), node("exp", other))
            rule = "signed_log {} {}"
        elif atom.op == "exp" and level == POS:
            is_radical = any(a.op == "log" for a in atoms_of(inner))
            if not is_radical and any(a.op != "exp" and a.variables for a in atoms_of(other)):
                continue
            gap = minus(atom, node("exp", node("log", other)))
            source, rule = minus(inner, node("log", other)), "signed_exp {} {}"
        elif atom.op != "exp" and level <= NONNEG:
            gap, source = minus(atom, other), minus(power(atom, 2), power(other, 2))
            rule = (
                f"signed_squares {{}} {shown(scope, atom, NONNEG)} "
                f"{shown(scope, other, NONNEG)} {{}}"
            )
        else:
            continue
        if (found := sign(scope, source)).signs != ANY:
            parts = {gap: Signed(found.signs, f"({rule.format(found.words, found.proof)})")}
            parts[scale], scaled = sign(scope, scale), node("*", scale, gap)
            return _as(scope, term, scaled, _from_parts(scope, scaled, parts))
    return UNKNOWN


def _by_squares(scope: Scope, term: Expr) -> Signed:
    """Complete the square in an atom, or in its square."""
    ring = Ring(term)
    for atom in (atom for atom in ring.atoms if atom.variables):
        coefficients = ring.coefficients(ring.fraction(term).above, atom)
        half = len(coefficients) // 2
        others = (c for n, c in enumerate(coefficients) if not half or n % half)
        if len(coefficients) % 2 == 0 or any(c is not ZERO for c in others):
            continue
        c, b, a = coefficients[::half]
        if sign(scope, a).signs not in (POS, NEG):
            continue
        square = power(TWO * a * power(atom, half) + b, 2)
        rest = minus(whole(4) * a * c, power(b, 2))
        if sign(scope, rest).signs <= NONNEG:
            other = node("/", node("+", square, rest), node("*", whole(4), a))
            return _as(
                scope, term, other, _by_shape(scope, other, lambda s, p: _by_shape(s, p, sign))
            )
    return UNKNOWN

"""The steps that use a goal's facts: `given`, `outside` and `solve`."""

from certify.checker.calculus.rational_functions import NIL
from certify.checker.calculus.signs import Domain
from certify.checker.derivatives import diff
from certify.checker.evaluation import fold
from certify.checker.expression import Expr, negated, substitute, variable, walk, whole
from certify.checker.goals import End, Fact, Goal, Range, enclose_over
from certify.checker.guards import attempt, rational, require, small_number
from certify.checker.interval import NOTHING


def _fact(goal: Goal, words: list[str], count: int) -> Fact:
    require(len(words) == count, "there is no such step")
    return goal.facts[small_number(words[0], 1, len(goal.facts)) - 1]


def given_step(goal: Goal, words: list[str]) -> list[Goal]:
    """Lagrange's relaxation: take a multiple of a fact's gap off the goal's."""
    fact, multiplier = _fact(goal, words, 2), rational(words[-1], "the multiplier")
    require(multiplier > 0, "the multiplier must be positive")
    gap = fold(goal.gap - whole(multiplier) * fact.gap, {})
    return [goal._replace(gap=gap, strict=goal.strict and not fact.strict)]


def outside_step(goal: Goal, words: list[str]) -> list[Goal]:
    """No point is left if one of the facts can be contradicted."""
    fact = _fact(goal, words, 1)
    return [goal.needing(fold(negated(fact.gap), {}), not fact.strict)]


def solve_step(goal: Goal, words: list[str]) -> list[Goal]:
    """Let a variable stand for a fact's gap from now on, so that the fact becomes its range."""
    fact, name = _fact(goal, words, 2), words[-1]
    require(
        name in goal.ranges and not goal.ranges[name].is_whole, "there is no such real variable"
    )
    side, old, new = goal.ranges[name], variable(name), {name: solution(goal, fact, name)}
    ends = [Fact(old - side.lower.value, side.lower.is_open)] if side.lower else []
    ends += [Fact(side.upper.value - old, side.upper.is_open)] if side.upper else []
    plain = Domain(dict.fromkeys(goal.ranges, Range(None, None)))

    bounds = attempt(lambda: enclose_over(fact.gap, goal.ranges))
    if any(attempt(plain.form, other.gap + fact.gap) == NIL for other in goal.facts):
        bounds = NOTHING  # the two facts make an equation
    reach = Range(End(NOTHING, fact.strict), End.at(bounds.max(NOTHING).upper) if bounds else None)
    facts = (Fact(_changed(gap, new, plain), strict) for gap, strict in (*goal.facts, *ends))
    return [goal._replace(gap=_changed(goal.gap, new, plain), facts=tuple(facts)).on(name, reach)]


def solution(goal: Goal, fact: Fact, name: str) -> Expr:
    """The old variable in terms of the new, if the fact's gap is a y + b with a never zero."""
    domain = Domain({**goal.ranges, name: Range(None, None)})
    rate = domain.form(domain.examined(fold(diff(fact.gap, name), {})))
    rest = domain.form(fact.gap) - rate * domain.form(variable(name))
    a, b = domain.expression(rate), domain.expression(rest)
    require(name not in a.variables | b.variables, f"the fact is not linear in {name}")
    require(0 not in domain.signs(rate), f"the coefficient of {name} may be zero")
    return (variable(name) - b) / a


def _changed(expr: Expr, values: dict[str, Expr], plain: Domain) -> Expr:
    """After the substitution, with each polynomial part collected if that makes it shorter."""
    expr = fold(substitute(expr, values), {})
    new: dict[Expr, Expr] = {}
    polynomials: set[Expr] = set()
    for part in walk(expr, lambda part: () if part.bound else part.args):
        new[part] = part if part.bound else part.with_args(new[arg] for arg in part.args)
        is_scaling = (
            part.op == "/" and part.args[1].op == "constant" and part.args[1].leaf.strict_sign
        )
        is_total = is_scaling or part.op in ("constant", "variable", "+", "-", "*")
        if is_total and polynomials.issuperset(part.args):
            polynomials.add(part)
            if (form := attempt(plain.form, part)) is not None:
                new[part] = min(new[part], fold(plain.expression(form), {}), key=lambda e: e.size)
    return fold(new[expr], {})

"""The step `floor`: one goal for each whole number that a floor may be."""

from flint import fmpq

from certify.checker.calculus.closed_forms import numbered
from certify.checker.calculus.signs import NEGATIVE, NOT_NEGATIVE, Domain
from certify.checker.evaluation import fold, replaced
from certify.checker.expression import Expr, variable, whole
from certify.checker.goals import End, Fact, Goal, Range, enclose_over
from certify.checker.guards import attempt, require

MAX_CASES = 2000


def floor_step(goal: Goal, words: list[str]) -> list[Goal]:
    """floor(u) = k just where k <= u < k + 1."""
    require(len(words) == 1, "there is no such step")
    target = numbered(goal, ("floor",), words[0])
    (inner,), domain = target.args, Domain(goal.ranges, goal.facts)
    values = enclose_over(target, goal.ranges)  # which also shows that u is defined
    first, last = int(values.lower.p), int(values.upper.p)
    require(last - first < MAX_CASES, f"a floor may take more than {MAX_CASES:,} values")
    # The enclosure is of a closed box, so it may have a value too many at each end.
    last -= attempt(lambda: domain.signs(domain.form(inner - whole(last)))) == NEGATIVE
    beyond = attempt(lambda: domain.signs(domain.form(inner - whole(first + 1))))
    first += beyond is not None and beyond <= NOT_NEGATIVE
    line, cases = attempt(_line, inner, domain), []
    for k in range(first, last + 1):
        facts = [Fact(replaced(gap, target, whole(k)), strict) for gap, strict in goal.facts]
        case = goal._replace(gap=replaced(goal.gap, target, whole(k)), facts=tuple(facts))
        if line:
            name, rate, offset = line
            ends = (
                End.at((k - offset) / rate),
                End.at((k + 1 - offset) / rate)._replace(is_open=True),
            )
            cases.append(case.on(name, _within(goal.ranges[name], *ends[:: 1 if rate > 0 else -1])))
        else:
            facts += [Fact(fold(inner - whole(k), {}), False), Fact(whole(k + 1) - inner, True)]
            cases.append(case._replace(facts=tuple(facts)))
    return cases


def _line(expr: Expr, domain: Domain) -> tuple[str, fmpq, fmpq]:
    """x, a and b, if it is a x + b for a real variable x and rationals a and b."""
    require(len(expr.variables) == 1, "it has several variables")
    (name,), form = expr.variables, domain.form(expr)
    offset = form.top.get((), fmpq(0))
    rate = next((c for monomial, c in form.top.items() if monomial), fmpq(0))
    is_line = form == domain.form(whole(rate) * variable(name) + whole(offset))
    require(is_line and rate != 0 and not domain.ranges[name].is_whole, "it is not a line")
    return name, rate, offset


def _within(side: Range, low: End, high: End) -> Range:
    """A range that holds all of `side` that lies between two rational ends."""
    old_low, old_high, _ = side
    if old_low and (old_low.bounds.lower, old_low.is_open) > (low.bounds.lower, low.is_open):
        low = old_low
    if old_high and (-old_high.bounds.upper, old_high.is_open) > (-high.bounds.upper, high.is_open):
        high = old_high
    return Range(low, high)

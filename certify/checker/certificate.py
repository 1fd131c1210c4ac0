"""Replaying one certificate. `replay` returns only if it has established the verdict."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from flint import ctx, fmpq

from certify.checker.boxes import STEP_MODULES, replay_steps
from certify.checker.calculus.programs.one_sided import needed_end
from certify.checker.claim import WITH_WITNESS, Statement, read_statement
from certify.checker.dependencies import Support, read_supports
from certify.checker.evaluation import MODULES, enclose, fold
from certify.checker.expression import Expr, negated, walk
from certify.checker.goals import End, Goal, Range, Ranges, hulls
from certify.checker.guards import (
    MAX_PRECISION,
    Rejected,
    TooLarge,
    attempt,
    phase,
    rational,
    record,
    require,
    step,
    typed,
)
from certify.checker.interval import Interval
from certify.checker.quantities import WITNESS_MODULES, enclose_quantity
from certify.checker.ranges import Values

FORMAT, VERSION = "kiid-certificate", 3
EVIDENCE = {
    (1, "proved"): "steps",
    (1, "refuted"): "counterexample",
    (2, "proved"): "steps",
    (2, "refuted"): "counterexample goal steps",
    (3, "proved"): "steps",
    (3, "refuted"): "counterexample goal steps",
}


class Replay(NamedTuple):
    """What the checker established about `claim`."""

    claim: dict[str, Any]
    verdict: str  # "proved" or "refuted"
    margin: fmpq  # the statement holds, or fails, by at least this much
    subject: Interval | None  # the longest side, at the counterexample; None for a box proof
    is_exact: bool  # whether every side is known as a fraction
    quantities: dict[Expr, Interval]
    modules: tuple[str, ...] = ()  # what it trusted besides the kernel
    supports: dict[str, Support] | None = None  # None in version 1, which names only ids
    # Programs for which `quantities` has only a lower (-1) or an upper (1) bound.
    one_sided: Mapping[Expr, int] = {}


def replay(certificate: object) -> Replay:
    """Establish the certificate's verdict on its claim, or raise `Rejected` naming the step."""
    try:
        return _replay(typed(certificate, dict, "a certificate"))
    except RecursionError:
        raise TooLarge("an expression is nested too deeply") from None


def _replay(header: dict[str, Any]) -> Replay:
    require(header.get("format") == FORMAT, f"the format is not {FORMAT!r}")
    version, verdict = typed(header.get("version"), int, "the version"), header.get("verdict")
    require(1 <= version <= VERSION, "unknown version")
    require(verdict in ("proved", "refuted"), "the verdict must be proved or refuted")
    keys = f"format version claim verdict precision witnesses {EVIDENCE[version, str(verdict)]}"
    fields = record(header, "the certificate", keys, "rests_on" if version > 1 else "")
    precision = typed(fields["precision"], int, "the precision")
    require(16 <= precision <= MAX_PRECISION, f"the precision must be 16 to {MAX_PRECISION} bits")

    statement = read_statement(fields["claim"])
    supports = read_supports(fields.get("rests_on", {}), fields["claim"]) if version > 1 else None
    with ctx.workprec(precision):
        values, ends = _enclose_quantities(statement, fields["witnesses"])
        require(not ends or verdict == "proved", "a refutation needs both sides of a program")
        ranges, point = statement.enclosed_ranges(values), {}
        if verdict == "proved":
            if version == 1:  # its steps were found on the box with rational ends
                ranges = {name: Range.over(side.hull) for name, side in ranges.items()}
            margin = replay_steps(statement.goals(values, ranges), fields["steps"])
        else:
            with step("counterexample"):
                point = _read_point(fields["counterexample"], ranges)
                margin = _violation(statement.goals(values, point), fields)
        sides = [] if ends else _sides(statement, values, point)
    subject = sides[0] if sides else None
    is_exact = bool(sides) and all(side.is_exact for side in sides)
    modules = _modules(statement, fields.get("steps", []))
    claim, verdict = fields["claim"], fields["verdict"]
    return Replay(claim, verdict, margin, subject, is_exact, values, modules, supports, ends)


def _enclose_quantities(
    statement: Statement, witnesses: object
) -> tuple[dict[Expr, Interval], dict[Expr, int]]:
    quantities, given = statement.quantities(), typed(witnesses, list, "the witnesses")
    needing = [quantity for quantity in quantities if quantity.op in WITH_WITNESS]
    require(len(given) == len(needing), f"the statement needs {len(needing)} witness(es)")
    numbers = {quantity: number for number, quantity in enumerate(needing, 1)}
    values: dict[Expr, Interval] = {}
    ends: dict[Expr, int] = {}
    for quantity in quantities:
        number = numbers.get(quantity)
        witness = number and given[number - 1]
        is_half = quantity.op == "program" and type(witness) is dict and len(witness) == 1
        if is_half and (end := needed_end(statement, quantity)):
            ends[quantity] = end
        name = f"witness {number} ({quantity.op})" if number else quantity.title
        with step(name), phase(f"replaying {name}"):
            values[quantity] = enclose_quantity(quantity, values, witness, ends.get(quantity, 0))
    return values, ends


def contains(side: Range, value: fmpq) -> bool:
    """Whether the value is sure to be in the range."""
    low, high = side.lower, side.upper
    is_above = (
        not low or low.bounds.upper < value or (low.bounds.upper == value and not low.is_open)
    )
    is_below = (
        not high or value < high.bounds.lower or (value == high.bounds.lower and not high.is_open)
    )
    return is_above and is_below and (value.q == 1 or not side.is_whole)


def _read_point(counterexample: object, ranges: Ranges) -> dict[str, Range]:
    table, point = record(counterexample, "it", " ".join(ranges)), {}
    for name, side in ranges.items():
        value = rational(table[name], name)
        require(contains(side, value), f"{name} is outside its range")
        point[name] = Range.only(End.at(value))
    return point


def opposite(goal: Goal) -> list[Goal]:
    """The goals that show a goal at one point to be false: its facts hold, and it does not."""
    bare = goal._replace(facts=())
    failure = bare._replace(gap=negated(goal.gap), strict=not goal.strict)
    return [*(bare.needing(*fact) for fact in goal.facts), failure]


def _violation(goals: list[Goal], fields: dict[str, Any]) -> fmpq:
    if fields["version"] > 1:
        number = typed(fields["goal"], int, "the goal")
        require(1 <= number <= len(goals), "there is no such goal")
        return replay_steps(opposite(goals[number - 1]), fields["steps"])
    for goal in goals:
        bounds = enclose(goal.gap, goal.box)
        if goal.is_violated_by(bounds) and not goal.facts:
            return -bounds.upper
    raise Rejected("no comparison is shown to fail there")


def _sides(statement: Statement, values: Values, point: Ranges) -> list[Interval]:
    """Their enclosures, the longest first, if the statement is about one point."""
    if point.keys() != statement.ranges.keys() or statement.growing:
        return []
    longest_first = sorted(statement.sides, key=_length, reverse=True)
    box = hulls(point, point)
    return attempt(lambda: [enclose(fold(side, values), box) for side in longest_first]) or []


def _length(side: Expr) -> tuple[bool, int]:
    return any(part.op == "listing" for part in walk(side)), side.size


def _modules(statement: Statement, steps: list[str]) -> tuple[str, ...]:
    of_forms = MODULES | WITNESS_MODULES
    used = {of_forms.get(part.op) for part in statement.parts()}
    used |= {STEP_MODULES.get(text.partition(" ")[0]) for text in steps}
    return tuple(sorted(filter(None, used)))

"""What a certificate claims, read from its text alone."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from certify.checker.calculus.programs.listing import Listing
from certify.checker.derivatives import worked_out
from certify.checker.evaluation import MODULES, fold
from certify.checker.expression import (
    Expr,
    node,
    substitute,
    variable,
    walk,
    whole,
)
from certify.checker.functions import BUILT_IN_NAMES, GRAPH_VALUES, SHARP_RATIOS
from certify.checker.goals import Fact, Goal, Range, Ranges
from certify.checker.guards import MAX_VARIABLES, TooLarge, attempt, record, require, step, typed
from certify.checker.matching.instance import Instance
from certify.checker.names import Scope
from certify.checker.ranges import (
    DOMAINS,
    Comparison,
    Values,
    WrittenRange,
    read_range,
    with_constant_ends,
)
from certify.checker.surroundings import Surroundings
from certify.checker.syntax import signature
from certify.checker.tokens import NAME, SPELLINGS
from certify.checker.whole_limits import ALONG_WHOLE_NUMBERS, WITH_A_COUNT, runs_over_whole_numbers

TABLES = ("let", "for_all", "symbolic", "ode", "graphs", "program")
WITH_WITNESS = ("ode", "program", *GRAPH_VALUES, *SHARP_RATIOS)
MAX_TABULATED = 1000


class Statement(NamedTuple):
    """sides[0] relations[0] sides[1] ..., at each point of the ranges where `given` holds."""

    sides: list[Expr]
    relations: list[str]
    ranges: dict[str, WrittenRange]
    names_used: set[str]
    given: tuple[Comparison, ...] = ()
    growing: tuple[str, ...] = ()  # the variable, if any, in whose limit the sides are compared
    written: Statement | None = None  # the same, before derivatives and tables were worked out

    def comparisons(self) -> list[Comparison]:
        return _links(self.sides, self.relations)

    def parts(self) -> list[Expr]:
        """Each once, inner ones first and then left to right."""
        ends = [end for side in self.ranges.values() for end in (side.lower, side.upper)]
        conditions = [side for left, _, right in self.given for side in (left, right)]
        return walk(node("statement", *ends, *self.sides, *conditions))[:-1]

    def quantities(self) -> list[Expr]:
        """The constant parts that take more than arithmetic."""
        return [p for p in self.parts() if p.op in (*WITH_WITNESS, *MODULES) and not p.variables]

    def enclosed_ranges(self, values: Values) -> dict[str, Range]:
        ranges = {}
        for name, written in self.ranges.items():
            with step(f"the range of {name}"):
                ranges[name] = written.enclosed(values)
        return ranges

    def goals(self, values: Values, ranges: Ranges) -> list[Goal]:
        facts = tuple(_gaps(self.given, values))
        links = map(self._of_limits, self.comparisons()) if self.growing else self.comparisons()
        return [Goal(*gap, ranges, facts) for gap in _gaps(links, values)]

    def _of_limits(self, comparison: Comparison) -> Comparison:
        left, relation, right = comparison
        is_whole = any(runs_over_whole_numbers(side, *self.growing) for side in (left, right))
        leaf = ALONG_WHOLE_NUMBERS if is_whole else None
        left, right = (node("limit", side, leaf=leaf, bound=self.growing) for side in (left, right))
        return left, relation, right


def _links(sides: list[Expr], relations: list[str]) -> list[Comparison]:
    return list(zip(sides, relations, sides[1:], strict=False))


def _gaps(comparisons: Iterable[Comparison], values: Values) -> list[Fact]:
    """One for each comparison, and two for an equation."""
    gaps = []
    for left, relation, right in comparisons:
        strict = relation in ("<", ">")
        if relation == "!=":
            gaps.append(Fact(fold(node("abs", node("-", right, left)), values), True))
        if relation in ("<", "<=", "=="):
            gaps.append(Fact(fold(node("-", right, left), values), strict))
        if relation in (">", ">=", "=="):
            gaps.append(Fact(fold(node("-", left, right), values), strict))
    return gaps


def read_statement(claim: object) -> Statement:
    try:
        return _ready_for_steps(_as_written(claim))
    except RecursionError:
        raise TooLarge("an expression is nested too deeply") from None


def _as_written(claim: object) -> Statement:
    fields = record(claim, "the claim", "id statement", f"source depends given {' '.join(TABLES)}")
    _require_texts(fields)
    _require_distinct_names(fields)
    lets, ranges, symbolic, odes, graphs, programs = (fields.get(key, {}) for key in TABLES)
    instances = {name: Instance.read(graph) for name, graph in graphs.items()}
    scope = Scope(lets, odes, instances, programs)

    growing = [name for name, domain in symbolic.items() if domain == "infinity"]
    require(len(growing) <= 1, "only one variable can tend to infinity")
    names = sorted({*ranges, *symbolic}.difference(growing))
    written, given = {}, []
    for name in names:
        with step(f"the range of {name}"):
            if name in ranges:
                side = read_range(
                    ranges[name], scope, Surroundings.of(n for n in names if n != name)
                )
            else:
                require(symbolic[name] in DOMAINS, "there is no such domain")
                side = DOMAINS[symbolic[name]]
        written[name], conditions = with_constant_ends(name, side)
        given += conditions
    with step("statement"):
        sides, relations = scope.statement(fields["statement"], (*names, *growing))
    with step("given"):
        texts = fields.get("given", [])
        chains = [_links(*scope.statement(text, tuple(names), is_condition=True)) for text in texts]
    given += [comparison for chain in chains for comparison in chain]
    return Statement(sides, relations, written, scope.used, tuple(given), tuple(growing))


def _ready_for_steps(written: Statement) -> Statement:
    if {part.op for part in written.parts()}.isdisjoint(("derivative", "limit_at", *WITH_WITNESS)):
        return written._replace(written=written)  # nothing below would change it
    with step("given"):
        given = tuple((worked_out(a), sign, worked_out(b)) for a, sign, b in written.given)
        ranges = {
            name: side._replace(lower=worked_out(side.lower), upper=worked_out(side.upper))
            for name, side in written.ranges.items()
        }
    constrained = {name for a, _, b in given for name in a.variables | b.variables}
    ranging = {name for name in ranges.keys() - constrained if _is_an_interval(ranges[name])}
    counts = (part.args[-1] for part in written.parts() if part.op in WITH_A_COUNT)
    if not any(count.variables for count in counts):  # else it may run over whole numbers
        ranging.update(written.growing)
    with step("statement"):
        sides = [worked_out(side, ranging, written.growing) for side in written.sides]
    sides = [_tabulated(side, ranges) for side in sides]
    statement = written._replace(sides=sides, ranges=ranges, given=given, written=written)
    for part in statement.parts():
        is_open = part.op in WITH_WITNESS and part.variables
        require(not is_open, f"{part.op} takes constants, or one whole variable with a short range")
    return statement


def _is_an_interval(side: WrittenRange) -> bool:
    """Whether it plainly has more than one point, and no gaps."""
    if side.brackets == ".." or "inf" in (side.lower.op, side.upper.op):
        return side.brackets != ".."
    length = side.upper - side.lower
    is_plain = not any(part.bound or part.op in WITH_WITNESS for part in walk(length))
    return bool(is_plain and (value := attempt(fold, length, {})) and value.leaf.lower > 0)


def _require_distinct_names(fields: dict[str, Any]) -> None:
    """No name has two meanings, so a claim reads one way only."""
    lets, ranges, symbolic, odes, graphs, programs = (fields.get(key, {}) for key in TABLES)
    variables, signatures = [*ranges, *symbolic], [signature(key) for key in lets]
    require(len(variables) <= MAX_VARIABLES, f"there are more than {MAX_VARIABLES} variables")
    states = {ode["variable"] for ode in odes.values() if "variable" in ode}.difference(variables)
    taken = set(BUILT_IN_NAMES) | set(SPELLINGS)
    for name in [
        *dict.fromkeys(name for name, _ in signatures),  # `read_lets` compares a name's cases
        *odes,
        *graphs,
        *programs,
        *variables,
        *sorted(states),
    ]:
        require(NAME.fullmatch(name) is not None, f"{name!r} is not a name")
        require(name not in taken, f"the name {name!r} already has a meaning")
        taken.add(name)
    for argument in (argument for _, arguments in signatures for argument in arguments):
        require(argument not in BUILT_IN_NAMES, f"the name {argument!r} already has a meaning")
    require("t" not in odes or "variable" in odes["t"], "in a system of ODEs, t is the time")


def _tabulated(expr: Expr, ranges: Mapping[str, WrittenRange]) -> Expr:
    """With a table for each quantity that needs a witness and uses one whole variable."""
    new: dict[Expr, Expr] = {}
    for part in walk(expr):
        new[part] = part.with_args(new[arg] for arg in part.args)
        side = ranges.get(min(part.variables)) if len(part.variables) == 1 else None
        if part.op in WITH_WITNESS and side and side.brackets == "..":
            (name,), ends = part.variables, (fold(end, {}) for end in (side.lower, side.upper))
            first, last = (e.leaf.as_whole("an end") if e.op == "constant" else None for e in ends)
            if first is not None and last is not None and 0 <= last - first < MAX_TABULATED:
                entries = (substitute(new[part], {name: whole(k)}) for k in range(first, last + 1))
                row = variable(name) - whole(first - 1)
                new[part] = node("table", node("entries", *entries), row, leaf=part.op)
    return new[expr]


def _require_texts(fields: dict[str, Any]) -> None:
    def texts(values: Iterable[object], what: str) -> None:
        for value in values:
            typed(value, str, what)

    texts((fields["id"], fields["statement"], fields.get("source", "")), "each text of a claim")
    for key in ("depends", "given"):
        texts(typed(fields.get(key, []), list, key), f"each entry of {key}")
    tables = {key: typed(fields.get(key, {}), dict, key) for key in TABLES}
    texts(tables["symbolic"].values(), "each entry of symbolic")
    for name, ode in tables["ode"].items():
        texts(record(ode, f"ode {name}", "slope start", "variable").values(), f"a part of {name}")
    for name, table in tables["program"].items():
        if "entries" in typed(table, dict, f"program {name}"):
            Listing.read(table)
            continue
        program = record(table, f"program {name}", "unknowns", "maximize minimize subject_to")
        objectives = [program[key] for key in ("maximize", "minimize") if key in program]
        require(len(objectives) == 1, f"program {name} needs one of maximize and minimize")
        lists = (typed(program.get(key, []), list, key) for key in ("unknowns", "subject_to"))
        texts(
            [*objectives, *(entry for entries in lists for entry in entries)], f"a part of {name}"
        )

"""Giving each name its one meaning: from syntax trees to expression trees.

Nothing after this step sees a name. In its trees, definitions are written out, a bound variable has
a label that nothing else has, and whatever a value depends on is among its `variables`. What could
be read in two ways is refused.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from certify.checker.calculus.programs.listing import Listing
from certify.checker.derivatives import worked_out
from certify.checker.expression import (
    NO_VALUE,
    ZERO,
    Expr,
    binding,
    limited,
    node,
    provided,
    substitute,
    variable,
    walk,
)
from certify.checker.formulas import FormulaReader, fail, require_arguments, variable_name
from certify.checker.free_names import FreeNames
from certify.checker.guards import OutOfTime, Rejected, require, step
from certify.checker.lets import Case, Entries, Table, is_recurrence, read_lets
from certify.checker.matching.instance import Instance
from certify.checker.recurrence import Cases, Pattern
from certify.checker.surroundings import HIDING, Local, Surroundings
from certify.checker.syntax import Parser, Syntax, parse
from certify.checker.tokens import Tokens

# What `separable_ode` can integrate along a complex path.
_SEPARABLE = ("variable", "+", "-", "*", "/", "^", "exp", "log", "abs", "min", "max", "provided")
# These have a value wherever their arguments have.
_TOTAL = ("constant", "variable", "pi", "+", "-", "*", "exp", "sin", "cos", "abs", "min", "max")


class _Located(Rejected):
    """It names the definition in which it arose, and of those that led there only the first."""


@dataclass
class Scope(FormulaReader):
    """A claim's definitions, each read in the surroundings of the place that uses it."""

    lets: Mapping[str, object]
    odes: Mapping[str, Mapping[str, str]]
    graphs: Mapping[str, Instance]
    programs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)  # the definitions met so far

    def __post_init__(self) -> None:
        self.definitions = read_lets(self.lets)
        self._free = FreeNames(self.definitions, self.odes, self.programs)
        self._read: dict[tuple[object, Surroundings], Expr] = {}
        self._systems: dict[Surroundings, tuple[list[Expr], Cases]] = {}
        self._recurring: list[str] = []  # the functions of the recurrence that is being read
        self._open: list[str] = []

    def expression(self, text: str, variables: tuple[str, ...] = ()) -> Expr:
        """Ready for `fold`: its derivatives are worked out."""
        return worked_out(self.value(parse(text), Surroundings.of(variables)))

    def statement(
        self, text: str, variables: tuple[str, ...], is_condition: bool = False
    ) -> tuple[list[Expr], list[str]]:
        """The sides of a chain of comparisons as written, and the relations between them."""
        chain = parse(text, Parser.condition if is_condition else Parser.statement)
        sides = self._values(chain.args, Surroundings.of(variables))
        limited(node("statement", *sides))  # the limit holds for all sides together
        return sides, list(chain.word)

    def _defines(self, name: str) -> bool:
        return name in self.definitions or name in self.odes or name in self.programs

    def _is_a_let(self, name: str) -> bool:
        return name in self.definitions

    def _defined(self, tree: Syntax, around: Surroundings) -> Expr:
        name = tree.word
        self.used.add(name)
        if name in self.programs:
            require_arguments(tree, 0)
            return self._program(tree, around)
        args = self._values(tree.args, around)
        if name in self.odes:
            require_arguments(tree, 1)
            return self._solution(tree, args[0], around)
        definition = self.definitions[name]
        if isinstance(definition, Table):
            return self._table(tree, definition, args, around)
        require_arguments(tree, len(definition[0].arguments))
        if is_recurrence(definition):
            return self._recurrence(tree, args, around)
        return self._call(tree, definition[0], args, around)

    def _require_same_meaning(self, use: Syntax, since: Local, around: Surroundings) -> None:
        """For a use of a recurrence or a system within its own texts, read at `since`."""
        # Within a system, its functions' names hide whatever else is called so.
        hidden = {local.name for local in around.locals if local.group == since.group}
        if rebound := around.bound_anew(since) - hidden:
            for name in sorted(rebound & self._free.of(use.word)):
                fail(use, f"{name} has two meanings here, as {use.word} uses it too: rename one")

    def _graph_value(self, tree: Syntax, around: Surroundings) -> Expr:
        graph, *rounds = tree.args
        if graph.kind != "name" or graph.word not in self.graphs:
            fail(tree, f"{tree.word} needs a name from the table `graphs` first")
        if len(rounds) > 1:
            fail(tree, f"wrong arguments for {tree.word}: it takes a graph and the rounds")
        self.used.add(graph.word)
        return node(tree.word, *self._values(rounds, around), leaf=self.graphs[graph.word])

    @contextmanager
    def _opening(self, title: str, use: Syntax) -> Iterator[None]:
        hint = f'; a recurrence needs a first value, such as "{title}(0)"' * (use.kind == "call")
        require(title not in self._open, f"{title} is defined in terms of itself{hint}")
        self._open.append(title)
        self._nesting += use.nesting
        try:
            yield
        except OutOfTime:
            raise
        except Rejected as error:
            if isinstance(error, _Located) and len(self._open) > 1:
                raise
            raise _Located(f"in {title}: {error}") from None
        finally:
            self._open.pop()
            self._nesting -= use.nesting

    def _definition(self, title: str, text: str, use: Syntax, around: Surroundings) -> Expr:
        with self._opening(title, use):
            if (text, around) not in self._read:
                self._read[text, around] = self.value(parse(text), around)
        return self._read[text, around]

    def _call(self, tree: Syntax, case: Case, values: list[Expr], around: Surroundings) -> Expr:
        args = dict(zip(case.parameters, values, strict=True))
        given = zip(case.parameters, tree.args, strict=True)
        same = [name for name, argument in given if argument[:2] == ("name", name)]
        inside, parameters = around.calling(args, same)
        body = self._definition(tree.word, case.text, tree, inside)
        value = substitute(body, {local.label: args[local.name] for local in parameters})
        for arg in args.values():  # a function of an undefined argument is undefined
            if not _is_total(arg) and arg not in walk(value, _always_evaluated):
                is_linear = NO_VALUE in value.variables | arg.variables
                value = (
                    node("+", value, node("*", ZERO, arg)) if is_linear else provided(arg, value)
                )
        return value

    def _table(self, tree: Syntax, table: Table, indices: list[Expr], around: Surroundings) -> Expr:
        name, outside = tree.word, around.for_another_text()
        if tree.kind != "index" or len(indices) != table.dimensions:
            fail(tree, f"{name} is a table: write {name}[{', '.join('i' * table.dimensions)}]")

        def read(entries: Entries) -> Expr:
            if isinstance(entries, list):
                return node("entries", *map(read, entries))
            return self.value(parse(entries), outside)

        with self._opening(name, tree):
            if (key := ((name,), outside)) not in self._read:
                self._read[key] = read(table.entries)
        return node("table", self._read[key], *indices, leaf=name)

    def _recurrence(self, tree: Syntax, call: list[Expr], around: Surroundings) -> Expr:
        """Recurrences that use one another make one node. Within it, a call is a "recall"."""
        if marks := [local for local in around.locals if local.kind == "recurrence"]:
            self._require_same_meaning(tree, marks[0], around)
            self._recurring += [tree.word] if tree.word not in self._recurring else []
            return node("recall", marks[0].value, *call, leaf=self._recurring.index(tree.word))
        outside, (mark,) = around.for_another_text().binding("recurrence", [f"{tree.word}()"])
        if outside not in self._systems:
            callers, self._open = self._open, []  # a rule may use a definition that led here
            try:
                self._systems[outside] = self._system(tree, outside)
            finally:
                self._open = callers
        rules, cases = self._systems[outside]
        places = range(max(len(pattern.numbers) for pattern in cases.patterns))
        labels = [mark.label, *(f"{place}'" for place in places)]
        return binding("recurrence", labels, *call, *rules, leaf=cases)

    def _system(self, use: Syntax, around: Surroundings) -> tuple[list[Expr], Cases]:
        self._recurring, rules, patterns = [use.word], list[Expr](), list[Pattern]()
        for number, name in enumerate(self._recurring):  # which grows as others are met
            cases = self.definitions[name]
            assert isinstance(cases, list)
            rules += [self._rule(case, cases, use, around) for case in cases]
            patterns += [Pattern(number, case.numbers) for case in cases]
        return rules, Cases(tuple(self._recurring), tuple(patterns))

    def _rule(self, case: Case, cases: list[Case], use: Syntax, around: Surroundings) -> Expr:
        """With each parameter labelled by its place."""
        inside, parameters = around.binding("parameter", case.parameters)
        places = {p.label: variable(f"{case.arguments.index(p.name)}'") for p in parameters}
        rule = self._definition(case.key, case.text, use, inside)
        for p in parameters:  # as in "V(T, 0)" beside "V(t, k)", where T is a number
            place = case.arguments.index(p.name)
            others = {o.arguments[place] for o in cases if o is not case}
            is_odd = any(isinstance(o, str) for o in others) or p.label not in rule.variables
            has_a_meaning = self._defines(p.name) or bool(around.meanings(p.name))
            if has_a_meaning and is_odd and p.name not in others:
                fail(
                    use,
                    f"in {case.key}, {p.name} would be a parameter: write its number, or rename it",
                )
        return substitute(rule, places)

    def _solution(self, tree: Syntax, time: Expr, around: Surroundings) -> Expr:
        """A "solution" node, or an "ode" node for the constant value of a separable equation."""
        name, outside = tree.word, around.for_another_text()
        if coordinate := self.odes[name].get("variable"):
            system, clock = [name], "time'"
            inside, states = outside.binding("coordinate", [coordinate])
        else:
            system = sorted(f for f, ode in self.odes.items() if "variable" not in ode)
            inside, (local,) = outside.binding("clock", ["t"])
            (inside, states), clock = inside.binding("state", system), local.label
        label = {function: state.label for function, state in zip(system, states, strict=True)}

        slopes, starts, needed = dict[str, Expr](), dict[str, Expr](), [name]
        for f in needed:  # only the equations that this one leads to
            self.used.add(f)
            slopes[f] = self._definition(f"the slope of {f}", self.odes[f]["slope"], tree, inside)
            starts[f] = self._definition(f"the start of {f}", self.odes[f]["start"], tree, outside)
            for local in outside.used_by(starts[f]):
                require(local.name != coordinate, f"in the start of {f}, {coordinate} is unclear")
            needed += [g for g in system if g not in needed and label[g] in slopes[f].variables]
        needed.sort()

        args = [time, *map(starts.__getitem__, needed), *map(slopes.__getitem__, needed)]
        bound = [clock, *map(label.__getitem__, needed)]
        solution = binding("solution", bound, *args, leaf=needed.index(name))
        for local in outside.used_by(node("statement", *slopes.values())):
            # Each would be held constant while this equation runs.
            if local.kind in HIDING or local.is_clock:
                fail(
                    tree,
                    f"{name} cannot use the {local.name} of another equation: make them one system",
                )
            is_the_time = outside.source(local.value) == outside.source(time)
            if is_the_time or (local.name == "t" and coordinate and time.variables):
                hint = (
                    "a slope with a `variable` has none" if coordinate else "in a slope that is t"
                )
                fail(
                    tree, f"{local.name} would not be the time of {name}, but held constant: {hint}"
                )
        if coordinate and not solution.variables:
            slope = substitute(slopes[name], {label[name]: variable(coordinate)})
            if all(part.op in _SEPARABLE or not part.variables for part in walk(worked_out(slope))):
                return node("ode", slope, starts[name], time, leaf=coordinate, bound=(coordinate,))
        return solution

    def _program(self, tree: Syntax, around: Surroundings) -> Expr:
        """A "program" node: the objective, then the unknowns, then the constraints."""
        table = self.programs[tree.word]
        if "entries" in table:
            return Listing.read(table).tree()
        direction = "maximize" if "maximize" in table else "minimize"
        with self._opening(tree.word, tree):
            with step("unknowns"):
                names = sorted({Tokens(text).name() for text in table["unknowns"]})
            for name in names:
                is_new = not self._defines(name) and name not in ("e", "pi")
                require(is_new, f"{name!r} already has a meaning")
            inside, _ = around.for_another_text().binding("unknown", names)
            with step(direction):
                entries = [self.value(parse(table[direction]), inside)]
            rules: dict[str, Callable[[Parser], Syntax]]
            rules = {"unknowns": Parser.declaration, "subject_to": Parser.constraint}
            for key, rule in rules.items():
                for number, text in enumerate(table.get(key, []), 1):
                    with step(f"entry {number} of {key}"):
                        entries.append(self._entry(parse(text, rule), inside))
        return node("program", *entries, leaf=direction, bound=(NO_VALUE,))

    def _entry(self, tree: Syntax, around: Surroundings) -> Expr:
        if tree.kind == "for":
            inside, (index,) = around.binding("index", [variable_name(tree._replace(kind="name"))])
            ends = self._values(tree.args[1:], around)
            return binding("for", [index.label], self._entry(tree.args[0], inside), *ends)
        if tree.kind == "comparison":
            require(set(tree.word) <= {"<=", ">=", "=="}, "a constraint takes <=, >= or ==")
            return node("constrain", *self._values(tree.args, around), leaf=tree.word)
        return node("declare", self.value(tree, around))


def _is_total(expr: Expr) -> bool:
    def is_total(part: Expr) -> bool:
        last = part.args[-1] if part.args else part
        if part.op in ("/", "^") and last.op == "constant":
            return bool(last.leaf.lower > 0 and (part.op == "/" or last.leaf.lower.q == 1))
        return part.op in _TOTAL

    return all(map(is_total, walk(expr)))


def _always_evaluated(expr: Expr) -> tuple[Expr, ...]:
    """The arguments without which it has no value."""
    if expr.op in ("integral", "sum", "product", "table", "limit_at"):
        return expr.args[1:]
    if expr.op in ("solution", "derivative"):
        return expr.args[:1]
    return expr.args if expr.op in ("root", "minimum") or not expr.bound else ()

"""Giving each name its one meaning: from syntax trees to expression trees.

Nothing after this step sees a name. In its trees, definitions are written out, a bound variable has
a label that nothing else has, and whatever a value depends on is among its `variables`. What could
be read in two ways is refused.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NoReturn

from certify.checker.calculus.programs.listing import Listing
from certify.checker.derivatives import worked_out
from certify.checker.expression import (
    INFINITY,
    MINUS_INFINITY,
    NO_VALUE,
    ONE,
    ZERO,
    Expr,
    binding,
    limited,
    negated,
    node,
    provided,
    substitute,
    variable,
    walk,
    whole,
)
from certify.checker.functions import BINDINGS, FUNCTIONS, GRAPH_VALUES, LIMITS, call
from certify.checker.guards import MAX_NESTING, OutOfTime, Rejected, require, step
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


def _fail(place: Syntax, reason: str) -> NoReturn:
    raise Rejected(f"position {place.position}: {reason}")


@dataclass
class Scope:
    """A claim's definitions, and which of them have been used so far."""

    lets: Mapping[str, object]
    odes: Mapping[str, Mapping[str, str]]
    graphs: Mapping[str, Instance]
    programs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.definitions = read_lets(self.lets)
        self._read: dict[tuple[object, Surroundings], Expr] = {}
        self._systems: dict[Surroundings, tuple[list[Expr], Cases]] = {}
        self._recurring: list[str] = []  # the functions of the recurrence that is being read
        self._open: list[str] = []
        self._nesting = 0  # of the place from which the open definitions were reached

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

    def end(self, tree: Syntax, around: Surroundings) -> Expr:
        """An end of a range: the one place where `inf` may stand."""
        name = tree.args[0] if tree.kind == "-" else tree
        if name[:2] == ("name", "inf") and not (around.meanings("inf") or self._defines("inf")):
            return INFINITY if name is tree else MINUS_INFINITY
        return self.value(tree, around)

    def value(self, tree: Syntax, around: Surroundings) -> Expr:
        match tree.kind:
            case "number":
                return whole(tree.word)
            case "-":
                return limited(negated(self.value(tree.args[0], around)))
            case "^":
                return limited(node("^", *self._values(tree.args, around)))
            case "chain":
                total = self.value(tree.args[0], around)
                for sign, operand in zip(tree.word, tree.args[1:], strict=True):
                    total = limited(node(sign, total, self.value(operand, around)))
                return total
        if self._nesting + tree.nesting > MAX_NESTING:
            _fail(tree, f"nested more than {MAX_NESTING} deep, with names written out")
        return limited(self._named(tree, around))

    def _values(self, trees: Sequence[Syntax], around: Surroundings) -> list[Expr]:
        return [self.value(tree, around) for tree in trees]

    def _defines(self, name: str) -> bool:
        return name in self.definitions or name in self.odes or name in self.programs

    def _named(self, tree: Syntax, around: Surroundings) -> Expr:
        name = tree.word
        if meanings := around.meanings(name):
            local = meanings[-1]
            is_of_ode = local.kind in ("clock", *HIDING)  # nothing in the slope's text binds these
            is_plain = around.owns(local) and not (is_of_ode and name in self.definitions)
            is_defined_too = self._defines(name) and local.kind != "state"
            if len(meanings) > 1 or (is_defined_too and not is_plain):
                _fail(tree, f"{name} has two meanings here: rename one of them")
            return self._local(local, tree, around)
        if not self._defines(name):
            return self._built_in(tree, around)
        self.used.add(name)
        if name in self.programs:
            _require_arguments(tree, 0)
            return self._program(tree, around)
        args = self._values(tree.args, around)
        if name in self.odes:
            _require_arguments(tree, 1)
            return self._solution(tree, args[0], around)
        definition = self.definitions[name]
        if isinstance(definition, Table):
            return self._table(tree, definition, args, around)
        _require_arguments(tree, len(definition[0].arguments))
        if is_recurrence(definition):
            return self._recurrence(tree, args, around)
        return self._call(tree, definition[0], args, around)

    def _local(self, local: Local, tree: Syntax, around: Surroundings) -> Expr:
        name = local.name
        if local.kind == "unknown" and tree.kind != "call":
            is_inner = all(o.group <= local.group for o in around.locals if o.kind == "unknown")
            if not is_inner:
                _fail(tree, f"{name} is an unknown of another program")
            return node("unknown", *self._values(tree.args, around), leaf=name)
        if local.kind == "state" and tree.kind == "call":
            _require_arguments(tree, 1)
            if not around.is_clock(self.value(tree.args[0], around)):
                _fail(tree, f"a slope can use {name} only at its own time t")
            return local.value
        if local.kind == "state" and around.may_mean_another_time(local):
            _fail(tree, f"{name} could mean its value at another time, which a slope cannot use")
        _require_arguments(tree, 0)
        return local.value

    # Built-in names.

    def _built_in(self, tree: Syntax, around: Surroundings) -> Expr:
        name = tree.word
        if name in ("e", "pi"):
            _require_arguments(tree, 0)
            return node("exp", ONE) if name == "e" else node("pi")
        if name not in FUNCTIONS:
            hint = f"; the functions are {', '.join(FUNCTIONS)}" if tree.kind == "call" else ""
            hint = "; inf can only be an end of a range" if name == "inf" else hint
            _fail(tree, f"unknown name {name!r}{hint}")
        if tree.kind != "call":
            _fail(tree, f"{name} needs its arguments, in round brackets")
        if name in BINDINGS:
            return self._binding(tree, around)
        if name in LIMITS:
            return self._limit(tree, around)
        if name in GRAPH_VALUES:
            return self._graph_value(tree, around)
        args = self._values(tree.args, around)
        if name == "diff" and len(args) == 2 and args[1].op == "variable":
            return _derivative(tree, args[0], args[1], around)
        with step(f"position {tree.position}"):
            return call(name, args)

    def _binding(self, tree: Syntax, around: Surroundings) -> Expr:
        op = tree.word
        if len(tree.args) != 4:
            _fail(tree, f"wrong arguments for {op}: write {op}(expression, variable, from, to)")
        low, high = (self.end(end, around) for end in tree.args[2:])
        if low is INFINITY or high is MINUS_INFINITY:
            _fail(tree, "only the lower end can be -inf, and only the upper end inf")
        if low is MINUS_INFINITY and op in ("sum", "product"):
            _fail(tree, f"a {op} needs a first term")
        if op in ("minimum", "maximum") and "inf" in (low.op, high.op):
            _fail(tree, f"a {op} needs a closed range")
        uses_time = any(local.is_clock for end in (low, high) for local in around.used_by(end))
        kind = "history" if uses_time and op != "root" else "index"
        inside, (index,) = around.binding(kind, [_variable_name(tree.args[1])])
        body = self.value(tree.args[0], inside)
        if op == "product" and high is INFINITY:
            return node("exp", binding("sum", [index.label], node("log", body), low, high))
        if op == "maximum":
            return negated(binding("minimum", [index.label], negated(body), low, high))
        return binding(op, [index.label], body, low, high)

    def _limit(self, tree: Syntax, around: Surroundings) -> Expr:
        op = tree.word
        if len(tree.args) != 3:
            _fail(tree, f"wrong arguments for {op}: write {op}(expression, variable, point)")
        point = self.end(tree.args[2], around)
        directions = (point.leaf,) if point.op == "inf" else LIMITS[op]
        if not set(directions) <= set(LIMITS[op]):
            _fail(tree, f"a {op} cannot be taken there")
        kind = "history" if any(local.is_clock for local in around.used_by(point)) else "index"
        inside, (index,) = around.binding(kind, [_variable_name(tree.args[1])])
        body = self.value(tree.args[0], inside)
        return binding("limit_at", [index.label], body, point, leaf=directions)

    def _graph_value(self, tree: Syntax, around: Surroundings) -> Expr:
        graph, *rounds = tree.args
        if graph.kind != "name" or graph.word not in self.graphs:
            _fail(tree, f"{tree.word} needs a name from the table `graphs` first")
        if len(rounds) > 1:
            _fail(tree, f"wrong arguments for {tree.word}: it takes a graph and the rounds")
        self.used.add(graph.word)
        return node(tree.word, *self._values(rounds, around), leaf=self.graphs[graph.word])

    # Definitions. Each is read in the surroundings of the place that uses it.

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
        clocks = [name for name, arg in args.items() if around.is_clock(arg)]
        inside, parameters = around.for_another_text().binding("parameter", args, clocks)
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
            _fail(tree, f"{name} is a table: write {name}[{', '.join('i' * table.dimensions)}]")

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
        if marks := [local.value for local in around.locals if local.kind == "recurrence"]:
            self._recurring += [tree.word] if tree.word not in self._recurring else []
            return node("recall", marks[0], *call, leaf=self._recurring.index(tree.word))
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
            rules += [self._rule(case, use, around) for case in cases]
            patterns += [Pattern(number, case.numbers) for case in cases]
        return rules, Cases(tuple(self._recurring), tuple(patterns))

    def _rule(self, case: Case, use: Syntax, around: Surroundings) -> Expr:
        """With each parameter labelled by its place."""
        inside, parameters = around.binding("parameter", case.parameters)
        places = {p.label: variable(f"{case.arguments.index(p.name)}'") for p in parameters}
        return substitute(self._definition(case.key, case.text, use, inside), places)

    def _solution(self, tree: Syntax, time: Expr, around: Surroundings) -> Expr:
        """A "solution" node, or an "ode" node for the constant value of a separable equation."""
        name, outside = tree.word, around.for_another_text()
        if coordinate := self.odes[name].get("variable"):
            system, clock = [name], "time'"
            inside, states = outside.binding("coordinate", [coordinate])
        else:
            system = sorted(f for f, ode in self.odes.items() if "variable" not in ode)
            inside, (local,) = outside.binding("clock", ["t"], clocks=["t"])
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
            inside, (index,) = around.binding("index", [_variable_name(tree._replace(kind="name"))])
            ends = self._values(tree.args[1:], around)
            return binding("for", [index.label], self._entry(tree.args[0], inside), *ends)
        if tree.kind == "comparison":
            require(set(tree.word) <= {"<=", ">=", "=="}, "a constraint takes <=, >= or ==")
            return node("constrain", *self._values(tree.args, around), leaf=tree.word)
        return node("declare", self.value(tree, around))


def _require_arguments(tree: Syntax, count: int) -> None:
    if tree.kind == "index":
        _fail(tree, f"{tree.word} takes no index")
    if len(tree.args) != count:
        hint = "" if count else "; a product needs *"
        _fail(tree, f"wrong arguments for {tree.word}: it takes {count or 'none'}{hint}")


def _variable_name(tree: Syntax) -> str:
    if tree.kind != "name":
        _fail(tree, "expected the name of a variable")
    if tree.word in ("e", "pi"):
        _fail(tree, f"{tree.word!r} cannot be the name of a variable")
    return str(tree.word)


def _derivative(tree: Syntax, expr: Expr, by: Expr, around: Surroundings) -> Expr:
    """A "derivative" node: a function of its bound variable, and the point."""
    (local,) = around.used_by(by)
    if other := around.may_vary_unseen(expr, local):
        if other.kind == "parameter":
            _fail(tree, "a parameter is a number, so diff cannot see a variable inside it")
        if other.kind == "recurrence":
            _fail(tree, f"a recurrence cannot hold its own derivative by {local.name}")
        _fail(tree, f"a slope cannot hold the derivative of {other.name} by {local.name}")
    return binding("derivative", ["'"], substitute(expr, {local.label: variable("'")}), by)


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

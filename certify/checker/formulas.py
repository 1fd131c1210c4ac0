"""From the syntax tree of one text to an expression: arithmetic, variables and built-in forms."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NoReturn

from certify.checker.expression import (
    INFINITY,
    MINUS_INFINITY,
    ONE,
    Expr,
    binding,
    limited,
    negated,
    node,
    substitute,
    variable,
    whole,
)
from certify.checker.functions import BINDINGS, FUNCTIONS, GRAPH_VALUES, LIMITS, call
from certify.checker.guards import MAX_NESTING, Rejected, step
from certify.checker.surroundings import Local, Surroundings
from certify.checker.syntax import Syntax


class FormulaReader(ABC):
    """`names.Scope` adds what a claim defines."""

    _nesting = 0  # of the place from which the open definitions were reached

    @abstractmethod
    def _defines(self, name: str) -> bool: ...

    @abstractmethod
    def _is_a_let(self, name: str) -> bool: ...

    @abstractmethod
    def _defined(self, tree: Syntax, around: Surroundings) -> Expr: ...

    @abstractmethod
    def _require_same_meaning(self, use: Syntax, since: Local, around: Surroundings) -> None: ...

    @abstractmethod
    def _graph_value(self, tree: Syntax, around: Surroundings) -> Expr: ...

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
            fail(tree, f"nested more than {MAX_NESTING} deep, with names written out")
        return limited(self._named(tree, around))

    def _values(self, trees: Sequence[Syntax], around: Surroundings) -> list[Expr]:
        return [self.value(tree, around) for tree in trees]

    def _named(self, tree: Syntax, around: Surroundings) -> Expr:
        name = tree.word
        if meanings := around.meanings(name):
            local = meanings[-1]
            # A slope's text does not bind the time in so many words, so it hides no definition.
            is_plain = around.owns(local) and not (local.kind == "clock" and self._is_a_let(name))
            is_defined_too = self._defines(name) and local.kind != "state"
            if len(meanings) > 1 or (is_defined_too and not is_plain):
                fail(tree, f"{name} has two meanings here: rename one of them")
            return self._local(local, tree, around)
        if not self._defines(name):
            return self._built_in(tree, around)
        return self._defined(tree, around)

    def _local(self, local: Local, tree: Syntax, around: Surroundings) -> Expr:
        name = local.name
        if local.kind == "unknown" and tree.kind != "call":
            is_inner = all(o.group <= local.group for o in around.locals if o.kind == "unknown")
            if not is_inner:
                fail(tree, f"{name} is an unknown of another program")
            return node("unknown", *self._values(tree.args, around), leaf=name)
        if local.kind == "state":
            if around.is_in_a_rule_within(local):
                fail(tree, f"a recurrence in a slope must be given {name} as an argument")
            self._require_same_meaning(tree, local, around)
        if local.kind == "state" and tree.kind == "call":
            require_arguments(tree, 1)
            if not around.is_clock(self.value(tree.args[0], around)):
                fail(tree, f"a slope can use {name} only at its own time t")
            return local.value
        if local.kind == "state" and around.may_mean_another_time(local):
            fail(tree, f"{name} could mean its value at another time, which a slope cannot use")
        require_arguments(tree, 0)
        return local.value

    def _built_in(self, tree: Syntax, around: Surroundings) -> Expr:
        name = tree.word
        if name in ("e", "pi"):
            require_arguments(tree, 0)
            return node("exp", ONE) if name == "e" else node("pi")
        if name not in FUNCTIONS:
            hint = f"; the functions are {', '.join(FUNCTIONS)}" if tree.kind == "call" else ""
            hint = "; inf can only be an end of a range" if name == "inf" else hint
            fail(tree, f"unknown name {name!r}{hint}")
        if tree.kind != "call":
            fail(tree, f"{name} needs its arguments, in round brackets")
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
            fail(tree, f"wrong arguments for {op}: write {op}(expression, variable, from, to)")
        low, high = (self.end(end, around) for end in tree.args[2:])
        if low is INFINITY or high is MINUS_INFINITY:
            fail(tree, "only the lower end can be -inf, and only the upper end inf")
        if low is MINUS_INFINITY and op in ("sum", "product"):
            fail(tree, f"a {op} needs a first term")
        if op in ("minimum", "maximum") and "inf" in (low.op, high.op):
            fail(tree, f"a {op} needs a closed range")
        uses_time = any(local.is_clock for end in (low, high) for local in around.used_by(end))
        kind = "history" if uses_time and op != "root" else "index"
        inside, (index,) = around.binding(kind, [variable_name(tree.args[1])])
        body = self.value(tree.args[0], inside)
        if op == "product" and high is INFINITY:
            return node("exp", binding("sum", [index.label], node("log", body), low, high))
        if op == "maximum":
            return negated(binding("minimum", [index.label], negated(body), low, high))
        return binding(op, [index.label], body, low, high)

    def _limit(self, tree: Syntax, around: Surroundings) -> Expr:
        op = tree.word
        if len(tree.args) != 3:
            fail(tree, f"wrong arguments for {op}: write {op}(expression, variable, point)")
        point = self.end(tree.args[2], around)
        directions = (point.leaf,) if point.op == "inf" else LIMITS[op]
        if not set(directions) <= set(LIMITS[op]):
            fail(tree, f"a {op} cannot be taken there")
        kind = "history" if any(local.is_clock for local in around.used_by(point)) else "index"
        inside, (index,) = around.binding(kind, [variable_name(tree.args[1])])
        body = self.value(tree.args[0], inside)
        return binding("limit_at", [index.label], body, point, leaf=directions)


def fail(place: Syntax, reason: str) -> NoReturn:
    raise Rejected(f"position {place.position}: {reason}")


def require_arguments(tree: Syntax, count: int) -> None:
    if tree.kind == "index":
        fail(tree, f"{tree.word} takes no index")
    if len(tree.args) != count:
        hint = "" if count else "; a product needs *"
        fail(tree, f"wrong arguments for {tree.word}: it takes {count or 'none'}{hint}")


def variable_name(tree: Syntax) -> str:
    if tree.kind != "name":
        fail(tree, "expected the name of a variable")
    if tree.word in ("e", "pi"):
        fail(tree, f"{tree.word!r} cannot be the name of a variable")
    return str(tree.word)


def _derivative(tree: Syntax, expr: Expr, by: Expr, around: Surroundings) -> Expr:
    """A "derivative" node: a function of its bound variable, and the point."""
    (local,) = around.used_by(by)
    if other := around.may_vary_unseen(expr, local):
        if other.kind == "parameter":
            fail(tree, "a parameter is a number, so diff cannot see a variable inside it")
        if other.kind == "recurrence":
            fail(tree, f"a recurrence cannot hold its own derivative by {local.name}")
        fail(tree, f"a slope cannot hold the derivative of {other.name} by {local.name}")
    return binding("derivative", ["'"], substitute(expr, {local.label: variable("'")}), by)

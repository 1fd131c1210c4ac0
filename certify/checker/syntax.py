"""From text to syntax trees, in which no name has a meaning yet.

The grammar is in docs/certificates.md. `names` says what the trees mean.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from certify.checker.guards import MAX_NESTING, require, step
from certify.checker.tokens import NAME, Tokens

RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
MAX_LOOPS = 8


class Syntax(NamedTuple):
    """What `word` is depends on the kind.

    A "number" has its value. A "name", a "call" and an "index" have the name, and a "for" has that
    of its variable. A "chain" of operations and a "comparison" have the signs between their `args`,
    and a "range" has its brackets. "-" and "^" have nothing.
    """

    kind: str
    word: Any
    args: tuple[Syntax, ...] = ()
    position: int = 0
    nesting: int = 0


class Parser(Tokens):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.nesting = 0

    def statement(self) -> Syntax:
        return self._comparison(RELATIONS)

    def condition(self) -> Syntax:
        """It may write = for ==. In a statement, that often means "about equal"."""
        return self._comparison((*RELATIONS, "="))

    def declaration(self) -> Syntax:
        return self._in_loops(self._atom())

    def constraint(self) -> Syntax:
        return self._in_loops(self.condition())

    def range(self) -> Syntax:
        """From "(a, b]" with any brackets, or from "a..b"."""
        if ".." in self.words:
            return Syntax("range", "..", self._ends(".."))
        is_bracketed = self.token in ("[", "(") and self.words[-2] in ("]", ")")
        require(is_bracketed, 'it must have two ends, as in "(0, 1]" or "1..9"')
        opening, ends = self.advance(), self._ends(",")
        if self.token not in ("]", ")"):
            self.expect("]")
        return Syntax("range", opening + self.advance(), ends)

    def sum(self) -> Syntax:
        return self._chain(("+", "-"), lambda: self._chain(("*", "/"), self._factor))

    def _comparison(self, relations: tuple[str, ...]) -> Syntax:
        chain = self._chain(relations, self.sum, "comparison")
        if chain.kind != "comparison":
            self.fail(f"expected one of {' '.join(RELATIONS)}, found {self.found()}")
        if chain.word.count("!=") > 1:  # a != b != c would say nothing of a and c
            self.fail("write each != as a comparison of its own")
        return chain._replace(word=tuple("==" if sign == "=" else sign for sign in chain.word))

    def _ends(self, separator: str) -> tuple[Syntax, Syntax]:
        low = self.sum()
        self.expect(separator)
        return low, self.sum()

    def _in_loops(self, entry: Syntax) -> Syntax:
        loops = []
        while self.skip("for"):
            position, name = self.position, self.name()
            self.expect("in")
            loops.append(Syntax("for", name, self._ends(".."), position))
            self.skip(",")
        require(len(loops) <= MAX_LOOPS, f"it has more than {MAX_LOOPS} loops")
        for loop in reversed(loops):
            entry = loop._replace(args=(entry, *loop.args))
        return entry

    def _chain(
        self, signs: tuple[str, ...], operand: Callable[[], Syntax], kind: str = "chain"
    ) -> Syntax:
        operands, between = [operand()], []
        while self.token in signs:
            between.append(self.advance())
            operands.append(operand())
        return Syntax(kind, tuple(between), tuple(operands)) if between else operands[0]

    def _factor(self) -> Syntax:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            self.fail(f"nested more than {MAX_NESTING} deep")
        if self.skip("+"):
            factor = self._factor()
        elif self.skip("-"):
            factor = Syntax("-", None, (self._factor(),))
        else:
            factor = self._atom()
            if self.skip("^"):
                factor = Syntax("^", None, (factor, self._factor()))
        self.nesting -= 1
        return factor

    def _atom(self) -> Syntax:
        position = self.position
        if (number := self.number()) is not None:
            return Syntax("number", number, (), position)
        if self.skip("("):
            inner = self.sum()
            self.expect(")")
            return inner
        if not NAME.fullmatch(self.token):
            self.fail(f"expected a number, a name or '(', found {self.found()}")
        name, kind, args = self.advance(), "name", list[Syntax]()
        if self.token == "(":
            kind, args = "call", self._list("(", ")")
        while kind != "call" and self.token == "[":
            kind, args = "index", args + self._list("[", "]")
        return Syntax(kind, name, tuple(args), position, self.nesting)

    def _list(self, opening: str, closing: str) -> list[Syntax]:
        self.expect(opening)
        items = [self.sum()]
        while self.skip(","):
            items.append(self.sum())
        self.expect(closing)
        return items


@lru_cache(maxsize=4096)
def parse(text: str, rule: Callable[[Parser], Syntax] = Parser.sum) -> Syntax:
    parser = Parser(text)
    tree = rule(parser)
    parser.expect("")
    return tree


@lru_cache(maxsize=4096)
def signature(key: str) -> tuple[str, tuple[str | int, ...]]:
    """The name and the arguments in a key of `let`, such as "r", "g(x, y)" or "v(0)"."""
    if "(" not in key:
        return key, ()
    with step(f"let {key[:40]}"):
        call = parse(key)
        require(call.kind == "call", "expected a name and its arguments")
        arguments = tuple(map(_argument, call.args))
        names = [argument for argument in arguments if isinstance(argument, str)]
        require(len(set(names)) == len(names), "a parameter is repeated")
    return call.word, arguments


def _argument(tree: Syntax) -> str | int:
    sign, size = (-1, tree.args[0]) if tree.kind == "-" else (1, tree)
    if size.kind == "number" and size.word.q == 1:
        return sign * int(size.word.p)
    require(tree.kind == "name", "each argument must be a name or a whole number")
    return str(tree.word)

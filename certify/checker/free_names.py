"""The names that a definition leaves to the place where it is used.

A recurrence and a system of ODEs are read once, where they are first used. Within their own texts
they mean the same only as long as none of these names is bound anew.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from certify.checker.functions import BINDINGS, LIMITS
from certify.checker.guards import check_time
from certify.checker.lets import Case, Entries, Table
from certify.checker.syntax import Parser, Syntax, parse
from certify.checker.tokens import Tokens

Text = tuple[Syntax, frozenset[str]]  # a tree, and the names that are bound around it


class FreeNames:
    def __init__(
        self,
        lets: Mapping[str, list[Case] | Table],
        odes: Mapping[str, Mapping[str, str]],
        programs: Mapping[str, Mapping[str, Any]],
    ) -> None:
        self.lets, self.odes, self.programs = lets, odes, programs
        self._found: dict[str, set[str]] = {}

    def of(self, name: str) -> set[str]:
        """Through every definition that this one leads to."""
        if name not in self._found:
            found, seen, pending = set[str](), set[tuple[object, ...]](), list(self._texts(name))
            while pending:
                check_time()
                tree, bound = pending.pop()
                pending += self._operands(tree, bound)
                if tree.kind in ("name", "call", "index") and tree.word not in bound:
                    found.add(tree.word)
                    if (tree.word, bound) not in seen:
                        seen.add((tree.word, bound))
                        pending += [(text, bound | own) for text, own in self._texts(tree.word)]
            self._found[name] = found
        return self._found[name]

    def _operands(self, tree: Syntax, bound: frozenset[str]) -> list[Text]:
        if tree.kind == "for":
            index, ends = tree.word, tree.args[1:]
        elif self._is_binding(tree) and tree.word not in bound:
            index, ends = tree.args[1].word, tree.args[2:]
        else:
            return [(arg, bound) for arg in tree.args]
        return [(tree.args[0], bound | {index}), *((end, bound) for end in ends)]

    def _is_binding(self, tree: Syntax) -> bool:
        is_built_in = tree.kind == "call" and not any(self._texts(tree.word))
        has_index = len(tree.args) > 2 and tree.args[1].kind == "name"
        return is_built_in and has_index and tree.word in (*BINDINGS, *LIMITS)

    def _texts(self, name: str) -> Iterator[Text]:
        definition = self.lets.get(name, [])
        if isinstance(definition, Table):
            yield from ((parse(text), frozenset()) for text in _flat(definition.entries))
        else:
            yield from ((parse(case.text), frozenset(case.parameters)) for case in definition)
        if ode := self.odes.get(name):
            yield parse(ode["slope"]), frozenset([ode.get("variable", "t")])
            yield parse(ode["start"]), frozenset()
        if "unknowns" in (table := self.programs.get(name, {})):
            unknowns = frozenset(Tokens(text).name() for text in table["unknowns"])
            yield parse(table["maximize" if "maximize" in table else "minimize"]), unknowns
            for key, rule in (("unknowns", Parser.declaration), ("subject_to", Parser.constraint)):
                yield from ((parse(text, rule), unknowns) for text in table.get(key, []))


def _flat(entries: Entries) -> Iterator[str]:
    if isinstance(entries, str):
        yield entries
    else:
        for entry in entries:
            yield from _flat(entry)

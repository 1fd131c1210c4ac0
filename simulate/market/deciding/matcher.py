"""Deciding real arrivals as they come, by vertex name."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from certify.graphs import load_graph
from certify.graphs.readers.naming import Naming, clean_name
from certify.support.errors import InputError
from simulate.engines.arrivals import MARKS
from simulate.engines.stepwise import Trial
from simulate.experiments.sampling import Sampling
from simulate.market.deciding.lines import BadArrivalError, read_weight, split
from simulate.policies.built_in import OwnPolicy, Tuning, fit
from simulate.policies.graph_facts import Structure
from simulate.policies.rules import weights_of

MAX_LINE = 2000
UNKNOWN, AMBIGUOUS = "not a pair of the graph", "ambiguous; put a tab between the names"
_LAST_FIELD = re.compile(r"(.*[^\t,;| ])[\t,;| ]+([^\t,;| ]+)")


class Decision(NamedTuple):
    accepted: bool
    reason: str
    round: int | None  # None if the arrival was not one of the graph's, and so took no round

    def __bool__(self) -> bool:
        return self.accepted


class Matcher:
    """Runs one policy on live arrivals.

    A pair that is not in the graph takes no round. It is rejected, or with `accept_unseen` it is
    accepted if both ends are free. After round m the policy goes on as in its last round. An
    arrival with a weight counts as its pair's type of nearest weight. Without one, a type is drawn
    in proportion to its rate. For a market that has a time-stamped log, see `PlanMatcher`.

    >>> matcher = Matcher([("ann", "bo"), ("bo", "cy")], "greedy")
    >>> matcher.offer("bo", "ann").accepted, matcher.offer("bo", "cy").reason
    (True, 'bo is matched')
    """

    def __init__(
        self,
        graph: object,
        policy: str | OwnPolicy,
        *,
        tuning: Tuning | None = None,
        seed: int = 0,
        accept_unseen: bool = False,
    ) -> None:
        structure = Structure(load_graph(graph))
        self.graph = structure.graph
        self.matching: list[tuple[str, str]] = []
        self._trial = Trial(self.graph, fit(policy, structure, tuning or Tuning()))
        self._random = np.random.default_rng(Sampling(seed=seed).seed)
        numbered = [(name, index) for index, name in enumerate(self.graph.names)]
        left = self.graph.left
        self._first = dict(numbered[:left])
        self._second = self._first if left is None else dict(numbered[left:])
        self._accepts_unseen = accept_unseen
        self._shares_names = not self._first.keys().isdisjoint(self._second)
        self._matched_strangers: set[tuple[bool, str]] = set()  # the graph has no such vertices

    def offer(self, u: object, v: object, weight: float | None = None) -> Decision:
        """Decide an arrival. With two separate vertex sets, `u` is from the first."""
        if weight is not None and not math.isfinite(weight):
            raise InputError(f"a weight must be finite, not {weight}")
        names = self._name(u), self._name(v)
        if self._is_turned_round(*names):
            names = names[::-1]
        types = self._types(*names)
        if not types:
            if self._accepts_unseen:
                return self._offer_unseen(names)
            return Decision(False, UNKNOWN, None)
        edge = self._choose(types, weight)
        ends = self.graph.tails.item(edge), self.graph.heads.item(edge)
        busy = [self.graph.names[end] for end in ends if end in self._trial.matched]
        accepted = self._trial.offer(edge, int(self._random.integers(MARKS)))
        if accepted:
            self.matching.append((names[0], names[1]))
        reason = f"{busy[0]} is matched" if busy else "matched" if accepted else "the policy waits"
        if len(types) > 1 and weight is None:
            reason += f"; no weight given, so {weights_of(self.graph)[edge]:g} was drawn"
        if self._trial.rounds_played > self.graph.rounds:
            reason += f"; past the {self.graph.rounds} rounds planned"
        return Decision(accepted, reason, self._trial.rounds_played)

    def offer_lines(self, lines: Iterable[str]) -> Iterator[Decision]:
        """One decision for every line, each as soon as its line is read.

        A line holds two names, and on a graph with weights it may end with the arrival's weight.
        """
        for line in lines:
            try:
                yield self.offer(*self._arrival_in(line.lstrip("\ufeff").strip()))
            except BadArrivalError as error:
                yield Decision(False, str(error), None)

    def _arrival_in(self, text: str) -> tuple[str, str, float | None]:
        if len(text) > MAX_LINE:
            raise BadArrivalError(f"the line is longer than {MAX_LINE:,} characters")
        pairs, weight = self._pairs_in(text), None
        has_weights = self.graph.weights is not None
        fields = _fields(text)
        if not pairs and has_weights and (match := _LAST_FIELD.fullmatch(text)):
            pairs, weight = self._pairs_in(match[1]), match[2]
            if self._accepts_unseen and len(fields) == 2:  # "a,b 2" is then a and "b 2"
                pairs = set()
        if len(pairs) > 1:
            raise BadArrivalError(AMBIGUOUS)
        if not pairs:
            if not 2 <= len(fields) <= 2 + has_weights:
                wanted = "two names" + " and any weight" * has_weights
                raise BadArrivalError(f"{UNKNOWN}: the line is not {wanted}")
            pairs, weight = {(fields[0], fields[1])}, fields[2] if len(fields) > 2 else None
        return *pairs.pop(), None if weight is None else read_weight(weight)

    def _pairs_in(self, text: str) -> set[tuple[str, str]]:
        pairs = ((self._name(u), self._name(v)) for u, v in _readings(text))
        return {(u, v) for u, v in pairs if self._types(u, v) or self._types(v, u)}

    def _name(self, cell: object) -> str:
        """As it is written if the graph has that; else as a table spells it, with 2.0 as 2."""
        name = clean_name(str(cell))
        return name if name in self._first or name in self._second else Naming().name(cell)

    def _is_turned_round(self, first: str, second: str) -> bool:
        """Whether the second set's name came first. An unseen vertex may be of either set."""
        if self.graph.left is None or (first in self._first and second in self._second):
            return False
        if not self._accepts_unseen:
            return True
        return not self._shares_names and (first in self._second or second in self._first)

    def _offer_unseen(self, names: tuple[str, str]) -> Decision:
        has_two_sets = self.graph.left is not None
        if not all(names):
            return Decision(False, "a name is blank", None)
        if names[0] == names[1] and not has_two_sets:
            return Decision(False, f"both ends are {names[0]}", None)
        numbers = self._first.get(names[0]), self._second.get(names[1])
        keys = (False, names[0]), (has_two_sets, names[1])
        for number, key in zip(numbers, keys, strict=True):
            if number in self._trial.matched or key in self._matched_strangers:
                return Decision(False, f"{key[1]} is matched", None)
        for number, key in zip(numbers, keys, strict=True):
            if number is None:
                self._matched_strangers.add(key)
            else:
                self._trial.matched.add(number)
        self.matching.append(names)
        return Decision(True, "matched, though not a pair of the graph", None)

    def _choose(self, types: range, weight: float | None) -> int:
        if weight is not None:
            return types[int(abs(weights_of(self.graph)[types] - weight).argmin())]
        if len(types) == 1:
            return types[0]
        rates = self.graph.rates[types]
        return int(self._random.choice(types, p=rates / rates.sum()))

    def _types(self, first: str, second: str) -> range:
        if first not in self._first or second not in self._second:
            return range(0)
        tail, head = sorted(np.array([self._first[first], self._second[second]], np.int32))
        start, stop = (
            self.graph.tails.searchsorted(tail),
            self.graph.tails.searchsorted(tail, "right"),
        )
        heads = self.graph.heads[start:stop]
        return range(start + heads.searchsorted(head), start + heads.searchsorted(head, "right"))


def _readings(text: str) -> Iterator[tuple[str, str]]:
    """Each way to read the text as two names. Names may hold spaces, so the graph decides."""
    if "\t" not in text:
        for gap in re.finditer(" +", text):
            yield text[: gap.start()], text[gap.end() :]
    for separator in "\t" if "\t" in text else ",;| ":
        if len(fields := split(text, separator)) == 2:
            yield fields[0], fields[1]


def _fields(text: str) -> list[str]:
    """The line's fields if the graph cannot help: split at the strongest separator in it."""
    return next((fields for mark in "\t,;| " if len(fields := split(text, mark)) > 1), [text])

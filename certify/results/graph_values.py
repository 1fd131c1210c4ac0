"""Certified values of one graph: the online and offline optima, and the Natural LP."""

import warnings
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import ctx

from certify.checker.guards import OutOfTime, TooLarge, time_limit
from certify.checker.matching.exact_values import MAX_EDGES, offline_optimum, online_optimum
from certify.checker.matching.natural_lp import natural_lp
from certify.graphs.families import Graph
from certify.graphs.loading import as_instance, explicit, load_graph
from certify.graphs.type_graph import TypeGraph
from certify.provers.matching.natural_lp import solve
from certify.results.enclosures import Enclosure, bits_for
from certify.support.errors import InputError
from certify.support.interrupts import interruptible
from certify.support.progress import progress
from certify.support.rounding import as_fraction, fraction_text

MAX_EXACT_SECONDS = 60
MAX_LP_PAIRS = 2_000_000
MAX_LP_PAIRS_WITH_DIGITS = 20_000


@dataclass(frozen=True)
class ExactValues:
    online: Fraction  # the expected size or weight of the best online policy's matching
    offline: Fraction  # E[OPT]
    rounds: int

    @property
    def ratio(self) -> Fraction:
        return self.online / self.offline

    def as_json(self) -> dict[str, Any]:
        values = {"online": self.online, "offline": self.offline, "ratio": self.ratio}
        return {**{key: fraction_text(v) for key, v in values.items()}, "rounds": self.rounds}


def exact(graph: object, rounds: int | None = None, *, weighted: bool | None = None) -> ExactValues:
    """The best online value and E[OPT] of a small graph.

    They add up weights if `weighted` is true, and count edges if it is false. If it is left out, a
    list of (u, v, rate, weight) has its weights used, and the result of `load_graph` has its edges
    counted, with a warning if it has weights.

    >>> exact("cycle:4").online
    Fraction(101, 64)
    >>> exact([("a", "b", 1, 1), ("b", "c", 1, 5)]).offline
    Fraction(4, 1)
    """
    loaded = load_graph(graph, rounds=rounds)
    if weighted is None:  # a graph that was loaded with weights has always had its edges counted
        weighted = not isinstance(graph, TypeGraph)
        if not weighted:
            _warn_of_weights(loaded, "pass weighted=True to use them, or weighted=False")
    try:
        if loaded.pairs > MAX_EDGES:  # before a block graph is expanded
            raise TooLarge(f"exact values need at most {MAX_EDGES} pairs, not {loaded.pairs:,}")
        instance = as_instance(loaded if weighted else explicit(loaded).without_weights(), weighted)
        with time_limit(MAX_EXACT_SECONDS), progress("computing exact values"):
            online, offline = online_optimum(instance), offline_optimum(instance)
    except (TooLarge, OutOfTime) as error:
        raise InputError(f"{error}; `simulate run` estimates them instead") from None
    if offline == 0:
        raise InputError("every weight is 0, so there is no ratio")
    return ExactValues(as_fraction(online), as_fraction(offline), instance.rounds)


def lp(graph: object, finite: bool = False, digits: int | None = None) -> Enclosure:
    """The Natural LP's optimum, between a primal and a dual that the checker has verified.

    The `finite` form bounds E[OPT] at every m, and the paper's form only as m grows. Without
    `digits` the relative gap is below 10^-8. The LP counts edges, so weights draw a warning.

    >>> lp("complete:4").as_json()["lower"]
    '1.9004258632'
    """
    loaded = load_graph(graph)
    _warn_of_weights(loaded, "pass its without_weights() to say so")
    accuracy = None if digits is None else bits_for(digits)
    limit = MAX_LP_PAIRS if digits is None else MAX_LP_PAIRS_WITH_DIGITS
    if loaded.pairs > limit:
        raise InputError(
            f"the graph has {loaded.pairs:,} pairs; the LP takes {MAX_LP_PAIRS:,}, "
            f"or {MAX_LP_PAIRS_WITH_DIGITS:,} with digits"
        )
    with progress("solving the LP"):
        instance = as_instance(explicit(loaded).without_weights())
        witness = interruptible(solve, instance, finite, accuracy).witness()
    with ctx.workprec((accuracy or 0) + 128), progress("checking the LP's solution"):
        return Enclosure.of(natural_lp(instance, finite, witness), digits or 10)


def _warn_of_weights(graph: Graph, remedy: str) -> None:
    if isinstance(graph, TypeGraph) and graph.weights is not None:
        warnings.warn(f"edges are counted, and the graph's weights ignored; {remedy}", stacklevel=3)

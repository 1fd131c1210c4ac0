"""A census of small graphs by their exact best online ratio."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from certify.checker.guards import TooLarge
from certify.checker.matching.exact_values import offline_optimum, online_optimum
from certify.checker.matching.instance import Instance
from certify.results.census_graphs import as_graph6, generate_graphs, read_graphs
from certify.results.offline_bound import offline_bound
from certify.support.errors import InputError, require_whole
from certify.support.progress import progress, showing_progress
from certify.support.rounding import Exact, as_fraction, exact_parameter, fraction_text
from certify.support.workers import Workers

GRAPHS_PER_TASK = 25

Candidate = tuple[Fraction, Fraction, Instance]  # a lower bound on the ratio, the online value


@dataclass(frozen=True)
class HardGraph:
    graph6: str  # without its isolated vertices, and without rates
    edges: tuple[tuple[int, int, int], ...]  # (u, v, rate)
    ratio: Fraction
    weights: tuple[Fraction, ...] = ()  # one for each edge, in a census with weights

    @property
    def vertices(self) -> int:
        return 1 + max(v for _, v, _ in self.edges)


@dataclass(frozen=True)
class Census:
    graphs: int  # an edgeless graph counts here, but has no ratio
    evaluated: int  # E[OPT] was needed for these; a bound ruled out the rest
    hardest: list[HardGraph]

    def as_json(self) -> dict[str, Any]:
        hardest = [
            {"graph6": graph.graph6, "ratio": fraction_text(graph.ratio), "edges": graph.edges}
            | ({"weights": list(map(fraction_text, graph.weights))} if graph.weights else {})
            for graph in self.hardest
        ]
        return {"graphs": self.graphs, "evaluated": self.evaluated, "hardest": hardest}


def census(
    source: int | str | Path,
    *,
    max_rate: int = 1,
    weights: Sequence[Exact] = (),
    top: int = 10,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Census:
    """The hardest small graphs, by the exact ratio of the best online value to E[OPT].

    Parameters
    ----------
    source : int, str or Path
        A number of vertices, up to 8, for every graph on at most that many. Or a graph6 file with
        one graph a line; "-" is standard input.
    max_rate : int, default 1
        With a number of vertices, take the multigraphs whose rates are at most this.
    weights : sequence of str, int or Fraction, optional
        With a number of vertices, give each pair one of these weights, in every way. Of graphs that
        differ only by a common factor in their weights, the lightest stands for all.
    top : int, default 10
        How many graphs to return.
    workers : int, optional
        How many processes to use; by default one for each core. A script needs no main guard.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work.
    progress : bool, default False
        Show progress on standard error.

    Examples
    --------
    >>> census(4).hardest[0].ratio
    Fraction(12427, 14707)
    """
    require_whole(max_rate=max_rate, top=top)
    if top < 1:
        raise InputError(f"top must be at least 1, not {top}")
    if not isinstance(source, int) and max_rate != 1:
        raise InputError("graph6 has no rates, so max-rate needs a number of vertices")
    if weights and not isinstance(source, int):
        raise InputError("graph6 has no weights, so weights need a number of vertices")
    if isinstance(weights, str):
        raise InputError("weights must be a list, like [1, 2] or ['0.5', '1']")
    choices = sorted({exact_parameter("a weight", weight) for weight in weights})
    if choices and choices[0] <= 0:
        raise InputError("the weights of a census must be above 0")
    pool = Workers(workers, scheduler)
    with showing_progress(progress):
        graphs = (
            generate_graphs(source, max_rate, choices)
            if isinstance(source, int)
            else read_graphs(source)
        )
        instances = [graph for graph in graphs if graph.edges]
        if not instances:
            raise InputError("there is no graph with an edge")
        try:
            best, evaluated = _hardest(_screened(instances, pool), top, pool)
        except TooLarge as error:
            raise InputError(f"a graph is too large for the census: {error}") from None
    hardest = [
        HardGraph(as_graph6(graph), graph.edges, ratio, tuple(map(as_fraction, graph.weights)))
        for ratio, graph in best
    ]
    return Census(len(graphs), evaluated, hardest)


def _screened(instances: Sequence[Instance], pool: Workers) -> list[Candidate]:
    candidates: list[Candidate] = []
    with progress("bounding ratios", len(instances), "graphs") as stage:
        for batch in pool.map(_screen, None, _batches(instances)):
            candidates += batch
            stage.advance(len(batch))
    return sorted(candidates)


def _hardest(
    candidates: Sequence[Candidate], top: int, pool: Workers
) -> tuple[list[tuple[Fraction, Instance]], int]:
    """The lowest ratios, and how many graphs it took until the bounds ruled out the rest."""
    best: list[tuple[Fraction, Instance]] = []
    evaluated, batches = 0, list(_batches(candidates))
    results = pool.map(_ratios, None, batches)
    with closing(results), progress("exact ratios", unit="graphs") as stage:
        for batch in batches:
            if len(best) == top and batch[0][0] > best[-1][0]:
                break
            best, evaluated = sorted(best + next(results))[:top], evaluated + len(batch)
            stage.advance(len(batch))
    return best, evaluated


def _screen(_: None, instances: Sequence[Instance]) -> list[Candidate]:
    onlines = [as_fraction(online_optimum(instance)) for instance in instances]
    return [(on / offline_bound(g), on, g) for on, g in zip(onlines, instances, strict=True)]


def _ratios(_: None, candidates: Sequence[Candidate]) -> list[tuple[Fraction, Instance]]:
    return [(online / as_fraction(offline_optimum(g)), g) for _, online, g in candidates]


def _batches(items: Sequence[Any]) -> Iterator[Sequence[Any]]:
    return (items[i : i + GRAPHS_PER_TASK] for i in range(0, len(items), GRAPHS_PER_TASK))

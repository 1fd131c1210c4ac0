"""Choosing an engine for a graph and its policies, within the limits."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from certify.graphs import BlockGraph
from certify.graphs.type_graph import MAX_PAIRS
from certify.support.errors import InputError
from simulate.experiments.resume import ResumeFile
from simulate.experiments.sampling import Sampling
from simulate.experiments.tasks import BlockTask, EdgeTask, Task, released_batch_size
from simulate.matching.first_release import released_matching
from simulate.policies.built_in import OwnPolicy, Tuning, choose_switch, fit
from simulate.policies.graph_facts import Structure
from simulate.policies.mean_field import QUICK_FROM_TYPES, priced_schedule
from simulate.policies.rules import first_phase, require_playable, weights_of

BLOCK_POLICIES = ("greedy", "suggested", "boosted")
ON_BLOCKS = (*BLOCK_POLICIES, "weighted")  # which is suggested, since blocks have no weights
BLOCKS_FROM_PAIRS = 100_000
MAX_BLOCK_MATCHING = 10**8
MAX_WEIGHT = 1e100  # its square must be a float


class Entrant(NamedTuple):
    policy: str | OwnPolicy
    tuning: Tuning = Tuning()


def prefers_blocks(structure: Structure, sampling: Sampling) -> bool:
    graph = structure.source
    if not isinstance(graph, BlockGraph) or sampling.opt or graph.rounds != graph.pairs:
        return False
    smallest = {"blocks": 0, None: BLOCKS_FROM_PAIRS, "compiled": MAX_PAIRS + 1}
    return sampling.engine in smallest and graph.pairs >= smallest[sampling.engine]


def make_task(structure: Structure, entrants: Iterable[Entrant], sampling: Sampling) -> Task:
    entrants, source = list(entrants), structure.source
    suits_blocks = prefers_blocks(structure, sampling)
    if suits_blocks and all(entrant.policy in ON_BLOCKS for entrant in entrants):
        assert isinstance(source, BlockGraph)
        if source.matching_size > MAX_BLOCK_MATCHING:
            raise InputError(f"the block engine takes n up to {MAX_BLOCK_MATCHING:,}")
        phases = [first_phase(_rho(structure, entrant), source.rounds) for entrant in entrants]
        return BlockTask(source, phases, sampling.seed)
    needs = f"--no-opt, the graph's own rounds, and only the policies {', '.join(ON_BLOCKS)}"
    if source.pairs > MAX_PAIRS:
        raise InputError(f"{source.pairs:,} pairs need the block engine, which takes {needs}")
    if sampling.engine == "blocks" and not suits_blocks:
        raise InputError(
            "the block engine takes a graph of complete blocks by name, --no-opt and the graph's "
            "own rounds"
        )

    graph = structure.graph
    require_playable(graph)
    if weights_of(graph).max() > MAX_WEIGHT:
        raise InputError(f"a weight is above the limit of {MAX_WEIGHT:g}")
    rules = [fit(policy, structure, tuning) for policy, tuning in entrants]
    task = EdgeTask(graph, rules, sampling.seed, sampling.opt, sampling.engine != "numpy")
    if not sampling.resume or task.has_callback:
        return task
    earlier = _with_released_prices(task, entrants, sampling, sampling.resume)
    if earlier is not task and ResumeFile(sampling.resume, earlier.fingerprint()).batches:
        return earlier
    if graph.weights is None:
        return task
    return _as_released(earlier, entrants, sampling, sampling.resume) or task


def engine_caveats(task: Task, sampling: Sampling) -> list[str]:
    if sampling.engine != "blocks" or isinstance(task, BlockTask):
        return []
    return [
        "The compiled engine ran in the block engine's place, since a policy here singles out "
        "pairs and that engine only counts free vertices."
    ]


def _with_released_prices(
    task: EdgeTask, entrants: Sequence[Entrant], sampling: Sampling, resume: str | Path
) -> EdgeTask:
    """The task with priced's slow plan, which 0.2 made on any graph, if `resume` may hold that."""
    graph = task.graph
    if graph.types < QUICK_FROM_TYPES or not any(policy == "priced" for policy, _ in entrants):
        return task
    store = ResumeFile(resume, task.fingerprint())
    if store.batches or not store.has_other_tasks:
        return task
    slow = priced_schedule(graph, may_be_quick=False).thresholds(graph)
    rules = [slow if e.policy == "priced" else r for e, r in zip(entrants, task.rules, strict=True)]
    return EdgeTask(graph, rules, sampling.seed, sampling.opt, sampling.engine != "numpy")


def _as_released(
    task: EdgeTask, entrants: Sequence[Entrant], sampling: Sampling, resume: str | Path
) -> EdgeTask | None:
    """The task with the first release's choice among tied matchings, if `resume` holds that."""
    names = [entrant.policy for entrant in entrants if isinstance(entrant.policy, str)]
    if "weighted" not in names or "weighted-boosted" in names:  # the second came later
        return None
    store, graph = ResumeFile(resume, task.fingerprint()), task.graph
    # That matching is slow to find, so only a file that may need it is worth the wait.
    if store.batches or not any(n <= released_batch_size(task) for n in store.other_first_sizes):
        return None
    if (matching := released_matching(graph)) is None:
        return None
    structure = Structure(graph)
    structure.in_heaviest_matching = np.isin(np.arange(graph.types), matching)
    rules = [
        fit(policy, structure, tuning) if policy == "weighted" else rule
        for (policy, tuning), rule in zip(entrants, task.rules, strict=True)
    ]
    released = EdgeTask(graph, rules, sampling.seed, sampling.opt, sampling.engine != "numpy")
    return released if ResumeFile(resume, released.fingerprint()).batches else None


def _rho(structure: Structure, entrant: Entrant) -> Fraction:
    if entrant.policy == "boosted":
        return choose_switch(structure, entrant.tuning).rho
    return Fraction(entrant.policy != "greedy")

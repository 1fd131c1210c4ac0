"""The commands that describe a graph and compare policies on it."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

import simulate
from certify.commands.program import (
    Arguments,
    Output,
    Program,
    add_graph_arguments,
    add_worker_arguments,
    graph_from_arguments,
)
from certify.support.errors import InputError
from certify.support.files import require_writable, write_atomically
from certify.support.progress import progress
from simulate.commands import display
from simulate.commands.options import (
    POLICY_NAMES,
    add_seed,
    add_tuning,
    require_different_files,
    tuning_from_arguments,
)
from simulate.experiments.tables import comparison_records, csv_text

if TYPE_CHECKING:
    from simulate.experiments.results import Comparison


def add_commands(program: Program) -> None:
    add_graph_arguments(program.command("info", _info, "a graph's size", "info edges.csv"))

    example = "run lesmis --policy boosted,priced --trials 10000"
    parser = program.command("run", _run, "compare policies on a graph", example)
    parser.add_argument("--policy", metavar="A,B", help=f"besides greedy: {POLICY_NAMES}")
    add_tuning(parser)
    _add_sampling(parser)

    parser = program.command("sweep", _sweep, "Boosted's ratio against rho", "sweep sunflower:20")
    parser.add_argument("--points", type=int, default=21, help="values of rho (%(default)s)")
    _add_sampling(parser)


def _add_sampling(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--trials", type=int, metavar="N", help="default: 20 to 100,000, by the graph's size")
    add("--width", type=float, metavar="W", help="run until each ratio's interval is this narrow")
    add(
        "--confidence",
        type=float,
        default=0.95,
        metavar="C",
        help="that all intervals and the ranking hold (%(default)s)",
    )
    add_seed(parser)
    add("--no-opt", action="store_true", help="skip the maximum matchings, and so the ratios")
    add("--engine", metavar="compiled|numpy|blocks", help="default: the fastest that fits")
    add("--resume", metavar="FILE", help="keep finished batches here, and reuse them")
    add("--csv", metavar="FILE", help="also save the table")
    add_worker_arguments(parser)
    add_graph_arguments(parser)


def _sampling(args: Arguments) -> dict[str, Any]:
    """The keywords of `run` and `sweep`, checked before a large graph is read."""
    from simulate.experiments.resume import require_resumable

    require_writable(args.csv)
    require_resumable(args.resume)
    require_different_files(args.graph, args.csv, args.resume)
    names = ("trials", "seed", "width", "confidence", "engine", "workers", "scheduler", "resume")
    keywords: dict[str, Any] = {name: getattr(args, name) for name in names}
    keywords["opt"] = not args.no_opt
    simulate.Sampling(**keywords)
    return keywords


def _info(args: Arguments) -> Output:
    graph = graph_from_arguments(args)
    with progress("finding a maximum matching"):
        result = simulate.info(graph)
    return Output(result.as_json(), display.info_lines(result))


def _run(args: Arguments) -> Output:
    tuning, sampling = tuning_from_arguments(args), _sampling(args)
    result = simulate.run(graph_from_arguments(args), args.policy, tuning=tuning, **sampling)
    return _comparison(args, result, "policy", result.as_json())


def _sweep(args: Arguments) -> Output:
    sampling = _sampling(args)
    result = simulate.sweep(graph_from_arguments(args), args.points, **sampling)
    return _comparison(args, result.comparison, "rho", result.as_json())


def _comparison(args: Arguments, result: Comparison, heading: str, data: dict[str, Any]) -> Output:
    output = Output(data, display.comparison_lines(result, heading))
    try:
        if args.csv:
            write_atomically(args.csv, csv_text(comparison_records(result, heading)))
    except InputError as error:
        return output._replace(fault=error)
    return output

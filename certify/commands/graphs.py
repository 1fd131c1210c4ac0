"""The commands that compute certified values of graphs."""

from __future__ import annotations

import certify
from certify.commands import display
from certify.commands.numbers import enclosure_output
from certify.commands.program import (
    Arguments,
    Output,
    Program,
    add_graph_arguments,
    add_worker_arguments,
    graph_from_arguments,
)
from certify.support.errors import InputError


def add_commands(program: Program) -> None:
    summary = "the online optimum and E[OPT] of a small graph, as fractions"
    add_graph_arguments(program.command("exact", _exact, summary, "exact complete:4"))

    parser = program.command("lp", _lp, "enclose the Natural LP's optimum", "lp karate --finite")
    parser.add_argument("--finite", action="store_true", help="the form that holds at every m")
    parser.add_argument("--digits", type=int, metavar="D", help="decimal places, up to 1000")
    add_graph_arguments(parser)

    parser = program.command(
        "census", _census, "the hardest small graphs, exactly", "census --vertices 7"
    )
    add = parser.add_argument
    add("file", metavar="GRAPH6_FILE", nargs="?", help="one graph a line; - for standard input")
    add("--vertices", type=int, metavar="N", help="every graph on up to N vertices (default: 6)")
    add("--max-rate", type=int, default=1, metavar="R", help="multigraphs with rates up to R")
    add("--weights", metavar="W,W,...", help="give each pair one of these weights, in every way")
    add("--top", type=int, default=10, metavar="K", help="how many to list (%(default)s)")
    add_worker_arguments(parser)


def _exact(args: Arguments) -> Output:
    result = certify.exact(graph_from_arguments(args), weighted=True)
    data = result.as_json()
    lines = (
        f"{name:8}{display.decimal(getattr(result, name), 10)}... = {data[name]}"
        for name in ("online", "offline", "ratio")
    )
    return Output(data, lines)


def _lp(args: Arguments) -> Output:
    if args.weight:
        raise InputError("the LP counts edges, so it takes no --weight; `certify exact` does")
    return enclosure_output("LP*", certify.lp(graph_from_arguments(args), args.finite, args.digits))


def _census(args: Arguments) -> Output:
    if args.file is not None and args.vertices is not None:
        raise InputError("give a file or --vertices, not both")
    source = args.file or (6 if args.vertices is None else args.vertices)
    result = certify.census(
        source,
        max_rate=args.max_rate,
        weights=() if args.weights is None else args.weights.split(","),
        top=args.top,
        workers=args.workers,
        scheduler=args.scheduler,
    )
    return Output(result.as_json(), display.census_lines(result))

"""The flags that several commands share."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

import simulate
from certify.commands.program import Arguments
from certify.support.errors import InputError

POLICY_NAMES = (
    "greedy, suggested, boosted, thinned, fractional, scaled-fractional, weighted, "
    "weighted-boosted, weighted-paired, weighted-scaled, b-suggested, optimal, priced"
)


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="default: %(default)s")


def add_tuning(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--rho", metavar="R", help="the switch time (default: that of the policy's proof)")
    methods = "paper|sharp|potential"
    add("--parameters", default="paper", metavar=methods, help="whose analysis sets boosted's rho")
    add("--b", type=int, default=2, help="b-suggested's edges at a vertex (%(default)s)")


def tuning_from_arguments(args: Arguments) -> simulate.Tuning:
    return simulate.Tuning(args.rho, args.parameters, args.b)


def require_different_files(*paths: str | None) -> None:
    resolved = [Path(os.path.realpath(path)) for path in paths if path]
    for path in resolved:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file")
        if resolved.count(path) > 1:
            raise InputError(f"{path} is named twice, so it would be overwritten")

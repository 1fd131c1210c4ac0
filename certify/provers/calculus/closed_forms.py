"""Closed forms of integrals and sums from sympy, in a process that can be stopped.

Whatever that process prints is only the text of a step, which the checker then tests.
"""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from certify.checker.calculus.closed_forms import INDEX, candidates
from certify.checker.evaluation import METHODS
from certify.checker.expression import Expr, walk, with_origin
from certify.checker.goals import Goal
from certify.checker.guards import attempt, charge, seconds_left
from certify.provers.writing import text_of

MAX_SECONDS = 10


def closed_form_steps(goal: Goal) -> Iterator[str]:
    """For a root, the other side of the comparison; for an integral or a sum, what sympy finds."""
    sides = (goal.gap.origin or goal.gap).args
    for number, _ in enumerate(candidates(goal, ("root",)), 1):
        yield from (f"zero {number} {text}" for side in sides if (text := attempt(text_of, side)))
    for number, target in enumerate(candidates(goal), 1):
        if (program := _program(target)) and (text := _closed_form(target.op, program)):
            yield f"antiderivative {number} {text}"


def _program(target: Expr) -> str | None:
    """The body as a list of operations on earlier entries, so that sympy never parses text."""
    parts = walk(target.args[0], with_origin)
    numbers, entries = {part: number for number, part in enumerate(parts)}, []
    for part in parts:
        operands: list[object] = [numbers[operand] for operand in with_origin(part)]
        if part.origin or part.op == "provided":
            entries.append(["same", operands[-1]])
        elif part.op == "constant":
            entries.append(["constant", str(part.leaf.lower.p), str(part.leaf.lower.q)])
        elif part.op == "variable":
            entries.append(["variable", INDEX if part.leaf in target.bound else part.leaf])
        elif part.op in (*METHODS, "pi"):
            entries.append([part.op, *operands])
        else:
            return None
    return json.dumps(entries)


@lru_cache(maxsize=64)
def _closed_form(op: str, program: str) -> str | None:
    search_path = os.pathsep.join([str(Path(__file__).parents[3]), *filter(None, sys.path)])
    left, before = seconds_left(), os.times()
    seconds = MAX_SECONDS if left is None else min(MAX_SECONDS, left + 1)
    try:
        # -P keeps files in the user's folder from shadowing sympy.
        output = subprocess.run(
            [sys.executable, "-P", "-m", "certify.provers.calculus.sympy_worker", op, str(seconds)],
            input=program.encode(),
            capture_output=True,
            timeout=None if hasattr(signal, "setitimer") else seconds,
            env={**os.environ, "PYTHONPATH": search_path},
            check=False,
        ).stdout
    except (subprocess.TimeoutExpired, OSError):
        return None
    after = os.times()
    spent = after.children_user + after.children_system
    charge(int((spent - before.children_user - before.children_system) * 10**9))
    return output.decode(errors="replace").strip().rpartition("\n")[2] or None

"""Inequalities on boxes beside Coq's Interval. Run: python -m benchmarks.box_speed [ID ...]

Ours is the search and the checker's replay. Coq's is the tactic and Qed, with the best of the
settings below for each statement; finding that setting is not counted. Both are CPU time, the best
of three runs, start-up aside.
"""

import gc
import math
import sys
from pathlib import Path
from statistics import geometric_mean

from benchmarks.timing import best_seconds
from certify.checker.certificate import replay
from certify.checker.claim import read_statement
from certify.checker.evaluation import rational_exponent
from certify.checker.expression import HALF, Expr, node
from certify.checker.guards import Rejected, time_limit
from certify.claims.reading import Claim, load_claims
from certify.formal.replay.terms import text
from certify.formal.session import Session, coq_session
from certify.provers.search import find_certificate

SECONDS = 10  # for one attempt by either side
REPEATS = 3
PREAMBLE = ["From Coq Require Import Reals.", "From Interval Require Import Tactic."]
PREAMBLE += ["Open Scope R_scope."]
SUBTRACT = {"<": "Rminus_lt", "<=": "Rminus_le", ">": "Rminus_gt", ">=": "Rminus_ge"}


def our_seconds(claim: Claim) -> float | None:
    def prove() -> None:
        with time_limit(SECONDS):
            if replay(find_certificate(claim.body)).verdict != "proved":
                raise Rejected("it is refuted")

    def seconds() -> float:
        gc.collect()  # so that no run finds the trees of the last one
        return best_seconds(prove, 1)

    try:
        return min(seconds() for _ in range(REPEATS))
    except Rejected as error:
        print(f"{claim.id}: {error}", file=sys.stderr)
        return None


def settings(names: list[str]) -> list[str]:
    """Without i_prec, Interval computes with primitive floats."""
    bisect = ", ".join(f"i_bisect {name}" for name in names) + f", i_depth {40 * len(names)}"
    methods = [f"i_autodiff {name}" for name in names]
    if len(names) == 1:
        methods = [f"i_taylor {names[0]}, i_degree {degree}" for degree in (5, 3, 10)] + methods
    else:
        methods += [f"i_taylor {name}, i_degree 3" for name in names]
    alone = [f"{method}, i_bisect {method.split()[1].strip(',')}, i_depth 40" for method in methods]
    together = [f"{method}, {bisect}" for method in methods]
    return [*(alone if len(names) > 1 else []), *together, bisect]


def plain(expr: Expr) -> Expr:
    """With the powers that Interval knows."""
    args, exponent = [plain(arg) for arg in expr.args], rational_exponent(expr)
    if expr.op != "^":
        return expr.with_args(args)
    if exponent is not None and exponent.q == 1:
        return node("pow", args[0], leaf=int(exponent))
    return node("sqrt", args[0]) if args[1] is HALF else node("exp", args[1] * node("log", args[0]))


def coq_seconds(coq: Session, claim: Claim) -> tuple[float, str] | None:
    statement = read_statement(claim.body)
    ((left, relation, right),) = statement.comparisons()
    ranges = "".join(
        f"{text(plain(low))} <= {name} <= {text(plain(high))} -> "
        for name, (low, high, _) in statement.ranges.items()
    )
    goal = f"{text(plain(left))} {relation} {text(plain(right))}"
    lemma = f"Lemma claim : forall {' '.join(statement.ranges)}, {ranges}{goal}."
    subtract = f"apply {SUBTRACT[relation]}; " if left.variables and right.variables else ""

    def seconds(setting: str, limit: float) -> float:
        proof = [f"intros; {subtract}interval with ({setting}).", "Qed."]
        attempt = coq.attempt([lemma, *proof], limit, keep=False)
        return attempt.proof_seconds if attempt.is_accepted else math.inf

    for limit in (1, SECONDS):  # a slow setting gets its time only if there is no quick one
        best, choice = math.inf, ""
        for setting in settings(list(statement.ranges)):
            best, choice = min((best, choice), (seconds(setting, min(limit, 5 * best)), setting))
        if choice and best < math.inf:
            return min(best, *(seconds(choice, SECONDS) for _ in range(REPEATS - 1))), choice
    return None


def main() -> None:
    claims = load_claims(Path(__file__).with_suffix(".toml")).claims
    chosen = [claims[name] for name in sys.argv[1:] or claims]
    ratios: dict[int, list[float]] = {}
    print(f"{'statement':22}{'ours, ms':>10}{'Coq, ms':>10}{'Coq/ours':>10}  Coq's setting")
    with coq_session(PREAMBLE) as coq:
        for claim in chosen:
            ours, (theirs, setting) = our_seconds(claim), coq_seconds(coq, claim) or (None, "")
            cells = ["unproved" if s is None else f"{s * 1e3:.1f}" for s in (ours, theirs)] + [""]
            if ours is not None and theirs is not None:
                ratios.setdefault(len(claim.body["for_all"]), []).append(theirs / ours)
                cells[-1] = f"{theirs / ours:.2f}"
            print(f"{claim.id:22}{''.join(f'{c:>10}' for c in cells)}  {setting}", flush=True)
    for count, group in sorted(ratios.items()):
        print(f"{count} variable(s), {len(group)} statements: {geometric_mean(group):.2f}")
    if both := [ratio for group in ratios.values() for ratio in group]:
        print(f"Both prove {len(both)} of {len(chosen)}.", end=" ")
        print(f"Geometric mean of Coq's time over ours: {geometric_mean(both):.2f}")


if __name__ == "__main__":
    main()

"""The shipped claims, and the paper's functions at any parameters.

Every formula and default comes from the claim files in proofs/.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from flint import fmpq

from certify.checker.certificate import Replay
from certify.checker.claim import read_statement
from certify.checker.collection import CheckReport, check_paths
from certify.checker.evaluation import fold
from certify.checker.guards import MAX_SECONDS, Rejected
from certify.claims.shipped import CERTIFICATES, shipped_claims
from certify.claims.verdicts import Verdicts, decide
from certify.results.enclosures import DEFAULT_DIGITS, Enclosure, enclose_expression
from certify.support.errors import InputError, require_seconds, unknown
from certify.support.progress import tracked
from certify.support.rounding import Exact, as_fraction, exact_parameter, exact_text, parameter_text
from certify.support.workers import Workers

CASES, METHODS = ("general", "perfect", "weighted"), ("paper", "sharp", "potential")
THEOREMS = {
    ("paper", "general"): "theorem-3.12",
    ("paper", "perfect"): "theorem-3.9",
    ("sharp", "general"): "sharp.general",
    ("sharp", "perfect"): "sharp.perfect",
    ("potential", "general"): "potential.659",
    ("potential", "perfect"): "potential.659",
    ("potential", "weighted"): "weighted.ratio",
}
RATIO_DIGITS = 12


def prove_all(
    *, search: bool = False, workers: int | None = None, scheduler: str | None = None
) -> Verdicts:
    """Decide every shipped claim: by replaying its certificate, or with `search` from scratch.

    The replays are too short to repay starting a process, so they use `workers` only if asked.
    """
    is_shared = search or workers is not None or scheduler is not None
    pool = Workers(workers, scheduler) if is_shared else None
    return decide(shipped_claims(), stored=None if search else CERTIFICATES, workers=pool)


def show(claim_id: str) -> Verdicts:
    """One shipped claim and everything that it depends on."""
    return decide(shipped_claims(), only=claim_id, stored=CERTIFICATES, workers=None)


def check(
    paths: str | Path | Iterable[str | Path] = (),
    *,
    seconds: int = MAX_SECONDS,
    workers: int | None = None,
    scheduler: str | None = None,
) -> CheckReport:
    """Replay certificate files and folders; by default the shipped ones. See also `prove`."""
    require_seconds(seconds)
    listed = [paths] if isinstance(paths, str | Path) else paths
    pool = Workers(workers, scheduler)

    def each(
        replay: Callable[[object], Replay], certificates: Iterable[object]
    ) -> Iterable[Replay | Rejected]:
        return tracked(pool.attempts(replay, certificates), "replaying", unit="certificates")

    return check_paths([Path(path) for path in listed] or [CERTIFICATES], seconds, each)


def default_parameters(case: str, method: str = "paper") -> dict[str, Fraction]:
    """rho and, where the analysis has them, eps and eps_prime, as the claim files set them."""
    if case not in CASES:
        raise unknown("case", case, CASES)
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if (method, case) not in THEOREMS:
        raise InputError(f"only the method potential covers the case {case}")
    return dict(setting_values(case if method == "paper" or case == "weighted" else method))


@cache
def setting_values(name: str) -> Mapping[str, Fraction]:
    """A setting of the shipped claims. A value that is not rational is rounded down."""
    setting = shipped_claims().settings[name]
    return {key: evaluate(key, setting).lower for key in setting}


def stated_bound(claim_id: str) -> Fraction:
    """The number that ends a shipped claim, such as the ratio in a theorem."""
    last_side = read_statement(shipped_claims().claims[claim_id].body).sides[-1]
    return as_fraction(fold(last_side, {}).leaf.lower)


def ode(rho: Exact, eps: Exact, at: Exact, digits: int = DEFAULT_DIGITS) -> Enclosure:
    """f(at), where f' = b(f) and f(0) = 0 (Lemma 3.8).

    >>> ode("0.95", "0.01", "0.05", digits=8).as_json()["lower"]
    '0.16883672'
    """
    values = _parameters({"rho": rho, "eps": eps, "at": at}, needs_positive_eps=True)
    return evaluate("f(at)", values, digits)


def constant(rho: Exact, eps: Exact, eps_prime: Exact, digits: int = DEFAULT_DIGITS) -> Enclosure:
    """c(rho, eps, eps') of Lemma 3.10."""
    return evaluate("c", _parameters({"rho": rho, "eps": eps, "eps_prime": eps_prime}), digits)


@dataclass(frozen=True)
class Ratio:
    """A competitive ratio as n and m grow, given `assumes`.

    It is that of Boosted Suggested Matching, or in the case "weighted" of weighted-boosted.
    """

    case: str
    method: str
    parameters: dict[str, Fraction]
    bound: Enclosure  # of the analysis's formula; only its lower end bounds the ratio
    assumes: tuple[str, ...]

    def as_json(self) -> dict[str, Any]:
        figures = {key: text for key, text in self.bound.as_json().items() if key != "upper"}
        parameters = {name: parameter_text(value) for name, value in self.parameters.items()}
        about = {"case": self.case, "method": self.method, "assumes": list(self.assumes)}
        return figures | parameters | about


def ratio(
    case: str,
    method: str = "paper",
    *,
    rho: Exact | None = None,
    eps: Exact | None = None,
    eps_prime: Exact | None = None,
    optimize: bool = False,
    digits: int = RATIO_DIGITS,
) -> Ratio:
    """The ratio that an analysis certifies.

    `case` is "general", "perfect" (graphs with a perfect matching) or "weighted". `method` is
    "paper", or this project's "sharp" or "potential"; only the last covers weights. `rho` is the
    switch time. The first two methods take `eps`, where LP* >= (1 - eps) n, and the paper's general
    case takes `eps_prime`. With `optimize`, parameters not given are tuned. `digits` counts the
    decimal places to print.

    >>> ratio("weighted", "potential", rho="0.7", digits=4).as_json()["lower"]
    '0.6487'
    """
    defaults = default_parameters(case, method)
    given = {"rho": rho, "eps": eps, "eps_prime": eps_prime}
    fixed = {name: value for name, value in given.items() if value is not None}
    if "eps" in fixed and "eps" not in defaults:
        raise InputError("the method potential has no eps: it holds whatever LP* is")
    if not fixed.keys() <= defaults.keys():
        raise InputError("eps-prime belongs only to the paper's analysis of the general case")
    values = _parameters({**defaults, **fixed}, (case, method) == ("perfect", "paper"))
    formula = f"{method}_{case}_ratio"

    claim = _claim_about(formula, values)

    def bound(parameters: Mapping[str, fmpq], places: int = digits) -> Enclosure:
        lets = claim["let"] | _as_texts(parameters)
        return enclose_expression(claim | {"let": lets}, places, is_narrow=method == "paper")

    if optimize:
        from certify.provers.tuning import maximise

        # The sharp bound does not fall as eps grows, so there is nothing to tune in eps.
        free = [n for n in values if n not in fixed and (method == "paper" or n == "rho")]
        values = maximise(lambda parameters: bound(parameters, RATIO_DIGITS).lower, values, free)
    book = shipped_claims()
    supports = book.in_dependency_order(THEOREMS[method, case])
    assumes = tuple(claim.id for claim in supports if claim.expected == "assumed")
    parameters = {name: as_fraction(value) for name, value in values.items()}
    return Ratio(case, method, parameters, bound(values), assumes)


def evaluate(
    expression: str, parameters: Mapping[str, Any], digits: int = 15, *, is_narrow: bool = True
) -> Enclosure:
    """Enclose an expression in the shipped definitions (b, f, c and so on) at `parameters`."""
    return enclose_expression(_claim_about(expression, parameters), digits, is_narrow)


def _claim_about(expression: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """With just the shipped definitions that the expression uses."""
    table = {"id": "-", "statement": f"{expression} > 0", "let": _as_texts(parameters)}
    return shipped_claims().make_claim(table).body


def _as_texts(parameters: Mapping[str, Any]) -> dict[str, str]:
    return {name: exact_text(value) for name, value in parameters.items()}


def _parameters(given: Mapping[str, Exact], needs_positive_eps: bool = False) -> dict[str, fmpq]:
    values = {name: exact_parameter(name.replace("_", "-"), text) for name, text in given.items()}
    lowest_eps = "above 0" if needs_positive_eps else "at least 0"
    eps = values.get("eps", fmpq(0))
    for name, is_valid, wanted in (
        ("rho", 0 <= values["rho"] <= 1, "between 0 and 1"),
        ("eps", 0 < eps < 1 if needs_positive_eps else 0 <= eps < 1, f"{lowest_eps} and below 1"),
        ("eps_prime", 0 <= values.get("eps_prime", fmpq(0)) <= 1, "between 0 and 1"),
        ("at", values.get("at", fmpq(0)) >= 0, "at least 0"),
    ):
        if not is_valid:
            shown = exact_text(given[name])[:40]
            raise InputError(f"{name.replace('_', '-')} must be {wanted}, not {shown}")
    return values

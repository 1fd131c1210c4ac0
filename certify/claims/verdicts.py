"""Deciding every claim of a file, and what each verdict rests on."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from certify.checker.certificate import Replay, replay
from certify.checker.collection import read_certificate
from certify.checker.dependencies import digest
from certify.checker.guards import Rejected, TooLarge, attempt, attempts_here, time_limit
from certify.claims.conditions import one_sided_remarks
from certify.claims.reading import Claim, ClaimFile, load_claims
from certify.claims.stored import certificate_path, certificate_text
from certify.support.errors import InputError, require_seconds
from certify.support.files import write_atomically
from certify.support.progress import tracked
from certify.support.rounding import bounds_text, significant
from certify.support.workers import Workers

ALL_CORES = Workers()
DEFAULT_SECONDS = 30
SHOWN_DIGITS = 20
CONFIRMED = "confirmed"
DISPROVED = "COQ PROVES THAT THIS CLAIM IS FALSE, SO THE CHECKER IS WRONG"
MAX_SUPPORTS = 500  # past this, a certificate records its supports only up to the next proved ones


@dataclass(frozen=True)
class ClaimResult:
    claim: Claim
    verdict: str  # proved, refuted, undecided or assumed
    evidence: str  # exact, interval, symbolic, assumed or none
    reason: str = ""  # why it is undecided
    assumes: tuple[str, ...] = ()  # the assumed claims that it rests on, at any distance
    replay: Replay | None = None
    certificate: dict[str, Any] | None = field(default=None, repr=False)
    is_in_coq: bool = False  # whether the theorem `claim.formal` is known to prove it
    argued: tuple[Claim, ...] = field(default=(), repr=False)  # what it needs that nothing checks
    coq: str = ""  # "confirmed", or why not; empty if Coq was not run

    @property
    def status(self) -> str:
        """The strongest thing known: "coq", "checker", "paper", or else the verdict."""
        if self.verdict not in ("proved", "assumed"):
            return self.verdict
        return "coq" if self.is_in_coq else "paper" if self.argued else "checker"

    @property
    def as_expected(self) -> bool:
        return self.verdict == self.claim.expected and self.coq != DISPROVED

    def figures(self, digits: int = SHOWN_DIGITS) -> dict[str, str]:
        """`lower` and `upper` of the statement's longest side, and the `margin`, where known."""
        if self.replay is None:
            return {}
        margin = self.replay.margin
        is_short = self.evidence == "exact" and margin.height_bits() <= 20
        figures = {"margin": str(margin) if is_short else significant(margin, 6, upward=False)}
        if self.replay.subject:
            figures["lower"], figures["upper"] = bounds_text(self.replay.subject, digits)
        return figures

    @property
    def counterexample(self) -> dict[str, str]:
        return dict((self.certificate or {}).get("counterexample", {}))

    def as_json(self) -> dict[str, Any]:
        claim = self.claim
        details: dict[str, object] = {"counterexample": self.counterexample, "reason": self.reason}
        details |= {"section": claim.section, "about": claim.about, "formal": claim.formal}
        details |= {"role": claim.role, "headline": claim.headline, "notes": list(claim.notes)}
        details |= {"one_sided": one_sided_remarks(self.replay)}
        details |= {"coq": self.coq}
        return {
            "id": claim.id,
            "statement": claim.statement,
            "context": "; ".join(claim.context()),
            "source": claim.source,
            "verdict": self.verdict,
            "status": self.status,
            "expected": claim.expected,
            "evidence": self.evidence,
            "depends": list(claim.depends),
            "assumes": list(self.assumes),
            **self.figures(),
            **{key: value for key, value in details.items() if value},
        }


@dataclass(frozen=True)
class Verdicts:
    results: dict[str, ClaimResult]  # by id, in the order of the file
    notes: tuple[str, ...] = ()  # how the files and their graphs were read
    axioms: tuple[str, ...] = ()  # on which Coq's confirmations rest

    @property
    def passed(self) -> bool:
        return all(result.as_expected for result in self.results.values())

    def headlines(self) -> list[ClaimResult]:
        return [result for result in self.results.values() if result.claim.headline]

    def sections(self) -> dict[str, list[ClaimResult]]:
        grouped: dict[str, list[ClaimResult]] = {}
        for result in self.results.values():
            grouped.setdefault(result.claim.section, []).append(result)
        return grouped

    def as_json(self) -> dict[str, Any]:
        claims = [result.as_json() for result in self.results.values()]
        audit = {"axioms": list(self.axioms)} if self.axioms else {}
        return {"claims": claims, "passed": self.passed, "notes": list(self.notes), **audit}

    def write_certificates(self, folder: str | Path) -> list[Path]:
        """Write one file for each certificate. Other files in the folder stay as they are."""
        written = []
        for name, result in self.results.items():
            if result.certificate is not None:
                written.append(certificate_path(Path(folder), name))
                write_atomically(written[-1], certificate_text(result.certificate))
        return written


def prove(
    path: str | Path,
    *,
    seconds: int = DEFAULT_SECONDS,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Verdicts:
    """Decide the claims of a claim file, searching for at most `seconds` of CPU time on each.

    They are shared among `workers` processes (default: one for each core), or among those of the
    Dask scheduler at the address `scheduler`. The certificates are the same either way.
    """
    require_seconds(seconds)
    pool = Workers(workers, scheduler)
    return decide(load_claims(path, seconds), seconds=seconds, workers=pool)


def decide(
    book: ClaimFile,
    *,
    only: str | None = None,
    stored: Path | None = None,
    seconds: int = DEFAULT_SECONDS,
    workers: Workers | None = ALL_CORES,
) -> Verdicts:
    """Decide all claims, or `only` one and those it rests on.

    A certificate in the folder `stored` saves the search if it is for the very same claim. The
    checker replays it like any other. Without `workers` all runs in this process, where nothing
    can stop a compiled call.
    """
    require_seconds(seconds)
    claims = book.in_dependency_order(only)
    tasks = (
        _Task(claim, _supports(book, claim), _stored_certificate(stored, claim), seconds)
        for claim in claims
    )
    outcomes = (
        workers.attempts(_decide_one, tasks) if workers else attempts_here(_decide_one, tasks)
    )
    results: dict[str, ClaimResult] = {}
    for claim, outcome in zip(tracked(claims, "deciding", unit="claims"), outcomes, strict=True):
        if isinstance(outcome, Rejected):
            outcome = ClaimResult(claim, "undecided", "none", str(outcome))
        outcome = replace(outcome, is_in_coq=book.has_coq_proofs and bool(claim.formal))
        results[claim.id] = _in_context(outcome, [results[name] for name in claim.depends])
    graph_notes = (note for result in results.values() for note in result.claim.notes)
    notes = tuple(dict.fromkeys([*book.notes, *graph_notes]))
    return Verdicts({name: results[name] for name in book.claims if name in results}, notes)


def _supports(book: ClaimFile, claim: Claim) -> dict[str, Any]:
    """The certificate's record of what the claim rests on, nearest first."""
    names, supports = list(claim.depends), dict[str, Any]()
    for name in names:
        if name not in supports:
            other = book.claims[name]
            supports[name] = {"digest": digest(other.body)}
            is_assumed = other.expected == "assumed"
            if other.depends and (is_assumed or len(supports) < MAX_SUPPORTS):
                supports[name]["depends"] = list(other.depends)
                names += other.depends
            supports[name] |= {"assumed": other.statement} if is_assumed else {}
    return {"rests_on": supports} if supports else {}


def _stored_certificate(folder: Path | None, claim: Claim) -> dict[str, Any] | None:
    if folder is None or claim.expected == "assumed":
        return None
    found = attempt(read_certificate, certificate_path(folder, claim.id))
    return found if isinstance(found, dict) and found.get("claim") == claim.body else None


class _Task(NamedTuple):
    claim: Claim
    supports: dict[str, Any]
    stored: dict[str, Any] | None
    seconds: int


def _decide_one(task: _Task) -> ClaimResult:
    """Raises `Rejected` if the claim stays undecided."""
    claim, supports, stored, seconds = task
    if claim.expected == "assumed":
        return ClaimResult(claim, "assumed", "assumed")
    if stored is not None:
        with suppress(Rejected):
            return _checked(claim, stored | supports, seconds)
    from certify.provers.search import find_certificate  # a replay needs no prover

    try:
        with time_limit(seconds):
            found = find_certificate(claim.body, claim.hints)
        return _checked(claim, found | {"claim": claim.body} | supports, seconds)
    except TooLarge as error:
        raise InputError(f"claim {claim.id!r}: {error}") from None
    except RecursionError:
        raise Rejected("an expression is nested too deeply") from None


def _checked(claim: Claim, certificate: dict[str, Any], seconds: int) -> ClaimResult:
    """The only way to a verdict of proved or refuted."""
    with time_limit(seconds):
        result = replay(certificate)
    is_algebraic = claim.symbolic or set(certificate.get("steps", [])) == {"algebra"}
    evidence = "symbolic" if is_algebraic else "exact" if result.is_exact else "interval"
    return ClaimResult(claim, result.verdict, evidence, replay=result, certificate=certificate)


def _in_context(result: ClaimResult, supports: list[ClaimResult]) -> ClaimResult:
    if result.verdict == "refuted":
        return result  # a counterexample needs no support
    for support in supports:
        if support.verdict not in ("proved", "assumed"):
            reason = f"it depends on {support.claim.id!r}, which is {support.verdict}"
            return ClaimResult(result.claim, "undecided", "none", result.reason or reason)
    direct = [support.claim.id for support in supports if support.verdict == "assumed"]
    inherited = [name for support in supports for name in support.assumes]
    argued = {claim.id: claim for support in supports for claim in support.argued}
    argued |= {result.claim.id: result.claim} if result.verdict == "assumed" else {}
    return replace(
        result,
        assumes=tuple(sorted({*direct, *inherited})),
        argued=() if result.is_in_coq else tuple(argued[name] for name in sorted(argued)),
    )

"""Have Coq confirm the checker's verdicts."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice, product
from typing import Any, NamedTuple

from flint import fmpq

from certify.checker.certificate import Replay, contains
from certify.checker.guards import OutOfTime, Rejected, time_limit
from certify.formal.audit import STANDARD_AXIOMS, axioms_in
from certify.formal.compiler import RejectedError
from certify.formal.library import Library, mentioned_in
from certify.formal.replay import proofs
from certify.formal.replay.statements import NotCoveredError, assertion, denial
from certify.formal.session import START_SECONDS, Attempt, CoqMissingError, Session, coq_session
from certify.formal.sources import ROOT
from certify.support.errors import InputError, require_seconds
from certify.support.progress import progress, tracked

COQ_SECONDS = 300  # for one claim
SETTINGS = ['Set Warnings "-all".', "Unset Lia Cache.", "Unset Nra Cache."]
# Interval computes with the machine's integers and floats, which Coq's library specifies.
MACHINE_MODULES = dict.fromkeys(("PrimInt63", "Uint63"), "Coq.Numbers.Cyclic.Int63")
MACHINE_MODULES |= dict.fromkeys(("PrimFloat", "FloatAxioms"), "Coq.Floats")
# A command starts with a capital, and a comment or a string could hide one.
_NO_TACTIC = re.compile(r"""(?:^|\.\s)[\s{}*+-]*[^\sa-z{}*+-]|\(\*|[\"]""")
MAX_PROBES = 9  # points at which a claim that Coq does not confirm is tried for a failure


class Theorem(NamedTuple):
    name: str
    statement: str
    proof: str
    is_contrary: bool = False  # it says the opposite of the checker's verdict

    @property
    def definition(self) -> str:
        return f"Definition {self.name} : Prop :=\n  {self.statement}."

    @property
    def lemma(self) -> str:
        return f"Theorem {self.name}_holds : {self.name}.\nProof.\nred.\n{self.proof}\nQed."


class Outcome(NamedTuple):
    theorems: dict[str, Theorem]  # by the claim's id
    reasons: dict[str, str]  # why there is none
    axioms: tuple[str, ...] = ()  # on which all the theorems together rest


class Replayer(NamedTuple):
    """A running Coq, which gets the lemmas that each proof needs."""

    session: Session
    library: Library
    imported: list[str]

    def load(self, theorem: Theorem, seconds: int) -> Attempt:
        source = f"{theorem.definition}\n{theorem.lemma}"
        if not set(modules := mentioned_in(source)) <= set(self.imported):
            self.library.compile(modules)
            self.imported.extend(modules)
            sentence = f"From {ROOT} Require Import {' '.join(modules)}."
            if complaint := self.session.attempt([sentence], START_SECONDS).complaint:
                raise InputError(f"Coq cannot load {self.library.coq.folder}: {complaint}")
        return self.session.load(source, seconds)


@contextmanager
def replaying() -> Iterator[Replayer]:
    """Raises InputError if Coq or one of its libraries is missing."""
    library = Library.open()
    with coq_session(SETTINGS, "-Q", str(library.coq.folder), ROOT) as session:
        try:
            session.start()
        except CoqMissingError as error:
            raise InputError(str(error)) from None
        yield Replayer(session, library, [])


def outcome_of(
    decided: Mapping[str, tuple[Mapping[str, Any], Replay]], coq: Replayer | None, seconds: int
) -> Outcome:
    """For certificates and their replays, by id. Without Coq, a proof is taken untried."""
    require_seconds(seconds)
    theorems, reasons = {}, {}
    results = tracked(decided.items(), "confirming in Coq", unit="claims")
    for number, (name, result) in enumerate(results, 1):
        title = f"claim_{number}_{re.sub('[^A-Za-z0-9]', '_', name)}"
        try:
            theorems[name] = _theorem(proofs.claimed(*result), title, coq, seconds)
        except NotCoveredError as error:
            reasons[name] = str(error)
    if coq is None or not theorems:
        return Outcome(theorems, reasons)
    with progress("tracing the axioms"):
        axioms = _axioms(coq.session, [theorem.name for theorem in theorems.values()])
    if foreign := [axiom for axiom in axioms if not _is_standard(coq.session, axiom)]:
        reason = f"a proof rests on {foreign[0]}, which is no axiom of Coq's standard library"
        return Outcome({}, reasons | dict.fromkeys(theorems, reason))
    return Outcome(theorems, reasons, axioms)


def _is_standard(coq: Session, axiom: str) -> bool:
    """Coq prints a short name, which has to mean the axiom of its own library."""
    home = STANDARD_AXIOMS.get(axiom) or MACHINE_MODULES.get(axiom.rpartition(".")[0])
    check = f"Check ltac:(constr_eq @{axiom} @{home}.{axiom}; exact I)."
    return home is not None and coq.attempt([check], START_SECONDS, keep=False).is_accepted


def _axioms(coq: Session, names: list[str]) -> tuple[str, ...]:
    """Of all at once, since Coq takes up to a minute to walk through the libraries."""
    lets = "".join(f"let _ : {name} := {name}_holds in " for name in names)
    attempt = coq.attempt(
        [f"Definition audited := {lets}I.", 'Redirect "axioms" Print Assumptions audited.'],
        10 * COQ_SECONDS,
        keep=False,
    )
    try:
        if not attempt.is_accepted:
            raise RejectedError(attempt.complaint)
        return axioms_in((coq.folder / "axioms.out").read_text("utf-8"))
    except RejectedError as error:
        raise InputError(f"Coq does not list the axioms of its proofs: {error}") from None


def _theorem(claim: proofs.Claimed, name: str, coq: Replayer | None, seconds: int) -> Theorem:
    if claim.replay.verdict == "refuted":
        point = {label: fmpq(x) for label, x in claim.certificate["counterexample"].items()}
        return _accepted(
            name, denial(claim.written), proofs.disproofs_of(claim, [point]), coq, seconds
        )
    statement = assertion(claim.written)
    try:
        return _accepted(name, statement, proofs.proofs_of(claim), coq, seconds)
    except NotCoveredError as error:
        if coq is None:
            raise
        try:
            scripts = proofs.disproofs_of(claim, _probes(claim))
            contrary = _accepted(name, denial(claim.written), scripts, coq, max(1, seconds // 10))
        except NotCoveredError:
            raise error from None
        return contrary._replace(is_contrary=True)


def _probes(claim: proofs.Claimed) -> Iterator[dict[str, fmpq]]:
    ranges, choices = claim.statement.enclosed_ranges(claim.replay.quantities), []
    for side in ranges.values():
        ends = [end.bounds.middle for end in side[:2] if end] or [fmpq(0)]
        near = [*ends, (ends[0] + ends[-1]) / 2, ends[0] + 1, ends[-1] - 1, ends[0] + fmpq(1, 1000)]
        choices.append([x for x in dict.fromkeys(near) if contains(side, x)])
    return (
        dict(zip(ranges, point, strict=True)) for point in islice(product(*choices), MAX_PROBES)
    )


def _accepted(
    name: str, statement: str, scripts: Iterator[str], coq: Replayer | None, seconds: int
) -> Theorem:
    reasons: list[str] = []
    while script := _next_script(scripts, seconds, reasons):
        if _NO_TACTIC.search(script):
            raise NotCoveredError("the proof that was written for it holds more than tactics")
        theorem = Theorem(name, statement, script)
        if coq is None:
            return theorem
        try:
            attempt = coq.load(theorem, seconds)
        except CoqMissingError:
            raise NotCoveredError("Coq stopped, and did not start again") from None
        if attempt.is_accepted:
            return theorem
        if attempt.ran_out:
            raise NotCoveredError(f"Coq was not done after {seconds} seconds")
        reasons.append(f"Coq rejects the proof that was written for it ({attempt.complaint})")
    raise NotCoveredError(reasons[0] if reasons else "no proof is found")


def _next_script(scripts: Iterator[str], seconds: int, reasons: list[str]) -> str | None:
    try:
        with time_limit(seconds):
            return next(scripts, None)
    except OutOfTime:
        reasons.append(f"no proof was written in {seconds} seconds")
    except (NotCoveredError, Rejected) as error:
        reasons.append(str(error))
    except RecursionError:
        reasons.append("its proof is nested too deeply")
    except Exception as error:  # a fault in writing one proof should not cost the others
        reasons.append(f"writing its proof failed with {error!r:.100}")
    return None

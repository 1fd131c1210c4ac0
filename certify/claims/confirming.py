"""Verdicts with Coq's word on each."""

from dataclasses import replace

from certify.claims.verdicts import CONFIRMED, DISPROVED, Verdicts
from certify.formal.confirming import COQ_SECONDS, Outcome, Replayer, outcome_of, replaying


def confirm(verdicts: Verdicts, *, seconds: int = COQ_SECONDS) -> Verdicts:
    """The verdicts, with `coq` of each result set to "confirmed" or to why it is not.

    Coq has `seconds` for each claim. Raises InputError if Coq or one of its libraries is missing.
    """
    with replaying() as coq:
        return with_outcome(verdicts, theorems_of(verdicts, coq, seconds))


def theorems_of(verdicts: Verdicts, coq: Replayer | None, seconds: int) -> Outcome:
    decided = {
        name: (result.certificate, result.replay)
        for name, result in verdicts.results.items()
        if result.certificate and result.replay
    }
    return outcome_of(decided, coq, seconds)


def with_outcome(verdicts: Verdicts, outcome: Outcome) -> Verdicts:
    words = outcome.reasons | {
        name: DISPROVED if theorem.is_contrary else CONFIRMED
        for name, theorem in outcome.theorems.items()
    }
    results = {
        name: replace(result, coq=words.get(name, f"it is {result.verdict}"))
        for name, result in verdicts.results.items()
    }
    return replace(verdicts, results=results, axioms=outcome.axioms)

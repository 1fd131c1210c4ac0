"""What a set of verdicts comes to, in plain words, for the terminal and the report alike."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from certify.claims.verdicts import CONFIRMED, DISPROVED, ClaimResult, Verdicts
from certify.formal.audit import STANDARD_AXIOMS
from certify.support.terminal import plural

REPLAY_COQ = "Coq was not run here: `python -m certify formal` replays its proofs."
REPLAY_NAMED = (
    "The theorems named as in Coq were not run here: `python -m certify formal` does that."
)


class Part(NamedTuple):
    """A statement in plain words, and the claims that bear it out."""

    role: str  # "paper", "erratum", or "" for any other results
    text: str
    results: list[ClaimResult]


def summary(verdicts: Verdicts) -> list[Part]:
    """The paper's theorems, then its errata, then the other headlines, as far as there are any."""
    paper, errata, others = (_with_role(verdicts, role) for role in ("paper", "erratum", ""))
    parts = [Part("paper", _of_paper(verdicts), _headlines(paper))] if paper else []
    parts += [Part("erratum", _of_errata(errata, paper), _headlines(errata))] if errata else []
    if _headlines(others):
        parts.append(Part("", "Beyond the paper:" if paper else "Results:", _headlines(others)))
    return parts


def label(result: ClaimResult) -> str:
    """A headline's status in one word. Only its numbers are proved if it rests on an argument."""
    if not result.as_expected:
        return result.verdict
    return {"coq": "proved", "checker": "proved", "paper": "argued"}.get(result.status, "refuted")


def status(result: ClaimResult) -> str:
    """The strongest thing known of a result."""
    if result.status == "coq":
        return f"proved in Coq, as {result.claim.formal}"
    checked = "the checker, and Coq confirms it" if result.coq == CONFIRMED else "the checker"
    if result.status == "checker":
        return f"proved by {checked}"
    if result.status != "paper":
        return result.verdict
    names = ", ".join(c.id + f" ({c.source})" * bool(c.source) for c in result.argued)
    rest = "; the checker proves the rest" * (result.verdict == "proved")
    rest += ", and Coq confirms it" * (result.coq == CONFIRMED)
    return f"rests on the {plural('argument', len(result.argued))} on paper for {names}{rest}"


def own_route(verdicts: Verdicts) -> str:
    """What goes with the paper's claims, step by step."""
    paper = _with_role(verdicts, "paper")
    if not (assumed := [result for result in paper if result.verdict == "assumed"]):
        return ""
    text = f"The paper's own route to its theorems has {_counted(len(assumed), 'lemma')} that the "
    text += "checker assumes."
    if in_coq := sum(result.is_in_coq for result in assumed):
        text += f" Coq proves {in_coq} of them."
    return text


def conclusion(verdicts: Verdicts) -> str:
    """The verdict on the paper, if there is one."""
    paper = _with_role(verdicts, "paper")
    if surprises := _surprises(paper):
        return f"THE PAPER'S THEOREMS ARE NOT CONFIRMED. These did not come out: {surprises}."
    if argued := {claim.id for result in _headlines(paper) or paper for claim in result.argued}:
        return f"The paper's theorems hold, given {_counted(len(argued), 'argument')} on paper."
    return "The paper's theorems hold." if paper else ""


def voucher(result: ClaimResult) -> str:
    """Who vouches for a verdict, if Coq was run."""
    if result.coq in ("", DISPROVED) or result.certificate is None:
        return DISPROVED * (result.coq == DISPROVED)
    return "confirmed by Coq" if result.coq == CONFIRMED else f"by the checker alone: {result.coq}"


def coq_tally(verdicts: Verdicts) -> list[str]:
    """Nothing, if Coq was not run."""
    decided = {name: r.coq for name, r in verdicts.results.items() if r.coq and r.certificate}
    alone = [name for name, word in decided.items() if word not in (CONFIRMED, DISPROVED)]
    confirmed = sum(word == CONFIRMED for word in decided.values())
    text = f"Coq confirms {confirmed} of {_counted(len(decided), 'verdict')}"
    if verdicts.axioms:
        machine = sum(axiom not in STANDARD_AXIOMS for axiom in verdicts.axioms)
        text += f", with no hypothesis. It uses {_counted(len(verdicts.axioms) - machine, 'axiom')}"
        text += " of the real numbers" + f" and {machine} of machine arithmetic" * bool(machine)
        text += ", all from its standard library"
    text += f". By the checker alone: {', '.join(alone)}." if alone else "."
    false = [f"{name}: {DISPROVED}." for name, word in decided.items() if word == DISPROVED]
    return [text, *false] if decided else []


def tally(verdicts: Verdicts) -> str:
    results = verdicts.results.values()
    is_slip = [
        r.claim.role == "erratum" and r.verdict == "refuted" and r.as_expected for r in results
    ]
    counts = Counter(r.verdict for r, slip in zip(results, is_slip, strict=True) if not slip)
    kinds = ("proved", "refuted", "assumed", "undecided")
    totals = [f"{counts[kind]} {kind}" for kind in kinds if counts[kind]]
    totals += [f"{_counted(sum(is_slip), 'slip')} refuted"] if any(is_slip) else []
    outcome = (
        f"NOT AS EXPECTED: {surprises}" if (surprises := _surprises(results)) else "All as expected"
    )
    return f"{_counted(len(results), 'claim')}: {', '.join(totals)}. {outcome}."


def _of_paper(verdicts: Verdicts) -> str:
    numbers = " Every number in them is proved, by a certificate that the checker has replayed."
    return conclusion(verdicts) + numbers * (not _surprises(_with_role(verdicts, "paper")))


def _of_errata(results: list[ClaimResult], paper: list[ClaimResult]) -> str:
    if surprises := _surprises(results):
        return f"ERRATA NOT CONFIRMED. These did not come out: {surprises}."
    count = sum(result.verdict == "refuted" for result in results)
    text = f"Errata: as printed, the paper has {_counted(count, 'false statement')}."
    return text + (" No theorem above rests on one." if paper and not _surprises(paper) else "")


def _with_role(verdicts: Verdicts, role: str) -> list[ClaimResult]:
    return [result for result in verdicts.results.values() if result.claim.role == role]


def _headlines(results: list[ClaimResult]) -> list[ClaimResult]:
    return [result for result in results if result.claim.headline]


def _surprises(results: Iterable[ClaimResult]) -> str:
    return ", ".join(result.claim.id for result in results if not result.as_expected)


def _counted(count: int, noun: str) -> str:
    return f"{count} {plural(noun, count)}"

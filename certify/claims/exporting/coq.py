"""The claims as a Coq file that stands alone: what they say first, and then why they hold."""

from contextlib import ExitStack
from typing import NamedTuple

from certify.claims.confirming import theorems_of, with_outcome
from certify.claims.verdicts import CONFIRMED, ClaimResult, Verdicts
from certify.formal import library
from certify.formal.confirming import COQ_SECONDS, SETTINGS, Theorem, replaying
from certify.support.errors import InputError

HEAD = """\
(* Check with: coqc FILE. Needs the Interval and Coquelicot libraries.
   Part 1 defines the terms, and part 2 states the claims. The rest need not be read. *)"""
MAX_COMMENT = 1000  # characters


class CoqFile(NamedTuple):
    text: str
    omitted: dict[str, str]  # claim id -> why the file does not hold it
    verdicts: Verdicts  # with Coq's word on each, if it was there
    untried: str  # why Coq could not try the proofs; empty if it accepted each one


def coq_file(verdicts: Verdicts, seconds: int = COQ_SECONDS) -> CoqFile:
    """Coq, if it is installed, has `seconds` for each claim. What it fails on is left out."""
    with ExitStack() as stack:
        try:
            coq, untried = stack.enter_context(replaying()), ""
        except InputError as error:
            coq, untried = None, str(error)
        outcome = theorems_of(verdicts, coq, seconds)
    words = with_outcome(verdicts, outcome)
    omitted = {
        name: result.coq for name, result in words.results.items() if result.coq != CONFIRMED
    }
    theorems = {name: theorem for name, theorem in outcome.theorems.items() if name not in omitted}
    statements = [
        _stated(result, theorems[name])
        if name in theorems
        else comment(f"{name} is left out: {omitted[name]}.")
        for name, result in verdicts.results.items()
    ]
    proofs = [theorem.lemma for theorem in theorems.values()]
    terms = library.mentioned_in(" ".join(t.statement for t in theorems.values()), library.MEANINGS)
    used, trusted = library.mentioned_in(" ".join(proofs)), library.with_requirements(terms)
    lemmas = [name for name in library.with_requirements(used) if name not in trusted]
    parts = [
        HEAD,
        *[comment(f"The proofs are untried: {untried}.")] * bool(untried),
        "\n".join(SETTINGS),
    ]
    parts += [comment("Part 1: the terms."), *map(library.as_module, trusted)]
    parts += [
        comment("Part 2: the claims. Part 4 proves each NAME as NAME_holds."),
        "Module Claims.",
    ]
    parts += [f"Import {' '.join(terms)}.", *statements, "End Claims."]
    parts += [comment("Part 3: lemmas."), *map(library.as_module, lemmas)]
    parts += [comment("Part 4: the proofs."), f"Import {' '.join(used)} Claims.", *proofs]
    return CoqFile("\n\n".join(parts) + "\n", omitted, verdicts if untried else words, untried)


def _stated(result: ClaimResult, theorem: Theorem) -> str:
    claim = result.claim
    texts = [f"{claim.id} ({result.verdict}): {claim.statement}", *claim.context(brief=True)]
    return "\n".join([*map(comment, texts), theorem.definition])


def coq_source(verdicts: Verdicts) -> tuple[str, dict[str, str]]:
    """The text of a .v file, and for each claim left out of it the reason."""
    return coq_file(verdicts)[:2]


def comment(text: str) -> str:
    """Coq reads brackets and quotes even inside a comment, so they are defused."""
    words = " ".join(text.split())
    words = words if len(words) <= MAX_COMMENT else f"{words[:MAX_COMMENT]} ..."
    plain = words.encode("unicode_escape").decode().replace('"', "'")
    return f"(* {plain.replace('(*', '( *').replace('*)', '* )')} *)"

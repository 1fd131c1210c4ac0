"""Writing decided claims for Coq or for LaTeX."""

from dataclasses import dataclass, field
from pathlib import Path

from certify.claims.exporting.coq import coq_file
from certify.claims.exporting.latex import latex_table
from certify.claims.shipped import CERTIFICATES, shipped_claims
from certify.claims.verdicts import Verdicts, decide, prove
from certify.formal.confirming import COQ_SECONDS
from certify.support.errors import InputError, unknown
from certify.support.files import require_writable, write_atomically

FORMATS = ("coq", "latex")


@dataclass(frozen=True)
class Export:
    verdicts: Verdicts
    omitted: dict[str, str]  # claim id -> why the file does not hold it
    hypotheses: dict[str, list[str]] = field(default_factory=dict)  # empty: nothing is assumed
    untried: str = ""  # why Coq could not try the proofs before they were written

    @property
    def exported(self) -> list[str]:
        return [name for name in self.verdicts.results if name not in self.omitted]


def export(
    format: str,
    out: str | Path,
    claims: str | Path | None = None,
    *,
    seconds: int = COQ_SECONDS,
) -> Export:
    """Decide the claims (by default the shipped ones) and write them to `out`.

    `seconds` is the time that Coq has for each claim.
    """
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if seconds < 1:
        raise InputError("the time limit must be at least 1 second")
    if claims is not None and Path(claims).resolve() == Path(out).resolve():
        raise InputError(f"writing to {out} would overwrite the claim file")
    require_writable(out)
    if claims is None:
        verdicts = decide(shipped_claims(), stored=CERTIFICATES, workers=None)
    else:
        verdicts = prove(claims)
    if format == "latex":
        write_atomically(out, latex_table(verdicts))
        return Export(verdicts, {})
    file = coq_file(verdicts, seconds)
    write_atomically(out, file.text)
    return Export(file.verdicts, file.omitted, untried=file.untried)

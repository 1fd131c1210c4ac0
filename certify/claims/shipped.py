"""The claims that come with the package."""

from dataclasses import replace
from functools import cache

from certify.claims.reading import ClaimFile, read_claims
from certify.support.places import PROOFS

CERTIFICATES = PROOFS / "certificates"


@cache
def shipped_claims() -> ClaimFile:
    return replace(read_claims(PROOFS / "all.toml"), has_coq_proofs=True)

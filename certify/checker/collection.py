"""Checking files and folders of certificates."""

import json
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from certify.checker.certificate import Replay, replay
from certify.checker.dependencies import Link, digest, foundations, misfits
from certify.checker.guards import (
    MAX_BYTES,
    MAX_SECONDS,
    MAX_VALUES,
    Rejected,
    attempts_here,
    require,
    time_limit,
)

Mapper = Callable[[Callable[[object], Replay], Iterable[object]], Iterable[Replay | Rejected]]


class CheckReport(NamedTuple):
    accepted: dict[Path, Replay]
    rejected: dict[Path, str]  # with the reason

    @property
    def passed(self) -> bool:
        return bool(self.accepted) and not self.rejected

    @property
    def unchecked_dependencies(self) -> list[str]:
        """The claims that accepted ones name directly, and that have no certificate here."""
        claims = [result.claim for result in self.accepted.values()]
        needed = {name for claim in claims for name in claim.get("depends", [])}
        return sorted(needed - {claim["id"] for claim in claims})

    @property
    def assumptions(self) -> dict[str, str]:
        """What the accepted proofs rest on, at any depth, that has no accepted certificate.

        Each id comes with its statement, if it is an assumed claim and the statement is known.
        """
        proved, found = _links(self), dict[str, str]()
        for link in proved.values():
            for name, support in foundations(link, proved).items():
                if name not in proved:
                    found[name] = found.get(name) or (support.statement if support else "")
        return dict(sorted(found.items()))

    @property
    def assumes(self) -> list[str]:
        return list(self.assumptions)

    @property
    def matched_by_id(self) -> list[str]:
        """The accepted proofs of version 1 with dependencies: they do not say what those stated."""
        old = (r for r in self.accepted.values() if r.supports is None and r.verdict == "proved")
        return sorted({result.claim["id"] for result in old if result.claim.get("depends")})


def check_paths(
    paths: Iterable[Path], seconds: int = MAX_SECONDS, each: Mapper = attempts_here
) -> CheckReport:
    """Replay each file, and each .json file below each folder, within `seconds` apiece.

    `each` may have other processes do the replays.
    """
    report, files = CheckReport({}, {}), list[Path]()
    for path in paths:
        found = sorted(path.rglob("*.json")) if path.is_dir() else [path]
        if not found:
            report.rejected[path] = "the folder holds no certificate"
        files += found
    ids: dict[Path, str] = {}  # as the files give them, whether or not they are accepted

    def contents(file: Path) -> object:
        (certificate,) = attempts_here(read_certificate, [file])
        ids[file] = _claim_id(certificate, file)
        return certificate

    failed: set[str] = set()
    outcomes = each(partial(_replay_within, seconds), map(contents, files))
    for file, outcome in zip(files, outcomes, strict=True):
        if isinstance(outcome, Replay):
            report.accepted[file] = outcome
        else:
            report.rejected[file] = str(outcome)
        if not isinstance(outcome, Replay) or outcome.verdict != "proved":
            failed.add(ids[file])

    versions: dict[str, list[object]] = {}
    for result in report.accepted.values():
        claim, seen = result.claim, versions.setdefault(result.claim["id"], [])
        seen.append((digest(claim), claim.get("depends", []), result.supports or {}))
    clashes = [name for name, seen in versions.items() if any(v != seen[0] for v in seen)]
    _reject(report, {name: f"a different claim here has the id {name!r} too" for name in clashes})
    _reject(report, misfits(_links(report), failed.union(clashes)))
    return report


def _replay_within(seconds: int, certificate: object) -> Replay:
    if isinstance(certificate, Rejected):  # its file could not be read
        raise certificate
    with time_limit(seconds):
        return replay(certificate)


def read_certificate(path: Path) -> object:
    try:
        data, size = bytearray(), path.stat().st_size  # which is 0 for a pipe
        with path.open("rb") as stream:
            while max(size, len(data)) <= MAX_BYTES and (block := stream.read(2**20)):
                data += block
        require(max(size, len(data)) <= MAX_BYTES, f"the file is larger than {MAX_BYTES} bytes")
        values = sum(map(data.count, b",[{"))
        require(values <= MAX_VALUES, f"the file has more than {MAX_VALUES} commas and brackets")
        return json.loads(data, object_pairs_hook=_without_repeats)
    except OSError as error:
        raise Rejected(f"cannot read the file: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise Rejected(f"the file is not JSON: {error}") from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    # With a repeated key, a reader and the checker could each see a different statement.
    require(len(dict(pairs)) == len(pairs), "a key is repeated")
    return dict(pairs)


def _claim_id(certificate: object, file: Path) -> str:
    match certificate:
        case {"claim": {"id": str(name)}}:
            return name
    return file.stem


def _links(report: CheckReport) -> dict[str, Link]:
    """A refutation rests on nothing, so only proofs are linked."""
    return {
        claim["id"]: Link(digest(claim), tuple(claim.get("depends", [])), result.supports or {})
        for result in report.accepted.values()
        if result.verdict == "proved" and (claim := result.claim)
    }


def _reject(report: CheckReport, reasons: dict[str, str]) -> None:
    for file, result in list(report.accepted.items()):
        if result.claim["id"] in reasons:
            del report.accepted[file]
            report.rejected[file] = reasons[result.claim["id"]]

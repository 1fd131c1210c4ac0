"""How certify's results read in a terminal."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from certify.checker.collection import CheckReport
from certify.claims.conditions import describe_context, one_sided_remarks
from certify.claims.summary import (
    REPLAY_COQ,
    REPLAY_NAMED,
    conclusion,
    coq_tally,
    label,
    own_route,
    status,
    summary,
    tally,
    voucher,
)
from certify.claims.verdicts import ClaimResult, Verdicts
from certify.support.rounding import as_fmpq, fixed
from certify.support.terminal import table, wrapped

if TYPE_CHECKING:
    from certify.results.census import Census

INDENT = 11
LONGEST_PHRASE = 20_000  # characters; only a graph of thousands of edges is longer
GRADES = (
    "exact: rational arithmetic. interval: rigorous enclosures. symbolic: exact algebra and "
    "expansions. The checker replays all three. assumed: argued on paper, not checked here."
)


def verdict_lines(verdicts: Verdicts, only_summary: bool = False) -> Iterator[str]:
    """The verdict comes last, where a terminal leaves it in view."""
    parts, by_coq = summary(verdicts), coq_tally(verdicts)
    if not only_summary:
        yield from (*wrapped(route), "") if (route := own_route(verdicts)) else ()
        yield from _section_lines(verdicts)
        yield from (*wrapped(GRADES), "")
        yield from ("=" * 7, "Summary", "=" * 7) if parts else ()
    for part in parts:
        yield from (*wrapped(part.text), "")
        for result in part.results:
            yield from wrapped(result.claim.headline, INDENT, _stressed(label(result), result))
            yield from wrapped(f"{result.claim.id}: {status(result)}", INDENT)
        yield from [""] * bool(part.results)
    if any(result.is_in_coq for result in verdicts.results.values()):
        yield from (*wrapped(REPLAY_NAMED if by_coq else REPLAY_COQ), "")
    for name, result in verdicts.results.items() if only_summary else ():
        for remark in one_sided_remarks(result.replay):  # it changes what the claim says
            yield from wrapped(f"{name}: {remark}")
    for text in by_coq:
        yield from wrapped(text)
    yield from wrapped(conclusion(verdicts)) if len(parts) > 1 else ()
    yield from wrapped(tally(verdicts))


def _section_lines(verdicts: Verdicts) -> Iterator[str]:
    """Errata come last, under a heavier rule."""
    sections = verdicts.sections().items()
    for title, results in sorted(sections, key=lambda item: item[1][0].claim.role == "erratum"):
        heading, is_errata = wrapped(title), results[0].claim.role == "erratum"
        rule = ("=" if is_errata else "-") * max(map(len, heading), default=0)
        yield from (*[rule] * is_errata, *heading, rule) if title else ()
        for result in results:
            yield from claim_lines(result)
        yield ""


def _stressed(word: str, result: ClaimResult) -> str:
    return word if result.as_expected else word.upper()


def _within_reason(phrase: str) -> str:
    is_long = len(phrase) > LONGEST_PHRASE
    return f"{phrase[:LONGEST_PHRASE]} ... (--json has the rest)" if is_long else phrase


def claim_lines(result: ClaimResult, in_full: bool = False) -> Iterator[str]:
    claim, figures = result.claim, result.figures(20 if in_full else 12)
    title = f"{claim.id} ({claim.source})" if claim.source else claim.id
    yield from wrapped(title, INDENT, _stressed(result.verdict, result))
    details = [claim.statement]
    details += map(_within_reason, claim.context(brief=not in_full))
    details.append(claim.about)
    if result.counterexample:
        point = ", ".join(f"{name} = {value}" for name, value in result.counterexample.items())
        details.append(f"fails at {point}")
    evidence = result.evidence if result.verdict in ("proved", "refuted") else ""
    if "lower" in figures:
        is_exact = figures["lower"] == figures["upper"]
        evidence += (": {lower}" if is_exact else ": [{lower}, {upper}]").format(**figures)
    if figures and figures["margin"] != "0":
        evidence += f", margin >= {figures['margin']}"
    details += [evidence, *one_sided_remarks(result.replay), result.reason, voucher(result)]
    if result.status == "coq":
        details.append(status(result))
    elif claim.formal:
        details.append(f"said to be in Coq, which was not run here: {claim.formal}")
    if result.assumes and result.verdict == "proved":
        route = "the route on paper, which Coq does not rely on, " * (result.status == "coq")
        details.append(f"{route}assumes {', '.join(result.assumes)}")
    if not result.as_expected:
        details.append(f"expected: {claim.expected}")
    for detail in details:
        yield from wrapped(detail, INDENT)


def tree_lines(verdicts: Verdicts, root: str) -> Iterator[str]:
    yield from claim_lines(verdicts.results[root], in_full=True)
    yield ""
    seen: set[str] = set()
    pending = [(root, "", "")]
    while pending:
        name, branch, stem = pending.pop()
        result = verdicts.results[name]
        grade = f"proved, {result.evidence}" if result.verdict == "proved" else result.verdict
        children = () if name in seen else result.claim.depends
        is_repeat = name in seen and result.claim.depends
        yield f"{branch}{name} [{grade}]{' (see above)' if is_repeat else ''}"
        seen.add(name)
        for position, child in enumerate(reversed(children)):
            joint, rail = ("`- ", "   ") if position == 0 else ("|- ", "|  ")
            pending.append((child, stem + joint, stem + rail))
    if verdicts.results[root].is_in_coq:
        yield from ("", *wrapped(REPLAY_COQ))


def check_lines(report: CheckReport) -> Iterator[str]:
    for result in report.accepted.values():
        yield from wrapped(f"{result.claim['id']}: {result.claim['statement']}", 9, result.verdict)
        for phrase in (*describe_context(result.claim), *one_sided_remarks(result)):
            yield from wrapped(_within_reason(phrase), 9)
        yield from wrapped(f"checked by: {', '.join(('the kernel', *result.modules))}", 9)
    for path, reason in report.rejected.items():
        yield from wrapped(f"{path}: {reason}", 9, "REJECTED")
    yield ""
    if assumptions := report.assumptions:
        yield from wrapped("These proofs rest on the following, which have no certificate here:")
        for name, statement in assumptions.items():
            label, text = ("assumed", f"{name}: {statement}") if statement else ("absent", name)
            yield from wrapped(text, 9, label)
        yield ""
    if report.matched_by_id:
        yield from wrapped(
            "Version 1 certificates name only the ids of their direct dependencies, so what these "
            f"rest on may have changed or go deeper: {', '.join(report.matched_by_id)}."
        )
    yield f"{len(report.accepted)} accepted, {len(report.rejected)} rejected."


def census_rows(result: Census) -> list[tuple[str, ...]]:
    """The edges are listed only if needed, as graph6 holds neither rates nor weights."""
    rows: list[tuple[str, ...]] = [("ratio", "graph6", "vertices", "m", "edges")]
    for graph in result.hardest:
        weights = [f":{weight}" for weight in graph.weights] or [""] * len(graph.edges)
        edges = " ".join(
            f"{u}{v}" + (f"x{r}" if r > 1 else "") + weight
            for (u, v, r), weight in zip(graph.edges, weights, strict=True)
        )
        size = str(graph.vertices), str(sum(rate for _, _, rate in graph.edges))
        rows.append((decimal(graph.ratio, 6), graph.graph6, *size, edges))
    has_rates = any(rate > 1 for graph in result.hardest for _, _, rate in graph.edges)
    return rows if has_rates or result.hardest[0].weights else [row[:-1] for row in rows]


def census_lines(result: Census) -> Iterator[str]:
    rows = census_rows(result)
    yield from table(rows, "<<>><"[: len(rows[0])])
    yield from wrapped(
        f"{result.graphs:,} graphs. {result.evaluated:,} needed E[OPT]; an exact bound ruled out "
        "the rest. Ratios are cut to 6 places here, and exact with --json."
    )


def decimal(value: Fraction, places: int) -> str:
    return fixed(as_fmpq(value), places, upward=False)

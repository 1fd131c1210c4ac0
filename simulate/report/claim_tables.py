"""Claims and their verdicts, as tables."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from certify.claims.conditions import describe_context, let_text
from certify.claims.reading import Claim
from certify.claims.verdicts import ClaimResult
from simulate.report.formulas import formula, interval, prose
from simulate.report.markup import Inline, Markup, element, joined
from simulate.report.page import Table

DOMAINS = {"real": "(-inf, inf)", "positive": "(0, inf)", "nonnegative": "[0, inf)"}
SHORT = 8  # characters; a definition no longer than this stands beside its statement
OURS = "Ours, not peer reviewed: "
STATUSES = {
    "coq": "proved in Coq",
    "checker": "proved by the checker",
    "paper": "rests on an argument on paper",
}


def headline_table(results: Iterable[ClaimResult]) -> Table:
    rows: list[tuple[Inline, ...]] = [("result", "status")]
    for result in results:
        words = result.claim.headline.removeprefix(OURS)
        name = joined(prose(words[:1].upper() + words[1:]), _small(_links([result.claim.id])))
        rows.append((name, _status(result)))
    return Table(rows, "headlines")


def _status(result: ClaimResult) -> Markup:
    if not result.as_expected or result.status not in STATUSES:
        return _verdict(result)
    details: dict[str, Inline] = {
        "coq": joined("from the definitions up, as ", element("code", result.claim.formal)),
        "checker": "with no assumption",
        "paper": joined(_links(c.id for c in result.argued), "; the checker proves the rest"),
    }
    kind = "assumed" if result.status == "paper" else "proved"
    words = element("span", STATUSES[result.status], class_=f"verdict {kind}")
    return joined(words, _small(details[result.status]))


def claim_table(results: Iterable[ClaimResult]) -> Table:
    rows: list[tuple[Inline, ...]] = [("claim", "statement", "verdict")]
    for result in results:
        claim = result.claim
        name = joined(element("span", claim.id, id=f"claim-{claim.id}"), _small(claim.source))
        rows.append((name, _statement(result), _verdict(result, *_evidence(result))))
    return Table(rows, "claims")


def _statement(result: ClaimResult) -> Markup:
    claim = result.claim
    is_prose = claim.expected == "assumed"
    statement = prose(claim.statement) if is_prose else _scrolling(formula(claim.statement))
    point = [formula(f"{name} == {value}") for name, value in result.counterexample.items()]
    return joined(
        statement,
        _small(joined(*_conditions(claim.body), between="; ")),
        _small(joined("It fails at ", joined(*point, between=", ")) if point else ""),
        _small(prose(claim.about)),
        _small(joined("Depends on ", _links(claim.depends)) if claim.depends else ""),
        _formal(result),
        "" if is_prose else _definitions(claim),
    )


def _conditions(body: Mapping[str, Any]) -> Iterator[Markup]:
    domains = body.get("symbolic", {})
    ranges = body.get("for_all", {}) | {v: DOMAINS[d] for v, d in domains.items() if d in DOMAINS}
    for name in (name for name, domain in domains.items() if domain == "infinity"):
        yield joined("in the limit as ", formula(name), " → ∞")
    members = [
        joined(
            formula(name),
            " ∈ ",
            interval(ends if isinstance(ends, str) else "[{}, {}]".format(*ends)),
        )
        for name, ends in ranges.items()
    ]
    if members:
        yield joined("for all ", joined(*members, between=", "))
    if given := body.get("given"):
        yield joined("given ", joined(*map(formula, given), between=" and "))
    if short := _lets(body, are_short=True):
        yield joined("with ", joined(*short, between=", "))


def _definitions(claim: Claim) -> Markup:
    """The long ones, folded away with the statement as it was typed."""
    long = [*_lets(claim.body, are_short=False), *_quantities(claim.body)]
    summary = element("summary", "Definitions, and as typed" if long else "As typed")
    return element("details", summary, *map(_scrolling, (*long, element("code", claim.statement))))


def _lets(body: Mapping[str, Any], are_short: bool) -> list[Markup]:
    lets = [(name, let_text(value)) for name, value in body.get("let", {}).items()]
    return [
        formula(f"{name} == {text}") for name, text in lets if (len(text) <= SHORT) == are_short
    ]


def _quantities(body: Mapping[str, Any]) -> Iterator[Markup]:
    for name, ode in body.get("ode", {}).items():
        slope = formula(f"diff({name}, t) == {ode['slope']}")
        state = joined(" at ", formula(f"{ode['variable']} == {name}")) if "variable" in ode else ""
        yield joined(slope, state, ", and ", formula(f"{name}(0) == {ode['start']}"))
    for name, program in body.get("program", {}).items():
        if "entries" in program:
            yield joined(describe_context({"program": {name: program}})[0].removeprefix("where "))
            continue
        word, key = ("maximum", "maximize") if "maximize" in program else ("minimum", "minimize")
        unknowns = joined(*map(formula, program["unknowns"]), between=", ")
        yield joined(
            formula(name), f" is the {word} of ", formula(program[key]), " over ", unknowns, " ≥ 0"
        )
        yield from (joined("subject to ", formula(row)) for row in program.get("subject_to", ()))
    for name, graph in body.get("graphs", {}).items():
        (phrase,) = describe_context({"graphs": {name: graph}})
        yield joined(phrase.removeprefix("where "))


def _verdict(result: ClaimResult, *details: Inline) -> Markup:
    word = result.verdict if result.as_expected else f"{result.verdict}, NOT AS EXPECTED"
    kind = result.verdict if result.as_expected else "refuted"
    label = element("span", word, class_=f"verdict {kind}")
    is_ours = not result.claim.role
    return joined(label, _small("not peer reviewed" * is_ours), *map(_small, details))


def _evidence(result: ClaimResult) -> Iterator[str]:
    figures = result.figures(10)
    if result.evidence not in (result.verdict, "none"):
        yield result.evidence + ", given assumed claims" * (result.status == "paper")
    if ends := dict.fromkeys(figures[end] for end in ("lower", "upper") if end in figures):
        yield f"value {' to '.join(ends)}"
    if figures.get("margin", "0") != "0":
        yield f"margin {figures['margin']}"
    yield result.reason


def _formal(result: ClaimResult) -> Inline:
    words, name = "Proved from the definitions up in Coq, as ", element("code", result.claim.formal)
    return element("small", words, name, class_="formal") if result.is_in_coq else ""


def _links(ids: Iterable[str]) -> Markup:
    return joined(*(element("a", name, href=f"#claim-{name}") for name in ids), between=", ")


def _small(content: Inline) -> Inline:
    return content and element("small", content)


def _scrolling(content: Markup) -> Markup:
    return element("div", content, class_="scroll line")

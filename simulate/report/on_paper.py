"""The report on the paper."""

from collections.abc import Iterator

import certify
from certify.claims.summary import REPLAY_COQ, own_route, summary, tally
from certify.claims.verdicts import Verdicts
from certify.commands.display import GRADES, decimal
from certify.results.census import Census
from certify.support.interrupts import interruptible
from certify.support.progress import progress, tracked
from simulate.report import paper_charts
from simulate.report.claim_tables import claim_table, headline_table
from simulate.report.drawings import drawing
from simulate.report.markup import element, glossary, joined, with_code
from simulate.report.page import Chart, Heading, Page, Part, Text, rendered

CENSUS_VERTICES = 7
ERRATA, BEYOND = Heading("Errata"), Heading("Beyond the paper")
NOT_REVIEWED = "These results are this project's own, and are not peer reviewed."
NEW_POLICIES = (
    "`thinned` and `weighted-boosted` are this project's variants of Boosted, which choose among "
    "the edges after the switch. The folder `proofs` has the written proof of each result."
)
TERMS = {
    "m, n": "In each of m rounds one edge of a known graph arrives at random, and must be matched "
    "or dropped at once. n is the size of the graph's maximum matching M*.",
    "OPT": "The largest matching of the edges that arrived. A ratio is a policy's expected "
    "matching over E[OPT], and a policy reaches a ratio if it does so on every graph of the kind "
    "named. Unless a result says otherwise, edges have whole rates, and n and m are large.",
    "ρ": "The share of the rounds in which Boosted Suggested Matching accepts only edges of M*. "
    "After this switch time it accepts any edge with free ends, as Greedy always does.",
    "LP*": "The optimum of the paper's Natural LP, which bounds E[OPT] from above as m grows.",
    "ε": "Boosted switches only if LP* is at least (1 − ε) n. Otherwise M* alone is good enough.",
    "K4": "Four vertices, with all six edges.",
}


def paper_page(seed: int) -> Page:
    with progress("checking the claims"):
        verdicts = certify.prove_all()
    census = certify.census(CENSUS_VERTICES)
    page = Page("Online Matching with KIID Edge Arrivals, checked", passed=verdicts.passed)
    page.parts = [
        *_overview(verdicts),
        Heading("Figures"),
        *_charts(seed),
        *_census(census),
        Heading("The paper's claims"),
        Text(f"Grades of evidence. {GRADES} A value is that of the statement's longest side."),
        Text(own_route(verdicts)),
        *_claims(verdicts, "paper"),
        Heading("This project's claims"),
        Text(NOT_REVIEWED),
        *_claims(verdicts, ""),
    ]
    columns = ("id", "statement", "source", "verdict", "evidence", "lower", "upper", "margin")
    page.records["verdicts"] = [
        {key: claim.get(key) for key in columns}
        | {"depends": " ".join(claim["depends"]), "formal": claim.get("formal")}
        for claim in verdicts.as_json()["claims"]
    ]
    page.records["census"] = [
        {"graph6": graph.graph6, "ratio": float(graph.ratio), "exact": str(graph.ratio)}
        for graph in census.hardest
    ]
    return page


def _overview(verdicts: Verdicts) -> Iterator[Part]:
    parts = {part.role: part for part in summary(verdicts)}
    paper, errata, ours = parts["paper"], parts["erratum"], parts[""]
    yield Text(paper.text, is_lead=True)
    yield headline_table(paper.results)
    yield Text(joined(errata.text, " ", element("a", "See the errata.", href=f"#{ERRATA.anchor}")))
    source = "The paper is by Feng, Li and Wu."
    yield element("p", element("small", with_code(f"{source} {tally(verdicts)} {REPLAY_COQ}")))
    yield Heading("Terms")
    yield glossary(TERMS)
    yield BEYOND
    yield element("div", element("p", NOT_REVIEWED), class_="warning")
    yield headline_table(ours.results)
    yield element("p", element("small", with_code(NEW_POLICIES)))
    yield ERRATA
    guide = with_code(
        "Each is refuted below, beside its correction. `proofs/errata.md` explains them, and also "
        "mends the steps of proofs that have no number to refute."
    )
    slips = (result for result in verdicts.results.values() if result.claim.role == "erratum")
    yield element(
        "section",
        element("p", errata.text, " ", guide),
        rendered(claim_table(slips)),
        class_="errata",
    )


def _charts(seed: int) -> Iterator[Chart]:
    simulated = paper_charts.matching_rate, paper_charts.growth_of_f, paper_charts.greedy_falls
    with progress("certifying ratios for a figure"):
        yield paper_charts.certified_ratios()
    for chart in tracked(simulated, "simulating", unit="figures"):
        yield interruptible(chart, seed)


def _census(census: Census) -> Iterator[Part]:
    yield Heading("Census")
    yield Text(
        f"The hardest of all {census.graphs:,} simple graphs on up to {CENSUS_VERTICES} vertices, "
        "by the exact ratio of the best online policy, here cut to six places."
    )
    cards = (
        element(
            "figure",
            drawing(graph),
            element(
                "figcaption",
                element("strong", decimal(graph.ratio, 6)),
                element("small", f"{graph.vertices} vertices, {len(graph.edges)} edges"),
            ),
        )
        for graph in census.hardest
    )
    yield element("div", *cards, class_="census")


def _claims(verdicts: Verdicts, role: str) -> Iterator[Part]:
    for title, results in verdicts.sections().items():
        if chosen := [result for result in results if result.claim.role == role]:
            yield Heading(title, level=3)
            yield claim_table(chosen)

"""The report on a user's graph."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from certify.graphs import Graph, TypeGraph
from certify.support.progress import progress
from certify.support.terminal import printable
from simulate.experiments.comparison import run, sweep
from simulate.experiments.results import Comparison, Sweep
from simulate.experiments.tables import (
    comparison_caption,
    comparison_records,
    comparison_rows,
    gain_sentence,
    gain_text,
    info_rows,
    recommendation,
)
from simulate.report.charts import policy_chart, sweep_chart
from simulate.report.markup import Markup, element, glossary, with_code
from simulate.report.page import Chart, Code, Heading, Page, Part, Table, Text, rendered

BUSIEST = 5
RHO = "the share of the rounds after which it switches to Greedy"
MEANINGS = {
    "greedy": "Accepts every pair whose two ends are free.",
    "suggested": "Accepts only the pairs of one maximum matching of the graph.",
    "boosted": f"Starts as suggested. Its switch time ρ is {RHO}.",
    "priced": "Accepts a pair once it is worth more than keeping both ends free.",
    "weighted": "Accepts only the pairs of one maximum-weight matching of the graph.",
    "weighted-boosted": "Starts as weighted, and accepts more pairs late in the run.",
    "weighted-paired": "Accepts only the pairs of two heavy matchings that share little.",
    "weighted-scaled": "Accepts a pair once it pays the falling prices of both its ends.",
    "optimal": "The best that any online policy can do.",
    "OPT": "The best matching in hindsight. A ratio is a policy's mean over OPT's mean.",
}
GUARANTEE = (
    "A lower bound on the ratio, from the claim named beside it, and given what that claim "
    "assumes. One marked * holds only as n and m grow, so this graph may fall short of it."
)


def graph_page(graph: Graph, **sampling: Any) -> Page:
    """`sampling` holds keywords of `run` and `sweep`."""
    with progress("policies"):
        comparison = run(graph, **sampling)
    with progress("switch times"):
        swept = sweep(graph, **sampling)
    weight = graph.columns.get("weight") if isinstance(graph, TypeGraph) else None
    measure = f"total {weight or 'weight'}" if comparison.graph.weighted else "size"

    page = Page("Which matching policy to run")
    page.records["policies"] = comparison_records(comparison)
    page.records["sweep"] = comparison_records(swept.comparison, "rho")
    page.parts = [
        Text(_advice(comparison, swept, measure), is_lead=True),
        *_warnings(comparison),
        Heading("The graph"),
        element("ul", *(element("li", text) for text in (graph.description, *graph.notes))),
        Text(
            "In each of m rounds one pair arrives, in proportion to its rate. "
            "n is the size of the graph's maximum matching."
        ),
        Table([("fact", "value"), *info_rows(comparison.graph)]),
    ]
    if isinstance(graph, TypeGraph):
        page.records["busiest-pairs"] = busiest = _busiest_pairs(graph)
        rows = [[_shown(cell) for cell in row] for row in (busiest[0], *map(dict.values, busiest))]
        page.parts += [Heading("Its busiest pairs", level=3), Table(rows)]
        if "tail" in graph.columns and graph.left is None:
            page.parts.append(Text("A pair has no direction, so its names are in either order."))
    page.parts += [*_policy_section(comparison, measure), *_sweep_section(swept, measure)]
    return page


def _advice(result: Comparison, swept: Sweep, measure: str) -> str:
    name, best, is_clear = result.best, result.policies[result.best], result.beats_greedy
    tuned = swept.points[swept.best_rho]
    if tuned.value.low > best.value.high and swept.comparison.beats_greedy:
        name, best, is_clear = f"boosted with ρ = {swept.best_rho:g} ({RHO})", tuned, True
    if not (is_clear and best.gain):
        return f"Run greedy. {gain_sentence(result)}"
    advice = f"If arrivals follow the file, run {name}." if result.proviso else f"Run {name}."
    advice += f" In simulation its gain over Greedy, in the matching's {measure}, is "
    advice += f"{gain_text(best.gain)} with {result.sampling.confidence:.0%} confidence"
    advice += f". It reaches {best.ratio.mean:.1%} of the best in hindsight." if best.ratio else "."
    return advice + (" priced is a heuristic, with no guarantee." if name == "priced" else "")


def _warnings(result: Comparison) -> Iterator[Markup]:
    paragraphs = [element("p", caveat) for caveat in result.caveats]
    if result.proviso:
        example = "python -m simulate backtest LOG --time COLUMN --period day"
        paragraphs = [element("p", with_code(result.proviso)), rendered(Code(example)), *paragraphs]
    if paragraphs:
        yield element("div", *paragraphs, class_="warning")


def _busiest_pairs(graph: TypeGraph) -> list[dict[str, object]]:
    """Under the user's own column names, where the input has them."""
    pairs, names = graph.without_weights(), graph.columns
    ends = names.get("tail", "one end"), names.get("head", "other end")
    arrivals = "expected arrivals" + (f" (from {names['rate']})" if "rate" in names else "")
    records = []
    for pair in np.argsort(-pairs.rates, kind="stable")[:BUSIEST]:
        tail, head = pairs.tails[pair], pairs.heads[pair]
        cells = [(ends[0], pairs.names[tail]), (ends[1], pairs.names[head])]
        figures = [(arrivals, float(pairs.rates[pair]))]
        if graph.weights is not None:
            types = (graph.tails == tail) & (graph.heads == head)
            mean = np.average(graph.weights[types], weights=graph.rates[types])
            figures.append((f"mean {names.get('weight', 'weight')}", float(mean)))
        record: dict[str, object] = {}
        for column, value in (*cells, *figures):
            record[f"{column} ({len(record) + 1})" if column in record else column] = value
        records.append(record)
    return records


def _shown(cell: object) -> str:
    return f"{cell:g}" if isinstance(cell, float) else printable(str(cell))


def _policy_section(result: Comparison, measure: str) -> Iterator[Part]:
    header, *rows = comparison_rows(result, with_gain=True)
    titles = [printable(f"mean {measure}") if title == "mean" else title for title in header]
    yield Heading("Policies")
    terms = {name: MEANINGS[name] for name, *_ in rows if name in MEANINGS}
    yield glossary(terms | ({"guarantee": GUARANTEE} if "guarantee" in header else {}))
    yield Table([titles, *([cell.replace("+-", "±") for cell in row] for row in rows)], "figures")
    caption = comparison_caption(result, measure, is_typeset=True)
    yield Chart("policies", policy_chart(result, measure), caption)


def _sweep_section(swept: Sweep, measure: str) -> Iterator[Part]:
    result = swept.comparison
    caption = recommendation(result, "ρ"), gain_sentence(result, "ρ = "), *result.caveats
    yield Heading("When Boosted should switch")
    yield Chart("sweep", sweep_chart(swept, measure), " ".join(filter(None, caption)))

"""How comparisons of policies read in a terminal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from certify.support.terminal import table, wrapped
from simulate.experiments.tables import (
    comparison_caption,
    comparison_rows,
    gain_sentence,
    info_rows,
    recommendation,
)

if TYPE_CHECKING:
    from simulate.experiments.results import Comparison
    from simulate.policies.graph_facts import Info


def info_lines(graph: Info) -> list[str]:
    return table(info_rows(graph), "<>")


def comparison_lines(result: Comparison, heading: str = "policy") -> Iterator[str]:
    rows = comparison_rows(result, heading)
    yield from table(rows, "".join("<" if c in (heading, "guarantee") else ">" for c in rows[0]))
    yield ""
    yield from wrapped(recommendation(result, heading))
    yield from wrapped(gain_sentence(result, "" if heading == "policy" else f"{heading} = "))
    yield from wrapped(result.proviso or "")
    yield from wrapped(comparison_caption(result))

"""A backtest as one self-contained HTML page."""

from datetime import datetime
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from certify.support.files import write_atomically
from simulate.market.learning.backtesting import USUAL_POLICIES, WEIGHTED_POLICIES, Backtest
from simulate.market.learning.presenting import (
    amount,
    caption,
    deploy_commands,
    name_of_opt,
    policy_rows,
)
from simulate.market.reading.periods import instant_of
from simulate.report.charts import BLUE, GREEN, GREY, ORANGE, new_chart
from simulate.report.page import Chart, Code, Heading, Page, Table, Text

MOST_ROWS = 200
MOST_POINTS = 120
OTHER_COLOURS = (ORANGE, GREEN, "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MEANINGS = {
    "greedy": "takes any pair whose ends are free",
    "learned": "takes a pair whose weight covers both ends' prices",
    "threshold": "takes a pair that weighs enough, by the history",
    "suggested": "the paper's: keeps to a maximum matching",
    "boosted": "the paper's: suggested, then greedy",
    "weighted": "the paper's: keeps to a heaviest matching",
    "weighted-boosted": "weighted, then also other pairs",
    "weighted-paired": "only the pairs of two heavy matchings",
    "weighted-scaled": "pairs that pay the falling prices of both ends",
}


def write_backtest_page(result: Backtest, out: str | Path) -> None:
    """Write the advice, the table, the periods plotted and the commands to deploy."""
    header, *rows = policy_rows(result)
    page = Page(f"Backtest of {Path(result.setup.source).name}")
    page.parts = [
        Text(result.advice, is_lead=True),
        Heading("Policies"),
        Table(
            [header, *([f"{name}\n{MEANINGS.get(name, '')}", *rest] for name, *rest in rows)],
            "figures",
        ),
        Text(caption(result)),
        *_deployment(result),
        Heading("The log"),
        Text(result.description),
        *(Text(f"{note[0].upper()}{note[1:]}.") for note in result.notes),
        Heading("Periods"),
        *_charts(result),
        Heading(
            "Each period" if len(result.periods) <= MOST_ROWS else f"The last {MOST_ROWS}", level=3
        ),
        Table(_period_rows(result), "figures"),
    ]
    write_atomically(out, page.html())


def _deployment(result: Backtest) -> list[Heading | Code | Text]:
    market, commands = result.market, deploy_commands(result)
    if not commands:
        return []
    has_lengths = bool(market.busy) and market.busy_length is None
    line = "TIME,U,V" + ("," + "WEIGHT" * market.weighted) * (market.weighted or has_lengths)
    return [
        Heading("Deploy"),
        *map(Code, commands),
        Text(
            f"The second command reads one arrival a line ({line}{',BUSY' * has_lengths}, or a "
            "JSON object) and answers accept or reject. Run the first again after each period, as "
            "this backtest did, on a log that has the rejected offers too, such as offers.csv. "
            "Then restart the second: its state file keeps the matching."
        ),
    ]


def _charts(result: Backtest) -> list[Chart]:
    periods = result.periods
    starts = [datetime.fromisoformat(period.start).replace(tzinfo=None) for period in periods]
    days = np.asarray(date2num(starts))  # type: ignore[no-untyped-call]
    papers = {*USUAL_POLICIES, *WEIGHTED_POLICIES} - {result.recommended}
    drawn = [name for name in result.policies if name not in papers]
    earned = {name: np.array([p.values[name] for p in periods]) for name in drawn}
    left_out = " The paper's are only in the tables." * (len(drawn) < len(result.policies))
    size = -(-len(periods) // MOST_POINTS)
    firsts = np.arange(0, len(periods), size)
    pooled = f" Each point pools {size} periods." * (size > 1)

    def shares(part: NDArray[np.float64], whole: NDArray[np.float64]) -> NDArray[np.float64]:
        totals = np.add.reduceat(whole, firsts)
        return np.asarray(np.add.reduceat(part, firsts) / np.where(totals > 0, totals, np.nan))

    optima = np.array([period.opt_bound for period in periods])
    of_opt, axes = _dated_chart(f"share of {name_of_opt(result)}")
    _draw(axes, days[firsts], {name: shares(values, optima) for name, values in earned.items()})
    axes.yaxis.set_major_formatter(PercentFormatter(1))

    lead, axes = _dated_chart("earned beyond Greedy, so far")
    _draw(
        axes, days, {name: np.cumsum(values - earned["greedy"]) for name, values in earned.items()}
    )

    unseen, axes = _dated_chart("unseen pairs", height=2.2)
    arrivals = np.array([float(period.arrivals) for period in periods])
    new = arrivals * [period.unseen for period in periods]
    axes.plot(days[firsts], shares(new, arrivals), ".-", color=GREY, clip_on=False)
    axes.set_ylim(0, 1)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return [
        Chart(
            "share-of-optimum", of_opt, f"What each policy earned in each period.{pooled}{left_out}"
        ),
        Chart("running-gain", lead, "A gain to trust climbs steadily, and not in one leap."),
        Chart("unseen-pairs", unseen, f"Arrivals whose pair was not in the history.{pooled}"),
    ]


def _dated_chart(y_label: str, height: float = 3.8) -> tuple[Figure, Axes]:
    figure, axes = new_chart("", y_label, height)
    ticks = AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(ticks))  # type: ignore[no-untyped-call]
    return figure, axes


def _draw(axes: Axes, days: NDArray[np.float64], series: dict[str, NDArray[np.float64]]) -> None:
    marker = "." if len(days) <= MOST_POINTS else ""
    others = [name for name in series if name not in ("greedy", "learned")]
    for name, values in series.items():
        if name in others:
            place = others.index(name)
            colour, dashes = OTHER_COLOURS[place % len(OTHER_COLOURS)], ("--", ":")[place % 2]
            axes.plot(days, values, marker + dashes, color=colour, linewidth=1.2, label=name)
        else:  # Greedy's line is wide, so that it shows where learned plays it
            colour, width = ("#aaaaaa", 4) if name == "greedy" else (BLUE, 1.8)
            axes.plot(days, values, f"{marker}-", color=colour, linewidth=width, label=name)
    axes.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, fontsize="small")


def _period_rows(result: Backtest) -> list[list[str]]:
    has_factor = "learned" in result.policies
    best = name_of_opt(result)
    rows = [["start", "arrivals", "unseen", best, *result.policies, *["factor"] * has_factor]]
    for period in result.periods[-MOST_ROWS:]:
        start = result.market.calendar.label(instant_of(datetime.fromisoformat(period.start)))
        values = (amount(value, result) for value in (period.opt_bound, *period.values.values()))
        factor = [f"{period.factor:g}"] if has_factor else []
        rows.append([start, f"{period.arrivals:,}", f"{period.unseen:.0%}", *values, *factor])
    return rows

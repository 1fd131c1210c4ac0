"""The commands for real arrivals."""

from __future__ import annotations

import argparse
import codecs
import io
import json
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import simulate
from certify.commands.program import (
    Arguments,
    Output,
    Program,
    add_graph_arguments,
    graph_from_arguments,
)
from certify.graphs.readers import ReadOptions, add_read_arguments, read_options
from certify.support.errors import InputError
from certify.support.files import require_writable
from certify.support.progress import progress
from certify.support.terminal import note, printable, remark, table, wrapped
from simulate.commands.options import (
    POLICY_NAMES,
    add_seed,
    add_tuning,
    require_different_files,
    tuning_from_arguments,
)
from simulate.market.learning.presenting import caption, deploy_commands, plan_in_words, policy_rows
from simulate.market.reading.times import FORMATS

if TYPE_CHECKING:
    from simulate.market.deciding.live import Answer, PlanMatcher
    from simulate.market.deciding.matcher import Decision
    from simulate.market.learning.backtesting import Backtest

LOG_POLICIES = f"learned, {POLICY_NAMES.replace(' optimal,', '')}"
STALE_AFTER = 2  # periods


def add_commands(program: Program) -> None:
    log = "rides.csv --time at --period day"
    summary = "replay a time-stamped log, and say which policy to run"
    parser = program.command("backtest", _backtest, summary, f"backtest {log} --weight fare")
    add = parser.add_argument
    add("--policy", metavar="A,B", help=f"of {LOG_POLICIES} (default: learned and the paper's)")
    add("--confidence", type=float, default=0.95, metavar="C", help="default: %(default)s")
    add("--out", metavar="FILE.html", help="also write a page with the periods plotted")
    _add_log(parser, "N periods only train, and each later one uses the N before it")

    summary = "fit a policy to a log's latest periods, for match --plan"
    parser = program.command("plan", _plan, summary, f"plan {log} --out plan.json")
    add = parser.add_argument
    add("--policy", default="learned", metavar="A", help=f"{LOG_POLICIES} (default: learned)")
    add("--out", required=True, metavar="PLAN.json", help="where to write the plan")
    _add_log(parser, "fit on the latest N periods (default and most: 30)")

    summary = "decide pairs from standard input, one a line, as they arrive"
    example = "match --plan plan.json --state state.jsonl"
    parser = program.command("match", _match, summary, example, is_live=True)
    add = parser.add_argument
    add("--json-lines", action="store_true", help="answer each line at once with a JSON object")
    add = parser.add_argument_group(
        "with a plan", "A line is TIME,U,V or TIME,U,V,WEIGHT or taken,TIME,U. Tabs will also do."
    ).add_argument
    add("--plan", metavar="PLAN.json", help="a file that the command plan wrote")
    add("--state", metavar="FILE", help="keep each decision here first, and go on from there")
    add = parser.add_argument_group("with a graph", "A line is U,V or U,V,WEIGHT.").add_argument
    add("--policy", metavar="A", help=POLICY_NAMES)
    add("--accept-unseen", action="store_true", help="accept a pair that is not in the graph")
    add_tuning(parser)
    add_seed(parser)
    add_graph_arguments(parser, optional=True)


def _add_log(parser: argparse.ArgumentParser, history: str) -> None:
    parser.add_argument("log", metavar="LOG", help="a table of arrivals, or - for standard input")
    add_tuning(parser)
    add = parser.add_argument_group("times and periods").add_argument
    add("--time", required=True, metavar="COLUMN", help="the column of times, by name or from 1")
    add("--period", required=True, metavar="P", help="hour, day, week, month, year, or as in 6h")
    add("--history", type=int, metavar="N", help=history)
    add("--time-format", metavar="F", help=f"{', '.join(FORMATS)}, or a strptime pattern")
    add("--timezone", default="UTC", metavar="ZONE", help="the periods' zone (default: UTC)")
    add("--since", metavar="DATE", help="leave out the records before this")
    add("--until", metavar="DATE", help="leave out the records from this on")
    add_read_arguments(parser)


def _log_keywords(args: Arguments) -> dict[str, Any]:
    require_different_files(args.log, args.out)
    require_writable(args.out)
    names = ("log", "time", "period", "history", "time_format", "timezone", "since", "until")
    keywords = {name: getattr(args, name) for name in names}
    return keywords | {"options": read_options(args), "tuning": tuning_from_arguments(args)}


def _say_how_read(description: str, notes: Iterable[str]) -> None:
    remark(description)
    for text in notes:
        note(text)


def _backtest(args: Arguments) -> Output:
    keywords = _log_keywords(args)
    result = simulate.backtest(**keywords, policies=args.policy, confidence=args.confidence)
    _say_how_read(result.description, result.notes)
    output = Output(result.as_json(), _backtest_lines(result))
    if args.out:
        try:
            with progress("drawing the page"):
                simulate.write_backtest_page(result, args.out)
        except InputError as error:
            return output._replace(fault=error)
        remark(f"wrote {args.out}")
    return output


def _backtest_lines(result: Backtest) -> Iterator[str]:
    rows = policy_rows(result)
    yield from table(rows, "<" + ">" * (len(rows[0]) - 1))
    for text in (caption(result), result.advice):
        yield from ("", *wrapped(text))
    yield from ("", "To deploy:", *(f"  {printable(line)}" for line in deploy_commands(result)))


def _plan(args: Arguments) -> Output:
    plan = simulate.plan(**_log_keywords(args), policy=args.policy)
    _say_how_read(plan.description, plan.notes)
    simulate.save_plan(plan, args.out)
    lines = [*wrapped(f"The plan is {plan_in_words(plan)}"), printable(f"wrote {args.out}")]
    return Output(plan.summary() | {"file": args.out}, lines)


def _match(args: Arguments) -> Output:
    if args.json and args.json_lines:
        raise InputError(
            "--json prints one object at the end, and --json-lines one a line; pick one"
        )
    if args.plan is None:
        return _match_on_graph(args)
    is_tuned = (args.rho, args.rounds, args.copies) != (None, None, 1)
    if args.graph or args.policy or is_tuned or read_options(args) != ReadOptions():
        raise InputError(
            "a plan holds its policy and how to read arrivals; give no graph or its flags"
        )
    require_different_files(args.plan, args.state)
    with simulate.PlanMatcher(args.plan, state=args.state) as matcher:
        answers = _warning_if_stale(matcher.offer_lines(_input_lines()), matcher)
        decisions = _relay(args, ((a.as_json(), f"{a.answer} ({a.reason})") for a in answers))
        return Output({"decisions": decisions, "matching": matcher.matching}, [])


def _match_on_graph(args: Arguments) -> Output:
    if args.graph is None or args.policy is None:
        raise InputError("give --plan, or a graph and --policy (see --help)")
    if args.state is not None:
        raise InputError("--state needs --plan, which says when a matching starts afresh")
    if args.graph == "-":
        raise InputError("standard input carries the arrivals, so the graph must be a file or name")
    if args.policy == "learned":
        raise InputError("learned is fitted to a log: run `simulate plan`, then `match --plan`")
    matcher = simulate.Matcher(
        graph_from_arguments(args),
        args.policy,
        tuning=tuning_from_arguments(args),
        seed=args.seed,
        accept_unseen=args.accept_unseen,
    )
    answers = ((d._asdict(), _decision_line(d)) for d in matcher.offer_lines(_input_lines()))
    return Output({"decisions": _relay(args, answers), "matching": matcher.matching}, [])


def _decision_line(decision: Decision) -> str:
    place = f"round {decision.round}: " if decision.round else ""
    return f"{'accept' if decision.accepted else 'reject'} ({place}{decision.reason})"


def _relay(args: Arguments, answers: Iterable[tuple[dict[str, Any], str]]) -> list[dict[str, Any]]:
    """Print each answer as it comes; but with --json, give them all at the end."""
    if args.json:
        return [data for data, _ in answers]
    for data, line in answers:
        sys.stdout.write(f"{json.dumps(data) if args.json_lines else printable(line)}\n")
        sys.stdout.flush()
    return []


def _warning_if_stale(answers: Iterator[Answer], matcher: PlanMatcher) -> Iterator[Answer]:
    for answer in answers:
        yield answer
        if matcher.plan.policy != "greedy" and matcher.periods_past_plan >= STALE_AFTER:
            note(
                f"the plan is {matcher.periods_past_plan:,} periods old, while a backtest measures "
                "plans that are made anew for each period"
            )
            break
    yield from answers


def _input_lines() -> Iterable[str]:
    """Standard input, with any line ends, in UTF-8 or (after a byte-order mark) in UTF-16."""
    if isinstance(sys.stdin, io.TextIOWrapper) and isinstance(sys.stdin.buffer, io.BufferedReader):
        is_wide = sys.stdin.buffer.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        sys.stdin.reconfigure(
            encoding="utf-16" if is_wide else "utf-8", errors="replace", newline=None
        )
    return sys.stdin or ()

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
from simulate.market.learning.presenting import (
    assumption,
    caption,
    deploy_commands,
    plan_in_words,
    policy_rows,
)
from simulate.market.reading.times import FORMATS

if TYPE_CHECKING:
    from simulate.market.deciding.live import Answer, PlanMatcher
    from simulate.market.deciding.matcher import Decision
    from simulate.market.learning.backtesting import Backtest

LOG_POLICIES = f"learned, threshold, threshold:W, {POLICY_NAMES.replace(' optimal,', '')}"
STALE_AFTER = 2  # periods
CHUNK = 2**16  # bytes of input that may share a flush
PLAN_LINES = (
    "A line is TIME,U,V[,WEIGHT[,BUSY]], or a JSON object with time, u, v and any\n"
    "of weight, busy and id. Also: taken,TIME,U; free,TIME,U; and after a wrong\n"
    "clock, clock,TIME."
)


def add_commands(program: Program) -> None:
    log = "rides.csv --time at --period day"
    summary = "replay a time-stamped log, and say which policy to run"
    parser = program.command("backtest", _backtest, summary, f"backtest {log} --weight fare")
    add = parser.add_argument
    add("--policy", metavar="A,B", help=f"of {LOG_POLICIES} (default: the usual ones)")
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
    add = parser.add_argument_group("with a plan", PLAN_LINES).add_argument
    add("--plan", metavar="PLAN.json", help="a file that the command plan wrote")
    add("--state", metavar="FILE", help="keep each decision here first, and go on from there")
    add("--log", metavar="FILE.csv", help="add each offer to this log, for the next plan")
    add("--busy", metavar="LENGTH", help="for lines that give none (default: the plan's)")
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
    add("--time", required=True, metavar="COLUMN", help="by name or from 1; DATE,TIME for two")
    add("--period", required=True, metavar="P", help="hour, day, week, month, year, or as in 6h")
    add(
        "--busy",
        metavar="X",
        help="how long a pair keeps both ends busy: a length such as 30min, or a column of seconds "
        "or end times (default: each vertex is used once a period)",
    )
    add("--history", type=int, metavar="N", help=history)
    add("--time-format", metavar="F", help=f"{', '.join(FORMATS)}, or a strptime pattern")
    add("--timezone", default="UTC", metavar="ZONE", help="the periods' zone (default: UTC)")
    add("--since", metavar="DATE", help="leave out the records before this")
    add("--until", metavar="DATE", help="leave out the records from this on")
    add("--drop-bad", action="store_true", help="drop records with a bad weight or busy length")
    add_read_arguments(parser)


def _log_keywords(args: Arguments) -> dict[str, Any]:
    require_different_files(args.log, args.out)
    require_writable(args.out)
    names = ("log", "time", "period", "history", "time_format", "timezone", "since", "until")
    keywords = {name: getattr(args, name) for name in (*names, "busy", "drop_bad")}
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
    lines = [
        *wrapped(f"The plan is {plan_in_words(plan)} {assumption(plan.market)}"),
        printable(f"wrote {args.out}"),
    ]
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
    require_different_files(args.plan, args.state, args.log)
    with simulate.PlanMatcher(args.plan, state=args.state, busy=args.busy, log=args.log) as matcher:
        plan = matcher.plan
        if args.busy and not plan.market.busy and plan.policy != "greedy":
            note("the plan was fitted for vertices that are used once; make it anew with --busy")
        batches = _with_notes(map(matcher.offer_batch, _waiting_lines()), matcher)
        answers = ([(a.as_json(), f"{a.answer} ({a.reason})") for a in it] for it in batches)
        return Output({"decisions": _relay(args, answers), "matching": matcher.matching}, [])


def _match_on_graph(args: Arguments) -> Output:
    if args.graph is None or args.policy is None:
        raise InputError("give --plan, or a graph and --policy (see --help)")
    for flag in ("state", "log", "busy"):
        if getattr(args, flag) is not None:
            raise InputError(f"--{flag} needs --plan, which says how to read times")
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
    decisions = map(matcher.offer_lines, _waiting_lines())
    answers = ([(d._asdict(), _decision_line(d)) for d in batch] for batch in decisions)
    return Output({"decisions": _relay(args, answers), "matching": matcher.matching}, [])


def _decision_line(decision: Decision) -> str:
    place = f"round {decision.round}: " if decision.round else ""
    return f"{'accept' if decision.accepted else 'reject'} ({place}{decision.reason})"


def _relay(
    args: Arguments, batches: Iterable[list[tuple[dict[str, Any], str]]]
) -> list[dict[str, Any]]:
    """Print the answers as they come; but with --json, give them all at the end."""
    if args.json:
        return [data for batch in batches for data, _ in batch]
    for batch in batches:
        texts = (json.dumps(data) if args.json_lines else printable(line) for data, line in batch)
        sys.stdout.write("".join(f"{text}\n" for text in texts))
        sys.stdout.flush()
    return []


def _with_notes(batches: Iterable[list[Answer]], matcher: PlanMatcher) -> Iterator[list[Answer]]:
    """Say once that the plan is old, and once what to do about late lines."""
    may_be_old, may_be_late = matcher.plan.policy != "greedy", True
    for answers in batches:
        yield answers
        if may_be_old and matcher.periods_past_plan >= STALE_AFTER:
            may_be_old = False
            note(
                f"the plan is {matcher.periods_past_plan:,} periods old, while a backtest measures "
                "plans that are made anew for each period"
            )
        if may_be_late and any(a.fault and a.reason.startswith("bad line: late") for a in answers):
            may_be_late = False
            note("a line is late; if a wrong clock closed its period, send clock,TIME to open it")


def _waiting_lines() -> Iterator[list[str]]:
    """Standard input as it comes: each time, the whole lines that are there without waiting.

    It may have any line ends, and be UTF-8 or (after a byte-order mark) UTF-16.
    """
    stream = getattr(sys.stdin, "buffer", None)
    if not isinstance(stream, io.BufferedReader):
        yield from ([line] for line in sys.stdin or ())
        return
    is_wide = stream.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    characters = codecs.getincrementaldecoder("utf-16" if is_wide else "utf-8")("replace")
    decoder, start = io.IncrementalNewlineDecoder(characters, translate=True), ""
    while True:
        data = stream.read1(CHUNK)
        *lines, start = (start + decoder.decode(data, final=not data)).split("\n")
        start = start[: 2 * CHUNK]  # which is still too long for any line
        if lines := lines + [start] * bool(start and not data):
            yield lines
        if not data:
            return

"""The commands that decide, replay and export claims."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import certify
from certify.checker.guards import MAX_SECONDS
from certify.claims.conditions import describe_context, one_sided_remarks
from certify.claims.stored import certificate_path
from certify.claims.verdicts import DEFAULT_SECONDS, Verdicts
from certify.commands import display
from certify.commands.program import (
    Arguments,
    Output,
    Program,
    add_worker_arguments,
)
from certify.support.files import require_writable
from certify.support.terminal import note, wrapped

COQ_SLOWNESS = 10  # Coq has this many times --seconds for a claim


def add_commands(program: Program) -> None:
    out_help = "write the certificates into this folder"
    formal_help = "have Coq confirm each verdict too"
    parser = program.command("all", _all, "decide every shipped claim", "all")
    add_worker_arguments(parser)
    add = parser.add_argument
    add("--search", action="store_true", help="find every certificate anew instead of replaying")
    add("--out", metavar="DIR", help=out_help)
    add("--summary", action="store_true", help="print the headlines alone")
    add("--formal", action="store_true", help=formal_help)

    parser = program.command(
        "prove", _prove, "decide the claims in a file", "prove claims.toml --out certificates"
    )
    add_worker_arguments(parser)
    add = parser.add_argument
    add("claims", metavar="CLAIMS.toml")
    add("--out", metavar="DIR", help=out_help)
    add("--summary", action="store_true", help="print the headlines alone")
    add("--formal", action="store_true", help=formal_help)
    add("--seconds", type=int, default=DEFAULT_SECONDS, help="CPU time per claim (%(default)s)")

    summary = "one shipped claim and what it rests on"
    program.command("show", _show, summary, "show theorem-3.9").add_argument("id", metavar="ID")

    parser = program.command("check", _check, "replay certificates", "check certificates")
    add_worker_arguments(parser)
    add = parser.add_argument
    add("paths", metavar="PATH", nargs="*", help="files or folders (default: the shipped ones)")
    add("--seconds", type=int, default=MAX_SECONDS, help="CPU time per file (%(default)s)")

    add = program.command(
        "export", _export, "write claims for Coq or LaTeX", "export --format coq --out claims.v"
    ).add_argument
    add("claims", metavar="CLAIMS.toml", nargs="?", help="default: the shipped claims")
    add("--format", required=True, metavar="coq|latex")
    add("--out", required=True, metavar="FILE")
    add("--seconds", type=int, default=300, help="Coq's time for each claim (%(default)s)")


def _all(args: Arguments) -> Output:
    _require_means(args)
    return _verdicts(certify.prove_all(search=args.search, **_workers(args)), args)


def _prove(args: Arguments) -> Output:
    _require_means(args)
    return _verdicts(certify.prove(args.claims, seconds=args.seconds, **_workers(args)), args)


def _require_means(args: Arguments) -> None:
    require_writable(args.out, is_folder=True)
    if args.formal:
        from certify.formal.library import Library

        Library.open()  # to say at once if Coq is missing


def _workers(args: Arguments) -> dict[str, Any]:
    return {"workers": args.workers, "scheduler": args.scheduler}


def _verdicts(verdicts: Verdicts, args: Arguments) -> Output:
    for text in verdicts.notes:
        note(text)
    if (out := args.out) is not None:
        written = verdicts.write_certificates(out)
        note(f"wrote {len(written)} certificate(s) to {out}")
        for path in (certificate_path(Path(out), name) for name in verdicts.results):
            if path not in written and path.exists():
                note(f"{path} is from an earlier run: its claim has no certificate now")
    if args.formal:
        seconds = getattr(args, "seconds", DEFAULT_SECONDS)
        verdicts = certify.confirm(verdicts, seconds=COQ_SLOWNESS * seconds)
    return Output(
        verdicts.as_json(), display.verdict_lines(verdicts, args.summary), verdicts.passed
    )


def _show(args: Arguments) -> Output:
    verdicts = certify.show(args.id)
    data = verdicts.results[args.id].as_json() | verdicts.as_json()
    return Output(data, display.tree_lines(verdicts, args.id), verdicts.passed)


def _check(args: Arguments) -> Output:
    report = certify.check(args.paths, seconds=args.seconds, **_workers(args))
    accepted = [
        {"path": str(path), "verdict": result.verdict}
        | {key: result.claim[key] for key in ("id", "statement")}
        | {"context": "; ".join(describe_context(result.claim)), "modules": list(result.modules)}
        | ({"one_sided": one_sided_remarks(result)} if result.one_sided else {})
        for path, result in report.accepted.items()
    ]
    rejected = [{"path": str(path), "reason": reason} for path, reason in report.rejected.items()]
    data = {"accepted": accepted, "rejected": rejected, "unchecked": report.unchecked_dependencies}
    data |= {"assumes": report.assumes, "matched_by_id": report.matched_by_id}
    return Output(data, display.check_lines(report), report.passed)


def _export(args: Arguments) -> Output:
    result = certify.export(args.format, args.out, args.claims, seconds=args.seconds)
    remarks: dict[str, list[str]] = {}  # each once, with the claims that it is about
    for name, reason in result.omitted.items():
        remarks.setdefault(f"left out, as {reason}", []).append(name)
    for remark, names in remarks.items():
        note(f"{remark}: {', '.join(names)}")
    if result.untried:
        note(f"the proofs are untried, and coqc may reject one: {result.untried}")
    data = {"out": args.out, "exported": result.exported, "omitted": result.omitted}
    data |= {"hypotheses": result.hypotheses, "untried": result.untried}
    summary = (
        f"Wrote {len(result.exported)} of {len(result.verdicts.results)} claims to {args.out}."
    )
    summary += " The file lists the others, with the reason." if result.omitted else ""
    summary += "" if result.verdicts.passed else " Not every verdict is as expected."
    return Output(data, wrapped(summary), result.verdicts.passed)

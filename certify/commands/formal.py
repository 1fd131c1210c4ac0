"""The command that builds the Coq proof."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from certify.commands.program import Arguments, Output, Program
from certify.support.terminal import plural, printable, wrapped

if TYPE_CHECKING:
    from certify.formal import FormalReport

INDENT = 11


def add_commands(program: Program) -> None:
    summary = "check the proof of the competitive ratios with Coq, in a few minutes"
    parser = program.command("formal", _formal, summary, "formal")
    parser.add_argument(
        "folder", metavar="FOLDER", nargs="?", help="your own copy of the proof (default: ours)"
    )


def _formal(args: Arguments) -> Output:
    from certify.formal import check_formal

    report = check_formal(args.folder)
    return Output(report.as_json(), _lines(report), report.passed)


def _lines(report: FormalReport) -> Iterator[str]:
    if not report.passed:
        for problem in report.problems:
            yield from wrapped(problem, INDENT, "failed")
        yield f"\nCoq {printable(report.coq_version)}: nothing is proved."
        return
    axioms = sorted({axiom for theorem in report.theorems for axiom in theorem.axioms})
    numbers = {axiom: f"[{number}]" for number, axiom in enumerate(axioms, 1)}
    for theorem in report.theorems:
        yield from wrapped(theorem.about or theorem.name, INDENT, "proved")
        yield from wrapped(f"{theorem.name}: {theorem.statement}", INDENT)
        used = " ".join(numbers[axiom] for axiom in theorem.axioms)
        yield from wrapped(f"axioms: {used or 'none'}", INDENT)
    if axioms:
        yield "\nThe axioms are those of the real numbers in Coq's standard library:"
        yield from (f"{number} {axiom}" for axiom, number in numbers.items())
    yield "\nThe terms are defined in:"
    for file in dict.fromkeys(theorem.file for theorem in report.theorems):
        yield printable(str(report.folder / file))
    count = len(report.theorems)
    yield (
        f"Coq {printable(report.coq_version)} checked {count} {plural('theorem', count)}. "
        "Nothing is admitted."
    )

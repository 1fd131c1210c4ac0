"""The command that encloses one expression."""

import re

import certify
from certify.commands.numbers import enclosure_output, or_undecided
from certify.commands.program import Arguments, Output, Program
from certify.results.enclosures import DEFAULT_DIGITS, MAX_SECONDS


def add_commands(program: Program) -> None:
    example = 'eval "root(x - exp(-x), x, 0, 1)" --digits 40'
    parser = program.command("eval", _eval, "enclose a constant expression", example)
    parser._negative_number_matcher = re.compile("-[^-]")  # so that -1/3 is not taken for a flag
    add = parser.add_argument
    add("expression", metavar="EXPRESSION", help="as in a claim")
    add("--digits", type=int, default=DEFAULT_DIGITS, metavar="D", help="places (%(default)s)")
    add("--seconds", type=int, default=MAX_SECONDS, help="of CPU time (%(default)s)")


@or_undecided
def _eval(args: Arguments) -> Output:
    value = certify.evaluate(args.expression, args.digits, seconds=args.seconds)
    return enclosure_output("value", value)

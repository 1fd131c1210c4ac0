"""A number to a given count of decimal places, rigorously."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from flint import ctx

from certify.checker.claim import Statement, read_statement
from certify.checker.evaluation import MODULES, fold
from certify.checker.guards import OutOfTime, Rejected, time_limit
from certify.checker.interval import Interval
from certify.checker.names import Scope
from certify.provers.outcomes import TooWide
from certify.support.errors import InputError, require_seconds
from certify.support.rounding import as_fmpq, as_fraction, fixed
from certify.support.workers import supervised

DEFAULT_DIGITS = 30
MAX_DIGITS = 1000
MAX_SECONDS = 120


class UndecidedError(ArithmeticError):
    """No enclosure of the width asked for was found within the limits on precision and time."""


@dataclass(frozen=True)
class Enclosure:
    """The number lies between `lower` and `upper`."""

    lower: Fraction
    upper: Fraction
    digits: int  # decimal places to print

    @classmethod
    def of(cls, value: Interval, digits: int) -> "Enclosure":
        return cls(as_fraction(value.lower), as_fraction(value.upper), digits)

    def as_json(self) -> dict[str, Any]:
        lower, upper = as_fmpq(self.lower), as_fmpq(self.upper)
        return {"lower": fixed(lower, self.digits, False), "upper": fixed(upper, self.digits, True)}


def bits_for(digits: int) -> int:
    if not 1 <= digits <= MAX_DIGITS:
        raise InputError(f"digits must be between 1 and {MAX_DIGITS}, not {digits}")
    return digits * 10 // 3 + 8


def evaluate(
    expression: str, digits: int = DEFAULT_DIGITS, *, seconds: int = MAX_SECONDS
) -> Enclosure:
    """Enclose a constant expression, written as in a claim, to `digits` decimal places.

    Raises `UndecidedError` if it may be undefined, or if that many places are out of reach in
    `seconds` of CPU time.

    >>> evaluate("integral(exp(-x^2), x, 0, inf)", digits=8).as_json()["lower"]
    '0.88622692'
    """
    require_seconds(seconds)
    try:
        return supervised(partial(_evaluate, digits, seconds), expression)
    except Rejected as error:
        raise UndecidedError(str(error)) from None


def _evaluate(digits: int, seconds: int, expression: str) -> Enclosure:
    claim = {"id": "-", "statement": f"{expression} > 0"}
    with time_limit(seconds):
        try:
            Scope({}, {}, {}).expression(expression)
            statement = read_statement(claim)
        except OutOfTime:
            raise
        except Rejected as error:
            raise InputError(str(error)) from None
        return _enclosed(statement, digits, is_narrow=True)


def enclose_expression(claim: dict[str, Any], digits: int, is_narrow: bool = True) -> Enclosure:
    """The left side of a claim without variables; if `is_narrow`, to within 10^-digits / 100."""
    try:
        with time_limit(MAX_SECONDS):
            return _enclosed(read_statement(claim), digits, is_narrow)
    except Rejected as error:
        raise UndecidedError(str(error)) from None


def _enclosed(statement: Statement, digits: int, is_narrow: bool) -> Enclosure:
    from certify.provers.search import find_witnesses, with_rising_precision

    precision = max(64, bits_for(digits) + 24)
    if any(quantity.op in MODULES for quantity in statement.quantities()):
        precision = min(4 * (precision - 12), precision + 84)  # so that `accuracy` is enough

    def attempt() -> Enclosure:
        value: Interval = fold(statement.sides[0], find_witnesses(statement)[1]).leaf
        if is_narrow and (value.upper - value.lower) * 10 ** (digits + 2) > 1:
            known = Enclosure.of(value, digits).as_json()
            raise TooWide(
                f"{ctx.prec} bits are not enough for {digits} digits: it is between "
                f"{known['lower'][:40]}... and {known['upper'][:40]}..."
            )
        return Enclosure.of(value, digits)

    return with_rising_precision(attempt, precision)

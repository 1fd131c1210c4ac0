"""Exact numbers to and from text. A printed bound is rounded away from what it bounds."""

import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from flint import fmpq, fmpz

from certify.checker.evaluation import Box, enclose, fold
from certify.checker.guards import Rejected, time_limit
from certify.checker.interval import Interval
from certify.checker.names import Scope
from certify.support.errors import InputError
from certify.support.workers import supervised

Exact = str | int | Fraction
LONGEST_FRACTION_BITS = 200
MAX_PARAMETER_SECONDS = 2


def exact_parameter(name: str, value: Exact) -> fmpq:
    """A rational from an int, a Fraction or text such as "0.95" or "19/20". Floats are refused."""
    if isinstance(value, float):
        raise InputError(f"{name} must be exact: pass {str(value)!r} as a string, or a Fraction")
    text = exact_text(value)
    try:
        is_plain = re.fullmatch(r"[-+0-9./e]*", text)  # so it calls nothing that may overrun
        number = _value_of(text) if is_plain else supervised(_value_of, text)
    except Rejected:
        number = Interval(fmpq(0), fmpq(1))
    if not number.is_exact:
        raise InputError(f"{name} must be a number like 0.95 or 19/20, not {text[:40]!r}")
    return number.lower


def _value_of(text: str) -> Interval:
    with time_limit(MAX_PARAMETER_SECONDS):
        return enclose(fold(Scope({}, {}, {}).expression(text), {}), {})


def exact_text(value: Exact) -> str:
    return fraction_text(Fraction(value)) if type(value) in (int, Fraction) else str(value)


def as_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def as_fmpq(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def fraction_text(value: Fraction) -> str:
    """Like `str`, which refuses integers of more than 4300 digits."""
    return str(as_fmpq(value))


def parameter_text(value: Fraction) -> str:
    """Exactly `value`: as a decimal if that is short, else as a fraction."""
    if 10**20 % value.denominator:
        return fraction_text(value)
    return fixed(as_fmpq(value), 20, False).rstrip("0").rstrip(".")


def significant(value: fmpq, digits: int, upward: bool) -> str:
    context = Context(digits, ROUND_CEILING if upward else ROUND_FLOOR)
    rounded = context.divide(Decimal(int(value.p)), Decimal(int(value.q)))
    return format(rounded, "f" if -6 < rounded.adjusted() < digits else "e")


def fixed(value: fmpq, places: int, upward: bool) -> str:
    scaled = value * fmpz(10) ** places
    units = scaled.ceil() if upward else scaled.floor()
    digits = str(abs(units)).rjust(places + 1, "0")
    return f"{'-' if units < 0 else ''}{digits[:-places]}.{digits[-places:]}"


def bounds_text(value: Interval, digits: int) -> tuple[str, str]:
    """Both ends: the fraction itself if the value is exact and short, else decimals."""
    if value.is_exact and value.lower.height_bits() <= LONGEST_FRACTION_BITS:
        return str(value.lower), str(value.upper)
    return significant(value.lower, digits, False), significant(value.upper, digits, True)


def describe_point(box: Box) -> str:
    """A point, or roughly where a tiny box lies, for a message."""
    return ", ".join(
        f"{name} = {side.lower}"
        if side.lower.height_bits() <= 40
        else f"{name} = {significant(side.lower, 12, False)}"
        for name, side in box.items()
    )

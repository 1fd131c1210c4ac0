"""Working out the format of a log's times from all of them, or refusing to guess."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from certify.support.errors import InputError
from simulate.market.reading.periods import SECOND
from simulate.market.reading.times import (
    FIRST_SURE_UNIX_TIME,
    ISO,
    LONGEST,
    ORDERS,
    date_in_digits,
    number_in,
    readings,
    split_clock,
    unix_unit,
)

SPREADSHEET_DAYS = (10_000, 80_000)  # the years 1927 to 2119


class TimeSurvey:
    """Keeps what decides a format: the distinct dates, and the extremes of the numbers.

    >>> survey = TimeSurvey()
    >>> survey.see(["01/02/2024 9:00", "13/02/2024 9:00"])
    >>> survey.format(period_length=SECOND)
    'day-first'
    """

    def __init__(self) -> None:
        self._days: dict[str, None] = {}  # a set that keeps the order of the file
        self._has_iso = False
        self._extremes: list[Decimal] = []
        self._are_digits = True  # whether every number reads as 20190323 does

    def see(self, texts: Sequence[str]) -> None:
        numbers = self._extremes
        if texts and not self._are_digits and "".join(texts).isdecimal():  # Unix times, quickly
            longest, shortest = max(map(len, texts)), min(map(len, texts))
            texts = [min(texts), max(texts)] if longest == shortest else texts
        for text in texts:
            if ISO.fullmatch(text) or len(text) > LONGEST:
                self._has_iso = True
                continue
            number = number_in(text)
            if number is None:
                self._days[split_clock(text)[0]] = None
            else:
                numbers.append(number)
                self._are_digits = self._are_digits and _is_date_in_digits(number)
        self._extremes = [min(numbers), max(numbers)] if numbers else []

    def format(self, period_length: int) -> str:
        if self._extremes and not self._days:
            return self._of_numbers(period_length)
        return self._of_dates()

    def _of_numbers(self, period_length: int) -> str:
        low, high = self._extremes
        if self._are_digits and low.adjusted() == high.adjusted():
            return "digits"
        if SPREADSHEET_DAYS[0] <= low and high < SPREADSHEET_DAYS[1]:
            if (high - low) * SECOND < period_length:  # as seconds, they would not fill a period
                return "spreadsheet"
            raise _ambiguous(f"{low}", "spreadsheet", "seconds")
        if self._has_iso and low < FIRST_SURE_UNIX_TIME:
            return "iso"  # under which reading the stray number fails, with its line
        if low >= FIRST_SURE_UNIX_TIME and high > 100 * low:
            raise InputError(
                f"the times {low} and {high} seem to be in different units; if they are not, "
                f"pass --time-format {unix_unit(high)}"
            )
        return unix_unit(max(high, -low))

    def _of_dates(self) -> str:
        days = {text: found for text in self._days if (found := readings(text))}
        if not days:
            return "iso"
        fits = {
            order: [found[order] for found in days.values()]
            for order in ORDERS
            if all(order in found for found in days.values())
        }
        if not fits:
            first, second = (
                next(text for text, found in days.items() if order not in found)
                for order in ORDERS[:2]
            )
            raise InputError(
                f"the dates are in no one order: {first!r} is not day-first, and {second!r} is "
                "not month-first"
            )
        # Two-digit years nearly always come last. Doubt that only if it scatters the dates more.
        others = [_extent(dates) for order, dates in fits.items() if order != "year-first"]
        if others and "year-first" in fits and _extent(fits["year-first"]) >= min(others):
            del fits["year-first"]
        (order, dates), *rivals = fits.items()
        for rival, other_dates in rivals:
            for text, one, other in zip(days, dates, other_dates, strict=True):
                if one != other:
                    raise _ambiguous(text, order, rival)
        return order


def _is_date_in_digits(number: Decimal) -> bool:
    try:
        year = date_in_digits(number).year
    except (ValueError, ArithmeticError):
        return False
    return number < FIRST_SURE_UNIX_TIME or year >= 1950  # 1701011200 is a Unix time of 2023


def _extent(dates: list[datetime]) -> int:
    return (max(dates) - min(dates)).days


def _ambiguous(text: str, one: str, other: str) -> InputError:
    return InputError(
        f"the time {text!r} is ambiguous; pass --time-format {one} or --time-format {other}"
    )

"""Working out the format of a log's times from all of them, or refusing to guess."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from functools import lru_cache

from certify.support.errors import InputError
from simulate.market.reading.patterns import by_pattern, packed_width
from simulate.market.reading.periods import SECOND
from simulate.market.reading.times import (
    FIRST_SURE_UNIX_TIME,
    ISO,
    LONGEST,
    ORDERS,
    SLOT,
    SLOTS,
    date_in_digits,
    day_in,
    number_in,
    readings,
    split_clock,
    unix_unit,
)

SPREADSHEET_DAYS = (10_000, 80_000)  # the years 1927 to 2119
FAR_YEAR = 2040
PACKED_DATES = [
    day + clock
    for day in ("%d%m%Y", "%m%d%Y", "%y%m%d", "%d%m%y", "%m%d%y")
    for clock in ("", "%H%M", "%H%M%S")
]
FEWEST_LONG_DATES = 12
LONGEST_DOUBTFUL_SLOT = 120  # minutes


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
        self._packed, self._slots = _PackedDates(), _Slots()

    def see(self, texts: Sequence[str]) -> None:
        numbers = self._extremes
        may_be_dates = self._are_digits or self._packed.patterns
        if texts and not may_be_dates and "".join(texts).isdecimal():  # Unix times, quickly
            longest, shortest = max(map(len, texts)), min(map(len, texts))
            texts = [min(texts), max(texts)] if longest == shortest else texts
        for text in map(self._slots.start, texts):
            if ISO.fullmatch(text) or len(text) > LONGEST:
                self._has_iso = True
                continue
            number = number_in(text)
            if number is None:
                self._days[split_clock(text)[0]] = None
            else:
                numbers.append(number)
                self._packed.see(number)
                self._are_digits = self._are_digits and _is_date_in_digits(number)
        self._extremes = [min(numbers), max(numbers)] if numbers else []

    def format(self, period_length: int) -> str:
        if self._extremes and not self._days:
            return self._of_numbers(period_length)
        order = self._of_dates()
        self._require_one_century(order)
        return order + SLOTS * self._slots.are_slots(order)

    def _of_numbers(self, period_length: int) -> str:
        low, high = self._extremes
        if self._are_digits and low.adjusted() == high.adjusted():
            return "digits"
        self._packed.refuse(unix_unit(max(high, -low)))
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

    def _require_one_century(self, order: str) -> None:
        years = {}
        for text in self._days:
            if not re.search(r"\d{4}", text):
                with suppress(ValueError, ArithmeticError):  # reading it will name the line
                    years[day_in(text, order if order in ORDERS else None).year] = text
        if years and min(years) < 2000 and max(years) >= FAR_YEAR:
            first, last = min(years), max(years)
            raise InputError(
                f"two-digit years would put {years[first]!r} in {first} and {years[last]!r} in "
                f"{last}; write the years in full"
            )


class _PackedDates:
    """The patterns, such as %d%m%Y, under which every number so far is a date."""

    def __init__(self) -> None:
        self.patterns = list(PACKED_DATES)
        self._seen: set[str] = set()  # the first few
        self._longest = 0

    def see(self, number: Decimal) -> None:
        if self.patterns:
            digits = str(int(number)) if abs(number) < 10**14 and not number % 1 else ""
            self.patterns = [pattern for pattern in self.patterns if _fits(digits, pattern)]
            self._longest = max(self._longest, len(digits))
            if len(self._seen) < FEWEST_LONG_DATES:
                self._seen.add(digits)

    def refuse(self, unit: str) -> None:
        # Five digits are a spreadsheet's days, and a few Unix times may fit by chance.
        is_chance = self._longest in (9, 10, 13) and len(self._seen) < FEWEST_LONG_DATES
        if self.patterns and self._longest > 5 and not is_chance:
            raise InputError(
                f"the time {min(self._seen)!r} and all the others may be dates; pass --time-format "
                f"{' or '.join(self.patterns)} if they are, and else --time-format {unit}"
            )


class _Slots:
    """Whether 9:00-10:00 is a time range, or a time in a zone ten hours west."""

    def __init__(self) -> None:
        self._example, self._is_sure, self._may_be = "", False, True
        self._ends: set[int] = set()  # in minutes, as is the next
        self._longest = 0

    def start(self, text: str) -> str:
        """Take note of a text, and give it without any end of a range."""
        if not (slot := SLOT.search(text[:LONGEST])):
            return text
        start, end = (60 * int(slot[part][:-3]) + int(slot[part][-2:]) for part in ("start", "end"))
        self._is_sure |= end > 12 * 60 or slot["rest"].strip() != f"-{slot['end']}"
        is_machine_made = slot.end("start") < slot.start("rest") or "T" in text[10:11]
        self._may_be &= start < end and not is_machine_made  # with seconds, or as in ISO 8601
        self._example, self._longest = text, max(self._longest, end - start)
        self._ends.add(end)
        return text[: slot.start("rest")] + text[slot.end() :]

    def are_slots(self, order: str) -> bool:
        if self._is_sure or not (self._may_be and self._ends):
            return self._is_sure
        if max(self._ends) - min(self._ends) <= 60 and self._longest > LONGEST_DOUBTFUL_SLOT:
            return False  # one zone, with its summer time
        if len(self._ends) > 2:
            return True
        raise InputError(
            f"the time {self._example!r} may be a time range or have a zone; pass --time-format "
            f"{order}{SLOTS} or --time-format {order}"
        )


@lru_cache(maxsize=2**16)
def _fits(digits: str, pattern: str) -> bool:
    width = packed_width(pattern)
    try:
        moment = by_pattern(digits, pattern) if width - 1 <= len(digits) <= width else None
    except ValueError:
        return False
    return bool(
        moment and 1900 <= moment.year < 2100 and f"{moment:{pattern}}" == digits.zfill(width)
    )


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

"""Periods of the calendar. An instant is a whole number of microseconds since 1970 began in UTC."""

import re
from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cached_property
from typing import NamedTuple

from certify.support.errors import InputError, unknown

SECOND = 10**6
HOUR = 3600 * SECOND
DAY = 24 * HOUR
WEEK = 7 * DAY
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
FIRST_MONDAY = 4 * DAY
LONGEST_YEARS = 100

_LENGTHS = {
    "second s sec": SECOND,
    "minute m min": 60 * SECOND,
    "hour h hr hourly": HOUR,
    "day d daily": DAY,
    "week w weekly": WEEK,
}
_MONTHS = {"month mo monthly": 1, "quarter q quarterly": 3, "year y yearly": 12}
_PERIOD = re.compile(r"([0-9]{1,9}(?:\.[0-9]{1,3})?)? ?([a-z]+?)s?")
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])([01]?[0-9]|2[0-3])(?::?([0-5][0-9]))?")


class Span(NamedTuple):
    """A period: from the instant `start` up to, but without, `end`."""

    start: int
    end: int

    def phase(self, instant: int) -> float:
        """The share of the period that has passed."""
        return float(instant - self.start) / float(self.end - self.start)


@dataclass(frozen=True)
class Calendar:
    """Cuts time into periods by the clocks of one zone.

    >>> days = Calendar("day", "Europe/Paris")
    >>> start, end = days.span(instant_of(datetime(2024, 3, 31, 12, tzinfo=UTC)))
    >>> days.text(start), (end - start) / HOUR
    ('2024-03-31T00:00:00+01:00', 23.0)
    """

    period: str
    timezone: str = "UTC"

    def __post_init__(self) -> None:
        _ = self._size, self.zone

    @cached_property
    def zone(self) -> tzinfo:
        return zone_named(self.timezone)

    @cached_property
    def _size(self) -> tuple[int, int]:
        return _microseconds_or_months(self.period)

    @property
    def length(self) -> int:
        """A period's usual length, in microseconds."""
        return self._size[0] or self._size[1] * 30 * DAY

    def span(self, instant: int) -> Span:
        """The period that holds the instant."""
        span = self._last[0]  # the next instant is nearly always in the same one
        if not span.start <= instant < span.end:
            span = self._last[0] = self._span(instant)
        return span

    @cached_property
    def _last(self) -> list[Span]:
        return [Span(0, 0)]

    def _span(self, instant: int) -> Span:
        length, months = self._size
        if 0 < length <= HOUR:  # these ignore summer time, so the repeated hour is not merged
            start = (
                instant - (instant - instant_of(datetime(2025, 1, 1, tzinfo=self.zone))) % length
            )
            return Span(start, start + length)
        local = self.local(instant)
        if months:
            number = (local.year * 12 + local.month - 1) // months
        else:
            number = (instant_of(local.replace(tzinfo=UTC)) - self._origin) // length
        while instant < self._boundary(number):  # only where the clocks have just changed
            number -= 1
        while instant >= self._boundary(number + 1):
            number += 1
        return Span(self._boundary(number), self._boundary(number + 1))

    def local(self, instant: int) -> datetime:
        return (EPOCH + instant * MICROSECOND).astimezone(self.zone)

    def text(self, instant: int) -> str:
        return self.local(instant).isoformat()

    def label(self, start: int) -> str:
        """A period's start, with no more detail than tells it from the others."""
        width = 10 if self.length % DAY == 0 else 16 if self.length % (60 * SECOND) == 0 else 19
        return self.text(start)[:width].replace("T", " ")

    @property
    def _origin(self) -> int:
        return FIRST_MONDAY if self._size[0] % WEEK == 0 else 0

    def _boundary(self, number: int) -> int:
        length, months = self._size
        if months:
            year, month = divmod(number * months, 12)
            clock = datetime(year, month + 1, 1)
        else:
            clock = datetime(1970, 1, 1) + (self._origin + number * length) * MICROSECOND
        first, second = (instant_of(clock.replace(tzinfo=self.zone, fold=fold)) for fold in (0, 1))
        if first <= second:
            return first
        # The clocks skip this time, so the period starts when they jump.
        gap = range(second, first)
        return second + bisect_left(gap, clock, key=lambda at: self.local(at).replace(tzinfo=None))


def instant_of(moment: datetime) -> int:
    """The instant of a datetime that has a zone."""
    return (moment - EPOCH) // MICROSECOND


def zone_named(name: str) -> tzinfo:
    """UTC, a zone of the IANA database, or a fixed offset such as +05:30."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if offset := _OFFSET.fullmatch(name):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise unknown("time zone", name, zoneinfo.available_timezones()) from None


def unit_length(unit: str) -> int:
    """The microseconds in a unit such as min or hours; 0 if it is none, or has no fixed length."""
    names = {unit, unit.removesuffix("s")} - {"m"} if unit != "m" else {unit}  # ms is no plural
    return sum(length for key, length in _LENGTHS.items() if names & set(key.split()))


def _microseconds_or_months(period: str) -> tuple[int, int]:
    # 1M may be a month or a minute, and 5ms is not five minutes.
    is_clear = not re.search(r"(?<![A-Za-z])(M|ms)\s*$", period)
    if is_clear and (match := _PERIOD.fullmatch(period.strip().lower())):
        count, unit = float(match[1] or 1), match[2]
        length = round(count * unit_length(unit))
        months = count * sum(v for k, v in _MONTHS.items() if unit in k.split())
        is_whole = length % SECOND == 0 and months.is_integer()
        is_short = length <= LONGEST_YEARS * 366 * DAY and months <= LONGEST_YEARS * 12
        if (length or months) and is_whole and is_short:
            return length, int(months)
    raise InputError(
        "a period is hour, day, week, month, quarter, year, or a length from 1s to "
        f"{LONGEST_YEARS}y such as 15min or 6h; not {period[:40]!r}"
    )

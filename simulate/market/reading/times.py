"""Times as people save them. dateutil reads dates in words, once for each distinct date."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import cached_property, lru_cache

from certify.support.errors import InputError, unknown
from simulate.market.reading.patterns import by_pattern
from simulate.market.reading.periods import DAY, SECOND, instant_of, zone_named

ORDERS = ("day-first", "month-first", "year-first")
UNITS = {"seconds": 10**9, "milliseconds": 10**6, "microseconds": 1000, "nanoseconds": 1}
FORMATS = ("iso", *ORDERS, *UNITS, "spreadsheet", "digits")
SLOTS = "+slots"
EARLIEST, LATEST = (instant_of(datetime(year, 1, 1, tzinfo=UTC)) for year in (1000, 3000))
FIRST_SURE_UNIX_TIME = 10**8  # in 1973; a smaller number may as well count days
FARTHEST_WEST = timedelta(hours=-12)
LONGEST = 100
UNREADABLE = "is not a date that can be read; --time-format takes a strptime pattern"

ISO = re.compile(
    r"\d{4}(?:-\d\d-\d\d|\d{4}(?=T))"
    r"(?:[T ]\d\d(?::?\d\d(?::?\d\d(?:[.,]\d+)?)?)?(?:Z|[-+]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d*)?(?:[eE]\+?\d\d?)?", re.ASCII)
_GROUPED = re.compile(r"\d{1,3}([,.' ])\d{3}(?:\1\d{3})+", re.ASCII)
_DIGITS = re.compile(r"((?:1[5-9]|20)\d\d)(\d\d)?(\d\d)?(\d\d)?(\d\d)?(\d\d)?")
_THREE_NUMBERS = re.compile(r"(\d{1,4})(?:[-/.年] ?| )(\d\d?)(?:[-/.月] ?| )(\d{1,4})[.日]?")
_CLOCK = re.compile(
    r"(?:^|(?<=[\sT_,])|(?<=\d{4}:)|(?<=\d\d-))(?P<hour>\d\d?)"
    r"(?:(?:[:h]|(?<=\s\d\d)\.(?=\d\d(?:\.\d\d)?$))(?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?|(?=\s*[AaPp]\.?[Mm]\b))"
    r"(?:\s*(?P<half>[AaPp])\.?\s?[Mm]\b\.?)?"
    r"\s*(?P<zone>[A-Za-z]+/[A-Za-z_/]+|(?:UTC|GMT)? ?[-+]\d\d?(?::?\d\d)?|Z\b|[A-Z]{3,5}\b)?"
    r"(?:(?<=\d)\s*(?:\(.*\)|\[.*\]|[A-Z]{3,5})$)?"
)
SLOT = re.compile(
    r"(?<![\d:])(?P<start>\d\d?:\d\d)(?::\d\d)?(?P<half>\s*[AaPp][Mm])?"
    r"(?P<rest>\s*(?:[-–—]|to)\s*(?P<end>\d\d?:\d\d)(?::\d\d)?(?P<last_half>\s*[AaPp][Mm])?)"
    r"(?=(?: [A-Z]{3,5})?$)",
    re.ASCII,
)
_END_OF_DAY = re.compile(r"(?<=[\sT])24(?=:00(?::00(?:\.0+)?)?(?![\d:.,]))")
_MIDNIGHT = re.compile(r"[T ]0?0:00(?::00(?:\.0+)?)?$")
_DUMMY_DATE = re.compile(r"^(?:1899-12-3[01]|19(?:00|04|70)-01-01)[T ]")
_QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])")
_WEEK_OR_DAYS = re.compile(r"(\d{4}-?W\d\d(?:-?[1-7])?)|(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d")
_ZONE_WORD = re.compile(r"[A-Za-z]+(?:/[A-Za-z_]+)+|[A-Z]{3,5}|Z|utc|gmt")
_LINKS = re.compile(r"^[\s,]+|(?:[\s,:_-]|(?<=\d)T|\bat\b)+$")
# Hours east of UTC. Those that mean different zones in different countries (CST, IST) are left out.
_ABBREVIATIONS = {
    "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "WET": 0, "WEST": 1,
    "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11,
}  # fmt: skip


@dataclass(frozen=True)
class TimeReader:
    """Reads times in one of `FORMATS` or a strptime pattern. ISO 8601 is read under any format.

    A time with no zone of its own is in `zone`, but a Unix time is always in UTC. With
    `SLOTS` after the format, a range such as 15:00-16:00 is read as its start.

    >>> reader = TimeReader("day-first", UTC)
    >>> reader.read("2/1/1970 12:00 am") == reader.read("1970-01-02T01:00+01:00") == DAY
    True
    """

    format: str
    zone: tzinfo

    def __post_init__(self) -> None:
        if self._form not in FORMATS and "%" not in self.format:
            raise unknown("time format", self.format, FORMATS)

    @cached_property
    def has_slots(self) -> bool:
        return self.format.endswith(SLOTS)

    @cached_property
    def _form(self) -> str:
        return self.format.removesuffix(SLOTS)

    def read(self, time: str | float | date) -> int:
        """The instant. An error names the text and its fault."""
        text = time.isoformat() if isinstance(time, date) else str(time).strip()
        try:
            if len(text) > LONGEST:
                raise InputError("is too long for a time")
            instant = self._instant(text)
            if not EARLIEST <= instant < LATEST:
                raise OverflowError
        except InputError as error:
            raise InputError(f"the time {text[:40]!r} {error}") from None
        except (ValueError, ArithmeticError, re.error) as error:
            fault = "is out of range" if isinstance(error, OverflowError) else "is not valid"
            how = "" if self.format == "iso" else f" as {self.format}"
            raise InputError(f"the time {text[:40]!r} {fault}{how}") from None
        return instant

    def _instant(self, text: str) -> int:
        if self._form in UNITS and text.isdecimal():  # the usual Unix time, and much faster
            return int(text) * UNITS[self._form] // 1000
        if self.has_slots:
            text = start_of_slot(text)
        if "%" in self._form or (number := number_in(text)) is None:
            if "24:00" in text and _END_OF_DAY.search(text):
                return self._placed(self._moment(_END_OF_DAY.sub("00", text)) + timedelta(days=1))
            return self._placed(self._moment(text))
        if self.format in UNITS:
            return int(number * UNITS[self.format]) // 1000
        if self.format == "spreadsheet":
            # A cell shows too few places for the exact time, and 12:00 must not become 11:59:59.9.
            step = 1000 if number != round(number, 9) else SECOND
            since = timedelta(microseconds=round(number * DAY / step) * step)
            return self._placed(datetime(1899, 12, 30) + since)
        if self.format == "digits":
            return self._placed(date_in_digits(number))
        if number < FIRST_SURE_UNIX_TIME:
            raise InputError("is a bare number, where a date was expected")
        return int(number * UNITS[unix_unit(number)]) // 1000

    def _moment(self, text: str) -> datetime:
        if "%" in self._form:
            try:
                return self._by_pattern(text)
            except ValueError as error:
                if isinstance(error, InputError) or not ISO.fullmatch(text):
                    raise
        moment = datetime.fromisoformat(text) if ISO.fullmatch(text) else self._written(text)
        if (moment.utcoffset() or FARTHEST_WEST) < FARTHEST_WEST and SLOT.search(text):
            raise InputError(f"is a time range; --time-format {self._form}{SLOTS} reads its start")
        return moment

    def _by_pattern(self, text: str) -> datetime:
        """strptime drops a zone's name, whether `%Z` matches it or the pattern spells it out."""
        pattern = self._form
        if "%Z" in pattern:
            for name in _ZONE_WORD.findall(text):
                with suppress(ValueError):
                    moment = by_pattern(text, pattern.replace("%Z", name))
                    break
            else:
                raise ValueError
        else:
            moment, name = by_pattern(text, pattern), _zone_spelt_in(pattern)
        return moment if moment.tzinfo or not name else self._zoned(moment, name)

    def _placed(self, moment: datetime) -> int:
        return instant_of(moment if moment.tzinfo else moment.replace(tzinfo=self.zone))

    def _written(self, text: str) -> datetime:
        day_text, clock = split_clock(text)
        day = day_in(day_text, self._form if self._form in ORDERS else None)
        if clock is None:
            return day
        hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
        if clock["half"]:
            if hour > 12:
                raise ValueError
            hour = hour % 12 + 12 * (clock["half"] in "Pp")
        micro = int((clock["fraction"] or "").ljust(6, "0")[:6])
        moment = datetime(day.year, day.month, day.day, hour, minute, second, micro)
        return self._zoned(moment, clock["zone"].strip()) if clock["zone"] else moment

    def _zoned(self, moment: datetime, name: str) -> datetime:
        if not name.isalpha() or name.upper() in ("UTC", "GMT", "Z"):
            return moment.replace(tzinfo=_zone(name))
        for fold in (0, 1):
            if (local := moment.replace(tzinfo=self.zone, fold=fold)).tzname() == name:
                return local
        if name in _ABBREVIATIONS:
            return moment.replace(tzinfo=timezone(timedelta(hours=_ABBREVIATIONS[name])))
        raise InputError("has an ambiguous zone; name it, as in --timezone America/Chicago")


def at_time_of_day(day: str, clock: str) -> str:
    """Two columns as one time. Typed cells give a date a midnight, and a clock a dummy date."""
    return f"{_MIDNIGHT.sub('', day)} {_DUMMY_DATE.sub('', clock)}"


def start_of_slot(text: str) -> str:
    if not (slot := SLOT.search(text)):
        return text
    if slot["last_half"] and not slot["half"]:
        raise InputError("is a time range whose start lacks its AM or PM")
    return text[: slot.start("rest")] + text[slot.end() :]


def number_in(text: str) -> Decimal | None:
    """The value of a time that is a bare number."""
    if _NUMBER.fullmatch(text):
        return Decimal(text.replace(",", "."))
    grouped = _GROUPED.fullmatch(text)
    return Decimal(text.replace(grouped[1], "")) if grouped else None


def unix_unit(number: Decimal) -> str:
    """The coarsest unit in which the number falls before the year 5000."""
    return next((unit for unit, size in UNITS.items() if number * size < 10**20), "nanoseconds")


def date_in_digits(number: Decimal) -> datetime:
    """A time such as 2019, 20190323 or 20190323202109."""
    if number % 1 or not (match := _DIGITS.fullmatch(str(int(number)))):
        raise ValueError
    year, month, day = (int(part or 1) for part in match.groups()[:3])
    hour, minute, second = (int(part or 0) for part in match.groups()[3:])
    return datetime(year, month, day, hour, minute, second)


def split_clock(text: str) -> tuple[str, re.Match[str] | None]:
    """The text of the date, and the time of day with its zone."""
    if not text.isascii():
        text = " ".join(text.split())
    clock = _CLOCK.search(text)
    if clock is None:
        return text, None
    return _joined(text[: clock.start()], text[clock.end() :]), clock


def readings(text: str) -> dict[str, datetime]:
    """What a date such as 03/04/19 is under each order that fits. Empty if order plays no part."""
    found = {}
    if (match := _THREE_NUMBERS.fullmatch(_without_weekday(text))) and len(match[1]) <= 2:
        for order in ORDERS:
            try:
                found[order] = day_in(text, order)
            except ValueError:
                continue
    return found


@lru_cache(maxsize=2**16)
def day_in(text: str, order: str | None) -> datetime:
    if quarter := _QUARTER.fullmatch(text):
        return datetime(int(quarter[1]), 3 * int(quarter[2]) - 2, 1)
    if days := _WEEK_OR_DAYS.fullmatch(text):
        return datetime.fromisoformat(days[1] or days[2])
    if not (match := _THREE_NUMBERS.fullmatch(_without_weekday(text))):
        return _day_in_words(text, order)
    first, second, third = match.groups()
    if len(first) == 4 or order == "year-first":
        year, month, day = first, second, third
    elif order is not None:
        year, (month, day) = third, (second, first) if order == "day-first" else (first, second)
    else:
        found = {day for order, day in readings(text).items() if order != "year-first"}
        if len(found) > 1:
            raise InputError("may be day-first or month-first; write it as YYYY-MM-DD")
        if not found:
            raise ValueError
        return found.pop()
    if len(year) not in (2, 4):
        raise ValueError
    return datetime(int(year) if len(year) == 4 else _full_year(int(year)), int(month), int(day))


def _full_year(year: int) -> int:
    return year + (1900 if year >= 69 else 2000)  # as POSIX has it


def _day_in_words(text: str, order: str | None) -> datetime:
    from dateutil import parser

    if not re.search(r"[A-Za-z]{3}|^\d{4}[-/]\d\d$|^\d\d?[-/.]\d{4}$|^\d{8}$", text):
        raise InputError(UNREADABLE)

    class Words(parser.parserinfo):
        def convertyear(self, year: int, century_specified: bool = False) -> int:
            """dateutil's own choice of century moves with today's date."""
            return year if century_specified or year > 99 else _full_year(year)

    words, text = Words(yearfirst=order == "year-first"), text.replace(",", ", ")
    # dateutil fills in what is missing, so a year or month that follows the default was not there.
    try:
        day, other = (
            parser.parse(text, words, default=default, ignoretz=True)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 1))
        )
    except ValueError:
        raise InputError(UNREADABLE) from None
    if day != other:
        raise InputError("lacks a year or a month")
    if day.time() != datetime.min.time():
        raise ValueError
    return day


@lru_cache(maxsize=2**16)
def _joined(before: str, after: str) -> str:
    return f"{_LINKS.sub('', before)} {_LINKS.sub('', after)}".strip()


def _without_weekday(text: str) -> str:
    return re.sub(r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", "", text)


@lru_cache(maxsize=256)
def _zone_spelt_in(pattern: str) -> str:
    literal = re.sub("%.", "%", pattern)
    names = "|".join(("UTC", "GMT", "Z", *_ABBREVIATIONS))
    offset = r"(?:UTC|GMT)[-+]\d\d?(?::?\d\d)?|[-+]\d\d:?\d\d$"
    found = re.search(rf"{offset}|\b(?:{names})\b", literal)
    return found[0] if found and "%H" in pattern.replace("%I", "%H") else ""


@lru_cache(maxsize=256)
def _zone(name: str) -> tzinfo:
    try:
        return zone_named(name)
    except InputError:
        raise InputError("has an unknown zone") from None

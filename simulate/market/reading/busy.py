"""How long an accepted pair keeps its ends busy. A length is a whole number of microseconds."""

import re
from fractions import Fraction

from certify.graphs.readers.numerals import NumberColumn, is_number
from certify.support.errors import InputError
from simulate.market.reading.periods import DAY, LONGEST_YEARS, SECOND, unit_length
from simulate.market.reading.times import TimeReader

LONGEST_BUSY = LONGEST_YEARS * 366 * DAY
_PART = re.compile(r"([0-9]{1,12}(?:\.[0-9]{1,6})?) ?([a-z]+) ?")
_LENGTH = re.compile(f"(?:{_PART.pattern})+")
_CLOCK = re.compile(r"\d+:\d\d(?::\d\d(?:\.\d+)?)?")


def fixed_length(text: str) -> int | None:
    """A length such as 30min or 1h30min. None for anything else, such as a column's name."""
    text = text.strip().lower() if not text.rstrip().endswith("M") else ""  # months or minutes?
    parts = [(Fraction(count), unit_length(unit)) for count, unit in _PART.findall(text[:100])]
    if not (_LENGTH.fullmatch(text) and all(unit for _, unit in parts)):
        return None
    return min(round(sum(count * unit for count, unit in parts)), LONGEST_BUSY)


def read_length(text: str, numbers: NumberColumn) -> int | None:
    """Seconds, or a length with its unit. None if the text may be the time at which a pair ends.

    An error completes "the busy length '...' ".
    """
    if is_number(text):
        above, below = numbers.read(text)
        return min((2 * above * SECOND + below) // (2 * below), LONGEST_BUSY)
    if _CLOCK.fullmatch(text):
        raise InputError("may be a length or a time of day; give seconds, or add the date")
    return fixed_length(text)


def length_until(text: str, start: int, times: TimeReader) -> int:
    try:
        end = times.read(text)
    except InputError:
        raise InputError("is neither seconds, a length such as 30min, nor a time") from None
    if end < start:
        raise InputError("ends before the pair comes")
    return end - start

"""strptime patterns, without the ways in which strptime misreads in silence."""

import re
from datetime import datetime
from functools import lru_cache

_PACKED = re.compile(r"(?:%[dmyH])(?:%[dmyYHMS])+")


def by_pattern(text: str, pattern: str) -> datetime:
    """A week with no weekday is read as its first day, and packed digits regain their zeros.

    >>> str(by_pattern("2024-W10", "%Y-W%W")), str(by_pattern("1052024 130", "%d%m%Y %H%M"))
    ('2024-03-04 00:00:00', '2024-05-01 01:30:00')
    """
    pattern, weekday, widths = _prepared(pattern)
    if any(widths) and len(words := text.split()) == len(widths):
        padded = (w.zfill(n) if w.isdecimal() else w for w, n in zip(words, widths, strict=True))
        try:
            return datetime.strptime(" ".join(padded) + weekday, pattern)
        except ValueError:
            pass  # its parts may each lack their zeros
    return datetime.strptime(text + weekday, pattern)


def packed_width(pattern: str) -> int:
    """The digits in a pattern such as %d%m%Y, whose leading zero a spreadsheet drops; else 0."""
    return len(pattern) + 2 * ("%Y" in pattern) if _PACKED.fullmatch(pattern) else 0


@lru_cache(maxsize=256)
def _prepared(pattern: str) -> tuple[str, str, list[int]]:
    directives, widths = set(re.findall("%(.)", pattern)), list(map(packed_width, pattern.split()))
    if "V" in directives:  # an ISO week counts in the ISO year
        pattern = pattern.replace("%Y", "%G")
    if directives & set("UVW") and not directives & set("aAwudj"):
        return f"{pattern} %u", " 7" if "U" in directives else " 1", widths
    return pattern, "", widths

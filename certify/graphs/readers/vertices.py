"""Numbering vertices by name, and noticing names that may not be what they seem."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from certify.graphs.readers.lookup import Cache, look_up
from certify.graphs.readers.naming import Naming, clean_name, folded

__all__ = ["BLANK", "VertexSet", "clean_name"]

BLANK = -1
_FEW_NAMES = 1 << 13
_PLACEHOLDERS = ("-", "--", "–", "—", "?", ".", "-1", "n.a.", "(blank)", "(null)", "(none)")
_PLACEHOLDER_WORDS = ("none", "null", "nil", "unknown", "undefined", "missing")
# How a spreadsheet shortens a long number, and a float past 2^53.
_ROUNDED = re.compile(r"\d[.,]\d{2,5}E\+[1-9]\d|\d\.\d+e\+(1[6-9]|[2-9]\d)")


class VertexSet(dict[str, int]):
    """Maps a name, as spelt in the input, to its place in `names`, which grows as needed.

    With no `naming`, names are only cleaned: the input declares them, so each is meant as it is.
    """

    def __init__(self, naming: Naming | None = None) -> None:
        self.names: list[str] = []
        self.naming = naming
        self.respelt: dict[str, str] = {}  # cells that `naming` changed, and what they became
        self[""] = BLANK
        self._cache = Cache()
        self._markers = frozenset(naming.missing if naming else ())
        self._may_be_plain = not (naming and naming.merge)

    def __missing__(self, spelling: str) -> int:
        name = spelling
        is_plain = spelling.isdecimal() or (spelling[0].isalpha() and spelling[-1] > " ")
        if not (is_plain and spelling.isascii() and self._may_be_plain) or name in self._markers:
            name = self.naming.name(spelling) if self.naming else clean_name(spelling)
            if name != spelling and name != clean_name(spelling):
                self.respelt[spelling.strip()] = name
            if name in self:
                return self.setdefault(spelling, self[name])
            self[name] = len(self.names)
        self[spelling] = number = len(self.names)
        self.names.append(name)
        return number

    def numbers(self, spellings: Sequence[str]) -> NDArray[np.int64]:
        return (look_up if len(self) < _FEW_NAMES else self._cache.look_up)(self, spellings)

    def relabel(self, labels: Mapping[str, str]) -> bool:
        """Use the labels as names, if that keeps the vertices apart."""
        names = [clean_name(labels.get(name, "")) or name for name in self.names]
        if unique := len(set(names)) == len(names):
            self.names = names
        return unique

    def order(self) -> list[int]:
        """The vertices sorted by name, so that the order of the records does not matter."""
        order = sorted(range(len(self.names)), key=self.names.__getitem__)
        if all(map(str.isdecimal, self.names)):
            order.sort(key=list(map(len, self.names)).__getitem__)
        return order

    def markers(self) -> list[str]:
        """The markers of a blank end that were met."""
        return [spelling for spelling, name in self.respelt.items() if not name]

    def notes(self) -> Iterator[str]:
        if self.naming is None:
            return
        changed = [cell for cell, name in self.respelt.items() if name]
        if rounded := next(filter(_ROUNDED.fullmatch, changed), None):
            yield f"{rounded!r} looks rounded, so several vertices may have become one"
        elif changed:
            others = f", and {len(changed) - 1:,} more likewise" * (len(changed) > 1)
            yield f"{changed[0][:40]!r} is read as {self.respelt[changed[0]][:40]!r}{others}"
        words = (form(word) for word in _PLACEHOLDER_WORDS for form in (str, str.title, str.upper))
        word = next(
            (name for name in (*_PLACEHOLDERS, *words) if self.get(name, BLANK) != BLANK), None
        )
        if word and self.naming.missing:
            yield f"{word!r} is read as a name; if it marks a blank end, list it in --missing"
        if twins := self._twins():
            yield (
                f"{twins[0][:40]!r} and {twins[1][:40]!r} are read as different vertices; "
                "--merge-names joins names that differ only in letter case or leading zeros"
            )

    def _twins(self) -> tuple[str, str] | None:
        """Two names that fold to one. Folding them all at once soon shows if there are none."""
        listed = "\0".join(self.names)
        plain = folded(listed)
        if (
            plain == listed
            or len(set(plain.split("\0"))) == len(self.names) == listed.count("\0") + 1
        ):
            return None
        first: dict[str, str] = {}
        for name in self.names:
            if (other := first.setdefault(folded(name), name)) is not name:
                return other, name
        return None

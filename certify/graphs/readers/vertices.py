"""Numbering vertices by name."""

import unicodedata
from collections.abc import Mapping

BLANK = -1


def clean_name(text: str) -> str:
    """A name without the differences that nobody can see: outer spaces and how accents are kept."""
    return unicodedata.normalize("NFC", text.strip())


class VertexSet(dict[str, int]):
    """Maps a name, as spelt in the input, to its place in `names`, which grows as needed."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self[""] = BLANK

    def __missing__(self, spelling: str) -> int:
        name = clean_name(spelling)
        if name not in self:
            self[name] = len(self.names)
            self.names.append(name)
        self[spelling] = number = self[name]
        return number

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
            order.sort(key=lambda vertex: len(self.names[vertex]))
        return order

"""What the edges still to come need to know of a set S of edges that arrived.

A vertex holds a slot from its first edge to its last. A summary says, for each set U of slots, how
good a matching S has that uses no slot outside U. Both classes start from the empty set S.
"""

from typing import Protocol, TypeVar

Summary = TypeVar("Summary")


class Summaries(Protocol[Summary]):
    start: Summary
    cost: int  # of keeping one, counted in terms of a polynomial

    def joined(self, summary: Summary, a: int, b: int, weight: int) -> Summary:
        """After an edge between the slots a and b joins S."""

    def released(self, summary: Summary, slot: int) -> Summary:
        """After the slot's last edge: its vertex may be used from now on, whatever U is."""

    def optimum(self, summary: Summary) -> int:
        """Once every slot is released."""


class Sizes:
    """Where all weights are 1, bit k * 2^slots + U is set if k edges can be matched within U."""

    def __init__(self, slots: int, vertices: int) -> None:
        self.level = 1 << slots
        bits = range(self.level * (vertices // 2 + 1))
        self.without = [sum(1 << bit for bit in bits if not bit >> s & 1) for s in range(slots)]
        self.start, self.cost = (1 << self.level) - 1, 20 + len(bits) // 100

    def joined(self, summary: int, a: int, b: int, weight: int) -> int:
        has_room = summary & self.without[a] & self.without[b]
        return summary | has_room << (self.level + (1 << a) + (1 << b))

    def released(self, summary: int, slot: int) -> int:
        summary &= ~self.without[slot]
        return summary | summary >> (1 << slot)

    def optimum(self, summary: int) -> int:
        return (summary.bit_length() - 1) // self.level


class Weights:
    """Entry U is the weight of a heaviest matching within U."""

    def __init__(self, slots: int) -> None:
        self.start: tuple[int, ...] = (0,) * (1 << slots)
        self.cost = 20 + (1 << slots)

    def joined(self, summary: tuple[int, ...], a: int, b: int, weight: int) -> tuple[int, ...]:
        pair = 1 << a | 1 << b
        return tuple(
            max(best, weight + summary[allowed ^ pair]) if allowed & pair == pair else best
            for allowed, best in enumerate(summary)
        )

    def released(self, summary: tuple[int, ...], slot: int) -> tuple[int, ...]:
        return tuple(summary[allowed | 1 << slot] for allowed in range(len(summary)))

    def optimum(self, summary: tuple[int, ...]) -> int:
        return summary[0]

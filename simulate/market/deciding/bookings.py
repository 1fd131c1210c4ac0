"""Who is busy when, and what was answered lately. All of it changes through `apply`."""

from bisect import bisect_right, insort
from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from simulate.market.deciding.clock import Clock
from simulate.market.deciding.journal import Entry
from simulate.market.plans import Market, Vertex

REMEMBERED_IDS = 100_000


class Hold(NamedTuple):
    """A vertex is busy from `start`, and free again at `until`."""

    start: int
    until: int
    partner: str | None  # None if it was taken elsewhere


@dataclass
class PeriodState:
    rounds: int = 0
    pairs: list[tuple[str, str]] = field(default_factory=list)


class Bookings:
    """docs/markets.md has the keys of a snapshot and of a change."""

    def __init__(self, market: Market, snapshot: Entry | None = None) -> None:
        self._calendar, self._starts_afresh = market.calendar, market.busy is None
        self.clock = Clock()
        self.answers: OrderedDict[str, Sequence[str]] = OrderedDict()  # by id, the oldest first
        self._periods: dict[int, PeriodState] = {}
        self._holds: dict[Vertex, list[Hold]] = {}  # in order, and none overlapping
        if snapshot:
            self.clock = Clock(**snapshot["clock"])
            self.answers.update(snapshot["answers"])
            for start, rounds, pairs in snapshot["periods"]:
                self._periods[start] = PeriodState(rounds, [(u, v) for u, v in pairs])
            self._add_holds(snapshot["holds"])

    def snapshot(self) -> Entry:
        return {
            "clock": asdict(self.clock),
            "periods": [[start, it.rounds, it.pairs] for start, it in self._periods.items()],
            "holds": [[*vertex, *hold] for vertex, holds in self._holds.items() for hold in holds],
            "answers": self.answers,
        }

    def period(self, start: int) -> PeriodState:
        return self._periods.get(start) or PeriodState()

    def clash(self, vertex: Vertex, start: int, until: int) -> Hold | None:
        """The first hold that has the vertex busy at `start`, or later but before `until`."""
        holds = self._holds.get(vertex, ())
        place = bisect_right(holds, start, key=lambda hold: hold.until)
        is_clash = place < len(holds) and holds[place].start < max(until, start + 1)
        return holds[place] if is_clash else None

    def apply(self, change: Entry) -> None:
        instant, kept_from = change["time"], self.clock.kept_from
        span = self._calendar.span(instant)
        if change.get("clock"):
            self.clock.set(span.start)
            self._keep(lambda start, _: start < span.end)
        else:
            self.clock.see(instant, self._calendar, self._starts_afresh)
            if (first := self.clock.kept_from) != kept_from and first is not None:
                self._keep(lambda _, until: until > first)
        if change.get("offer"):
            period = self._periods.setdefault(span.start, PeriodState())
            period.rounds += 1
            period.pairs += [(u, v) for u, v in change.get("pairs", ())]
        self._add_holds(change.get("holds", ()))
        for side, name in change.get("free", ()):
            self._free((side, name), instant)
        if "id" in change:
            self.answers[change["id"]] = change["answer"]
            if len(self.answers) > REMEMBERED_IDS:
                self.answers.popitem(last=False)

    def _add_holds(self, rows: Sequence[Sequence[Any]]) -> None:
        for side, name, start, until, partner in rows:
            if start < until:
                insort(self._holds.setdefault((side, name), []), Hold(start, until, partner))

    def _free(self, vertex: Vertex, instant: int) -> None:
        """End the hold of that instant, and any that was added to make it last longer."""
        hold = self.clash(vertex, instant, instant)
        while hold:
            self._holds[vertex].remove(hold)
            self._add_holds([(*vertex, hold.start, instant, hold.partner)])
            after = self.clash(vertex, hold.until, hold.until)
            hold = after if after and after.partner is None else None

    def _keep(self, is_kept: Callable[[int, int], bool]) -> None:
        """Only the periods and holds whose start and end pass."""
        span = self._calendar.span
        self._periods = {start: it for start, it in self._periods.items() if is_kept(*span(start))}
        self._holds = {
            vertex: kept
            for vertex, holds in self._holds.items()
            if (kept := [hold for hold in holds if is_kept(hold.start, hold.until)])
        }

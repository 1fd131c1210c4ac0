"""All that the market keeps only for earlier releases. Their module paths are in `aliases`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from simulate.market.reading.periods import Calendar

Entry = dict[str, Any]

# What a plan of version 1 lacks. One that needs no more is still saved as version 1.
PLAN_DEFAULTS: Entry = {"busy": "", "threshold": 0.0}


def snapshot_of_version_1(first: Entry, later: Sequence[Entry], calendar: Calendar) -> Entry:
    """A state file of version 1, with the periods closed that its release had closed.

    There a period closed with one time in the next, or with two in a row beyond that. The bookings
    of closed periods that the file still has are kept, for a clock that is set back.
    """
    current, leap = first["current"], first["leap"]

    def is_far_ahead(start: int) -> bool:
        return current is None or start > calendar.span(current).end

    for entry in later:
        start = entry["period"]
        if leap is not None and is_far_ahead(start):
            current = min(start, leap)
        leap = start if is_far_ahead(start) else None
        if current is not None and start == calendar.span(current).end:
            current = start

    rounds: Counter[int] = Counter()
    pairs: dict[int, list[list[str]]] = {}
    holds = []
    for entry in (*first["periods"], *later):
        span = calendar.span(entry["period"])
        rounds[span.start] += entry["rounds"]
        for booking in entry["bookings"]:
            names = [name for _, name in booking]
            partners = names[::-1] if len(names) == 2 else [None]
            holds += [[*end, *span, other] for end, other in zip(booking, partners, strict=True)]
            pairs.setdefault(span.start, []).extend([names] * (len(names) == 2))
    clock = {"open_from": current, "kept_from": first["current"], "previous": current}
    clock["latest"] = current if leap is None else leap
    return {
        "clock": clock,
        "periods": [[start, count, pairs.get(start, [])] for start, count in rounds.items()],
        "holds": holds,
        "answers": {},
    }

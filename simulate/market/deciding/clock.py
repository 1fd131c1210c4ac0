"""When a period is over. Any sender's clock may be wrong, so no few times decide that."""

from dataclasses import dataclass

from simulate.market.reading.periods import Calendar

BLOCK = 1000  # requests
SMALL_STEP = 1000  # a period holds so many


@dataclass
class Clock:
    """After each block of requests, the periods before the earliest of them close.

    So a stray time closes nothing while a single right one comes among them.
    """

    open_from: int | None = None  # an earlier time is late
    kept_from: int | None = None  # what was over by then is forgotten
    earliest: int | None = None  # in this block
    counted: int = 0
    previous: int | None = None
    latest: int | None = None

    def is_late(self, instant: int) -> bool:
        return self.open_from is not None and instant < self.open_from

    def see(self, instant: int, calendar: Calendar, starts_afresh: bool) -> None:
        """`starts_afresh`: whether each period has a matching of its own."""
        self.previous, self.latest = self.latest, instant
        self.earliest = instant if self.earliest is None else min(self.earliest, instant)
        self.counted += 1
        if starts_afresh and self.previous is not None:
            # The vertices are being matched anew, so the old matching must stop growing at once.
            oldest = calendar.span(self.earliest if self.open_from is None else self.open_from)
            if (
                self.previous
                < oldest.end
                <= instant
                <= self.previous + calendar.length / SMALL_STEP
            ):
                self._close_before(oldest.end)
        if self.counted >= BLOCK:
            self._close_before(calendar.span(self.earliest).start)
            self.earliest, self.counted = None, 0

    def set(self, start: int) -> None:
        self.open_from = self.previous = self.latest = start
        self.earliest, self.counted = None, 0
        if self.kept_from is not None:
            self.kept_from = min(self.kept_from, start)

    def _close_before(self, start: int) -> None:
        """What closes is kept until the next closing, in case the clock has to be set back."""
        if self.open_from is None or start > self.open_from:
            self.kept_from, self.open_from = self.open_from, start

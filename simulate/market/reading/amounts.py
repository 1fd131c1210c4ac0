"""A log's weights and busy lengths. They are read only for the records that are asked for."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from certify.graphs.readers.collector import Batch
from certify.graphs.readers.numerals import NumberColumn
from certify.support.errors import InputError
from simulate.market.reading.busy import length_until, read_length
from simulate.market.reading.times import TimeReader


class Amounts:
    def __init__(self, decimal: str | None, drops_bad: bool) -> None:
        self.weights, self._seconds = NumberColumn(decimal), NumberColumn(decimal)
        self._drops_bad = drops_bad
        self._dropped: Counter[str] = Counter()
        self._first_faults: dict[str, str] = {}

    def filled(
        self,
        records: NDArray[Any],
        rows: NDArray[np.intp],
        cells: Batch,
        times: TimeReader,
        place: str,
    ) -> NDArray[Any]:
        """These rows of the records, with `weight` and `until` from their cells."""
        ratio = cache(self.weights.read)
        length = cache(lambda text: read_length(text, self._seconds))

        def weight(text: str, _: int) -> float:
            above, below = ratio(text)
            return above / below

        def until(text: str, row: int) -> int:
            start, found = int(records["time"][row]), length(text.strip())
            return start + (length_until(text, start, times) if found is None else found)

        def read(
            role: str, key: str, texts: Sequence[str], value: Callable[..., float]
        ) -> list[int]:
            kept, values = [], []
            for row in asked:
                try:
                    values.append(value(texts[row], row))
                    kept.append(row)
                except InputError as error:
                    cause = str(error) if texts[row].strip() else "is blank"
                    where = f"{place} {cells.lines[row]}"
                    self._drop(role, f"{where}: the {role} {texts[row][:40]!r} {cause}")
            records[key][kept] = values
            return kept

        asked: list[int] = rows.tolist()
        if cells.weights is not None:
            self.weights.learn_mark(cells.weights)
            asked = read("weight", "weight", cells.weights, weight)
        if cells.busy is not None:
            self._seconds.learn_mark(cells.busy)
            asked = read("busy length", "until", cells.busy, until)
        return np.asarray(records[asked])

    def notes(self) -> Iterator[str]:
        for role, count in self._dropped.items():
            yield f"records with a bad {role} dropped: {count:,} (as on {self._first_faults[role]})"

    def _drop(self, role: str, fault: str) -> None:
        if "--decimal" in fault:  # then it is the reading that is in doubt, not the record
            raise InputError(fault)
        if not self._drops_bad:
            raise InputError(f"{fault}; --drop-bad drops such records")
        self._dropped[role] += 1
        self._first_faults.setdefault(role, fault)

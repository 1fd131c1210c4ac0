"""The parts of a live arrival's line."""

import csv
import math
from datetime import timedelta

from certify.graphs.readers.numerals import NumberColumn
from certify.support.errors import InputError
from simulate.market.reading.busy import length_until, read_length
from simulate.market.reading.times import TimeReader


class BadArrivalError(InputError):
    """A time, name or weight that cannot be used. The matcher is unchanged, and can go on."""


def split(text: str, separator: str) -> list[str]:
    """The fields of a line, quoted as in CSV. There is always one."""
    try:
        fields = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        fields = []
    return [field.strip() for field in fields or [text]]


def read_weight(weight: object, decimal: str | None = None) -> float:
    """A live arrival's weight, by the rules for the numbers in a table.

    `decimal` is the log's mark. It settles 1,200; but against a comma, 1.200 stays in doubt.
    """
    try:
        if isinstance(weight, str):
            above, below = _column_for(weight, decimal).read(weight)
            return above / below
        value = float(weight)  # type: ignore[arg-type]
        if not math.isfinite(value) or value < 0:
            raise InputError("is negative" if value < 0 else "is not finite")
    except (TypeError, ValueError, OverflowError) as error:
        fault = str(error).partition(" without --")[0] if isinstance(error, InputError) else ""
        raise BadArrivalError(f"the weight {weight!r:.40} {fault or 'is not a number'}") from None
    return value


def read_busy(busy: object, start: int, times: TimeReader, decimal: str | None) -> int:
    """A live arrival's busy length, by the rules for a log's column of them."""
    text = busy.total_seconds() if isinstance(busy, timedelta) else busy
    text = str(text).strip()
    try:
        length = read_length(text, _column_for(text, decimal if isinstance(busy, str) else None))
        return length_until(text, start, times) if length is None else length
    except InputError as error:
        fault = str(error).partition(" without --")[0]
        raise BadArrivalError(f"the busy length {busy!r:.40} {fault}") from None


def _column_for(number: str, decimal: str | None) -> NumberColumn:
    column = NumberColumn(None)
    column.learn_mark([number])
    if column.mark is None and "," in number:
        column.mark = decimal
    column.trusts_point = decimal != ","
    return column

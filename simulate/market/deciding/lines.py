"""The parts of a live arrival's line."""

import csv
import math

from certify.graphs.readers.numerals import NumberColumn
from certify.support.errors import InputError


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
            column = NumberColumn(None)
            column.learn_mark([weight])
            if column.mark is None and "," in weight:
                column.mark = decimal
            column.trusts_point = decimal != ","
            above, below = column.read(weight)
            return above / below
        value = float(weight)  # type: ignore[arg-type]
        if not math.isfinite(value) or value < 0:
            raise InputError("is negative" if value < 0 else "is not finite")
    except (TypeError, ValueError, OverflowError) as error:
        fault = str(error).partition(" without --")[0] if isinstance(error, InputError) else ""
        raise BadArrivalError(f"the weight {weight!r:.40} {fault or 'is not a number'}") from None
    return value

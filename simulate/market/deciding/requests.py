"""What a line asks of a running plan: as fields with commas or tabs, or as a JSON object."""

import json
from datetime import date
from typing import NamedTuple

from certify.support.errors import unknown
from certify.support.terminal import plural
from simulate.market.deciding.lines import BadArrivalError, split
from simulate.market.plans import Market

LONGEST_LINE = 10_000
ACTIONS = ("offer", "taken", "free", "clock")
Time = str | float | date


class Request(NamedTuple):
    """Its fields are the keys of a JSON request."""

    action: str
    time: Time
    u: object = None
    v: object = None
    weight: float | str | None = None
    busy: float | str | None = None
    id: str | int | None = None


def read_request(line: str, market: Market) -> Request:
    text = line.lstrip("\ufeff").rstrip("\r\n")
    if len(text) > LONGEST_LINE:
        raise BadArrivalError(f"it is longer than {LONGEST_LINE:,} characters")
    if not text.strip():
        raise BadArrivalError("it is empty")
    if "\ufffd" in text or "\0" in text:
        raise BadArrivalError("it is not valid UTF-8 text")
    if text.lstrip().startswith("{"):
        return _from_json(text)
    return _from_fields(split(text, "\t" if "\t" in text else ","), market)


def _from_json(text: str) -> Request:
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError):
        raise BadArrivalError("its JSON is not valid") from None
    for key, value in fields.items():
        if key not in Request._fields:  # a mistyped `busy` or `id` must not pass unseen
            raise BadArrivalError(str(unknown("key", key, Request._fields)))
        if isinstance(value, bool | list | dict):
            raise BadArrivalError(f"`{key}` must be text or a number")
    if fields.get("time") is None:
        raise BadArrivalError("`time` is missing")
    if (action := fields.pop("action", None) or "offer") not in ACTIONS:
        raise BadArrivalError(str(unknown("action", str(action), ACTIONS)))
    return Request(action, **fields)


def _from_fields(fields: list[str], market: Market) -> Request:
    action = fields[0].casefold()
    if action == "clock":
        if len(fields) != 2:
            raise BadArrivalError("expected clock and a time")
        return Request(action, fields[1])
    if action in ("taken", "free"):
        if len(fields) == 3 and market.two_sets:
            raise BadArrivalError(f"name the set: {action},TIME,FIRST, or {action},TIME,,SECOND")
        if len(fields) not in (3, 4):
            raise BadArrivalError(f"expected {action}, a time and one or two names")
        u, v = [*fields[2:], ""][:2]
        return Request(action, fields[1], u or None, v or None)
    if not 3 <= len(fields) <= 4 + bool(market.busy):
        wanted = "a time, two names and a weight" if market.weighted else "a time and two names"
        found = f"{len(fields)} {plural('field', len(fields))}"
        raise BadArrivalError(f"expected {wanted}, with tabs or commas; found {found}")
    time, u, v, weight, busy = [*fields, "", ""][:5]
    return Request("offer", time, u, v, weight or None, busy or None)

"""Plans on disk: JSON with one vertex or pair on each line. docs/markets.md has the format."""

import json
import math
from collections.abc import Iterable, Mapping
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, TypeVar

from certify.graphs.readers import Naming
from certify.support.errors import InputError
from certify.support.files import write_atomically
from simulate.market.plans import Market, PairRule, PairRules, Plan, Prices
from simulate.market.reading.periods import Calendar
from simulate.market.reading.times import TimeReader
from simulate.market.released import PLAN_DEFAULTS

FORMAT, VERSION = "kiid-plan", 2
Kind = TypeVar("Kind")


def save_plan(plan: Plan, path: str | Path) -> None:
    """Write the plan. A crash leaves the old file or the new one, never a part."""
    market, rule = plan.market, plan.rule
    fields = {"format": FORMAT, "version": 1, **plan.summary()}
    if fields.keys() & PLAN_DEFAULTS.keys():
        fields |= {key: fields.get(key, blank) for key, blank in PLAN_DEFAULTS.items()}
        fields["version"] = VERSION
    fields.pop("plays_greedy", None)
    fields |= {
        "time_format": market.time_format,
        "two_sets": market.two_sets,
        "weighted": market.weighted,
        "missing": market.naming.missing,
        "merge_names": market.naming.merge,
        "numeric_names": market.naming.numbers,
        "decimal": market.decimal or "",
    }
    if isinstance(rule, Prices):
        fields |= {"phases": rule.phases, "unseen": rule.unseen}
    entries = [f"{_json(key)}: {_json(value)}" for key, value in fields.items()]
    if isinstance(rule, Prices):
        for key, prices in zip(_price_keys(market), rule.vertices, strict=False):
            rows = (f"{_json(name)}: {_json(prices[name])}" for name in sorted(prices))
            entries.append(f'"{key}": {_block("{}", rows, 1)}')
    else:
        rows = (_json([*pair, *rule.pairs[pair]]) for pair in sorted(rule.pairs))
        entries.append(f'"pairs": {_block("[]", rows, 1)}')
    write_atomically(path, _block("{}", entries, 0) + "\n")


def load_plan(path: str | Path) -> Plan:
    """The plan in a file. Anything that is not a whole, valid plan raises `InputError`."""
    try:
        fields = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path} is not a plan: its JSON is not valid{place}") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f"{path} is not a plan; `simulate plan` writes one")
    if fields.get("version") not in (1, VERSION):
        version = f"{fields.get('version')!r:.20}"
        raise InputError(
            f"{path} is a plan of version {version}; this release reads 1 to {VERSION}"
        )
    try:
        return _plan(fields | PLAN_DEFAULTS if fields["version"] == 1 else fields)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _plan(fields: Mapping[str, object]) -> Plan:
    calendar = Calendar(_field(fields, "period", str), _field(fields, "timezone", str))
    times = TimeReader(_field(fields, "time_format", str), calendar.zone)
    if (decimal := _field(fields, "decimal", str)) not in ("", ".", ","):
        raise InputError("`decimal` must be a point, a comma or empty")
    market = Market(
        calendar,
        times.format,
        _field(fields, "two_sets", bool),
        _field(fields, "weighted", bool),
        Naming(
            tuple(map(str, _field(fields, "missing", list))),
            _field(fields, "merge_names", bool),
            _field(fields, "numeric_names", bool),
        ),
        decimal or None,
        _field(fields, "busy", str) or None,
    )
    return Plan(
        _field(fields, "policy", str),
        market,
        _pair_rules(fields, market) if "pairs" in fields else _prices(fields, market),
        _field(fields, "fitted_periods", int),
        times.read(_field(fields, "fitted_until", str)),
    )


def _prices(fields: Mapping[str, Any], market: Market) -> Prices:
    phases, unseen = _field(fields, "phases", list), _field(fields, "unseen", list)
    is_rising = _are_amounts([phases], len(phases)) and all(a < b for a, b in pairwise(phases))
    if not (phases and is_rising and phases[-1] <= 1):
        raise InputError("`phases` must be rising numbers from 0 to 1")
    for key in ("factor", "threshold"):
        if not _are_amounts([[fields.get(key)]], 1):
            raise InputError(f"`{key}` must be a number that is not negative")
    first, *second = (_field(fields, key, dict) for key in _price_keys(market))
    for prices in ({"an unseen vertex": unseen}, first, *second):
        if not _are_amounts(list(prices.values()), len(phases)):
            name = next(n for n, row in prices.items() if not _are_amounts([row], len(phases)))
            raise InputError(
                f"the prices of {name[:80]!r} must be {len(phases)} finite numbers, none negative"
            )
    vertices = first, second[0] if second else {}
    return Prices(fields["factor"], phases, unseen, vertices, fields["threshold"])


def _pair_rules(fields: Mapping[str, object], market: Market) -> PairRules:
    pairs = {}
    for row in _field(fields, "pairs", list):
        match row:
            case [
                str(u),
                str(v),
                int(opens),
                float() | int() as early,
                float() | int() as late,
            ] if 0 <= early <= 1 and 0 <= late <= 1:
                pairs[(u, v) if market.two_sets or u < v else (v, u)] = PairRule(opens, early, late)
            case _:
                raise InputError(f"{row!r:.80} is not two names, a round and two probabilities")
    return PairRules(pairs)


def _are_amounts(rows: list[Any], length: int) -> bool:
    """Whether each row has `length` finite numbers, none negative. No loop runs in Python."""
    if set(map(type, rows)) - {list} or set(map(len, rows)) - {length}:
        return False
    try:
        total = sum(chain.from_iterable(rows), 0.0)
        return math.isfinite(total) and min(chain.from_iterable(rows), default=0) >= 0
    except (TypeError, OverflowError):
        return False


def _field(fields: Mapping[str, object], key: str, kind: type[Kind]) -> Kind:
    value = fields.get(key)
    if not isinstance(value, kind):
        raise InputError(f"`{key}` is {'of the wrong type' if key in fields else 'missing'}")
    return value


def _price_keys(market: Market) -> tuple[str, ...]:
    return ("prices", "second_set_prices") if market.two_sets else ("prices",)


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _block(brackets: str, rows: Iterable[str], depth: int) -> str:
    indent = "\n" + "  " * depth
    body = ",".join(f"{indent}  {row}" for row in rows)
    return f"{brackets[0]}{body}{indent if body else ''}{brackets[1]}"

"""The part of a claim that its statement leaves out, in words."""

import hashlib
from collections.abc import Mapping
from itertools import chain
from typing import Any

from certify.checker.calculus.programs import side_for
from certify.checker.certificate import Replay

DOMAINS = {"real": "real", "positive": "> 0", "nonnegative": ">= 0"}
BRIEF_LENGTH = 130


def describe_context(
    claim: Mapping[str, Any], symbolic: Mapping[str, str] | None = None, brief: bool = False
) -> list[str]:
    """Phrases for a claim's limit, ranges, conditions and definitions, as far as it has them.

    `symbolic` stands in for the claim's own domains. If `brief`, long definitions are only named.
    """
    domains = symbolic or claim.get("symbolic", {})
    ranges = [f"{name} {DOMAINS[domain]}" for name, domain in domains.items() if domain in DOMAINS]
    ranges += [
        _range(name, ends) for name, ends in claim.get("for_all", {}).items() if name not in domains
    ]
    definitions = [
        (name, f"{name} = {let_text(text)}") for name, text in claim.get("let", {}).items()
    ]
    for kind, describe in (("ode", _ode), ("graphs", _graph), ("program", _program)):
        definitions += [
            (name, describe(name, entry)) for name, entry in claim.get(kind, {}).items()
        ]
    texts = [text for _, text in definitions]
    if brief and len("; ".join(texts)) > BRIEF_LENGTH:
        long = [name for name, text in definitions if len(text) > BRIEF_LENGTH // 4]
        texts = [text for name, text in definitions if name not in long]
        texts += [f"{', '.join(long)} as in the claim file"] if long else []
    growing = (name for name, domain in domains.items() if domain == "infinity")
    return [
        *(f"in the limit as {name} tends to infinity" for name in growing),
        *([f"for all {', '.join(ranges)}"] if ranges else []),
        *([f"given {' and '.join(claim['given'])}"] if claim.get("given") else []),
        *([f"where {'; '.join(texts)}"] if texts else []),
    ]


def one_sided_remarks(replay: Replay | None) -> list[str]:
    """What a certificate leaves open about each program for which it has one point only."""
    remarks = {
        "primal": "one side only: a feasible point reaches this, and the program may be unbounded",
        "dual": "one side only: no feasible point does better, and there may be none",
    }
    ends = replay.one_sided.items() if replay else ()
    return list(dict.fromkeys(remarks[side_for(program, end)] for program, end in ends))


def let_text(value: str | list[Any]) -> str:
    """A definition, or a table as a claim file has it."""
    return value if isinstance(value, str) else f"[{', '.join(map(let_text, value))}]"


def _range(name: str, ends: str | list[str]) -> str:
    if isinstance(ends, str):
        return f"{'whole ' * ('..' in ends)}{name} in {ends}"
    return f"{name} in [{ends[0]}, {ends[1]}]"


def _ode(name: str, ode: Mapping[str, str]) -> str:
    place = f" at {ode['variable']} = {name}" if "variable" in ode else " at time t"
    return f"{name}' = {ode['slope']}{place}, {name}(0) = {ode['start']}"


def _graph(name: str, graph: Mapping[str, Any]) -> str:
    edges = (
        f"{u}-{v}" + (f" x{rate}" if rate > 1 else "") + (f" w={weight[0]}" if weight else "")
        for u, v, rate, *weight in graph["edges"]
    )
    return f"{name} = ({' '.join(edges)}) in {graph['rounds']} rounds"


def _program(name: str, program: Mapping[str, Any]) -> str:
    if "entries" in program:
        return f"{name} = {_listed_program(program)}"
    word, key = ("maximum", "maximize") if "maximize" in program else ("minimum", "minimize")
    text = (
        f"{name} = the {word} of {program[key]} over non-negative {', '.join(program['unknowns'])}"
    )
    rows = program.get("subject_to")
    return f"{text}, subject to {' and '.join(rows)}" if rows else text


def _listed_program(program: Mapping[str, Any]) -> str:
    """With a digest, by which a reader can match a certificate to a model file."""
    digest = hashlib.sha256()
    for text in (
        program["sense"],
        program["rows"],
        program["columns"],
        *chain(*program["entries"]),
    ):
        digest.update(f"{text}\n".encode(errors="replace"))
    size = f"{len(program['rows']):,} rows and {len(program['columns']):,} unknowns"
    kind = f"the {program['sense'][:3]}imum of a listed program"
    return f"{kind} of {size}, digest {digest.hexdigest()[:32]}"

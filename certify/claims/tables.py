"""The values in a claim file's tables, checked and brought to the form that a certificate holds."""

from pathlib import Path
from typing import Any, NamedTuple

from flint import fmpz

from certify.checker.ranges import DOMAINS
from certify.models.solutions import Hint
from certify.support.errors import InputError, unknown

DEFINITIONS = ("let", "ode", "graphs", "program")
ODE_KEYS = ("variable", "slope", "start")
PROGRAM_LISTS = ("unknowns", "subject_to")
PROGRAM_KEYS = ("maximize", "minimize", *PROGRAM_LISTS)
SYMBOLIC_DOMAINS = (*DOMAINS, "infinity")
MAX_GRAPH_PAIRS = 200_000


class GraphAsRead(NamedTuple):
    instance: dict[str, object]
    notes: tuple[str, ...]


class ProgramAsRead(NamedTuple):
    table: dict[str, Any]
    hint: Hint | None = None
    notes: tuple[str, ...] = ()


def require_keys(
    table: dict[str, Any], known: tuple[str, ...], required: tuple[str, ...] = ()
) -> None:
    for key in table:
        if key not in known:
            raise unknown("key", key, known)
    for key in required:
        if key not in table:
            raise InputError(f"the key {key!r} is missing")


def text_of(value: object, what: str) -> str:
    if type(value) is str:
        return value
    if type(value) is int:
        return str(fmpz(value))  # Python's own conversion stops at 4,300 digits
    raise InputError(f"{what} must be a string or a number")


def texts_of(value: object, what: str) -> list[str]:
    items = value if type(value) is list else [value]
    return [text_of(item, f"each of {what}") for item in items]


def table_of(parent: dict[str, Any], key: str) -> dict[str, Any]:
    table = parent.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"{key} must be a table, like {key} = {{ name = ... }}")
    return table


def ranges(table: dict[str, Any]) -> dict[str, str | list[str]]:
    return {
        name: ends if isinstance(ends, str) else texts_of(ends, f"the ends of {name}")
        for name, ends in table_of(table, "for_all").items()
    }


def symbolic_domains(table: dict[str, Any]) -> dict[str, str]:
    domains = {name: text_of(domain, name) for name, domain in table_of(table, "symbolic").items()}
    for domain in domains.values():
        if domain not in SYMBOLIC_DOMAINS:
            raise unknown("domain", domain, SYMBOLIC_DOMAINS)
    return domains


def definitions(table: dict[str, Any], folder: Path) -> dict[str, dict[str, Any]]:
    lets, odes, graphs, programs = (table_of(table, kind) for kind in DEFINITIONS)
    for name in odes:
        require_keys(table_of(odes, name), ODE_KEYS, required=ODE_KEYS[1:])
    return {
        "let": {name: _entries(value, f"let {name}") for name, value in lets.items()},
        "ode": {name: {k: text_of(v, k) for k, v in ode.items()} for name, ode in odes.items()},
        "graphs": {name: _graph(spec, folder) for name, spec in graphs.items()},
        "program": {name: _program(table_of(programs, name), folder) for name in programs},
    }


def _entries(value: object, what: str) -> object:
    """A text, or a table of them."""
    return [_entries(v, what) for v in value] if type(value) is list else text_of(value, what)


def _program(table: dict[str, Any], folder: Path) -> ProgramAsRead:
    require_keys(
        table, (*PROGRAM_KEYS, "file", "solution"), () if "file" in table else ("unknowns",)
    )
    files = {key: folder / text_of(table[key], key) for key in ("file", "solution") if key in table}
    written = {
        key: texts_of(value, key) if key in PROGRAM_LISTS else text_of(value, key)
        for key, value in table.items()
        if key not in files
    }
    if "file" in files and written:
        raise InputError(f"a program from a file cannot have {min(written)} too")
    if not files:
        return ProgramAsRead(written)
    from certify.models.loading import load_program

    return ProgramAsRead(*load_program(written, files.get("file"), files.get("solution")))


def _graph(spec: object, folder: Path) -> GraphAsRead:
    from certify.graphs.loading import as_instance, is_graph_name, load_graph
    from certify.graphs.readers import ReadOptions

    is_file = isinstance(spec, dict) or (isinstance(spec, str) and not is_graph_name(spec))
    if isinstance(spec, dict):
        require_keys(spec, ("file", "rate", "weight"), required=("file",))
        texts = {key: text_of(value, key) for key, value in spec.items()}
        options = ReadOptions(rate=texts.get("rate"), weight=texts.get("weight"))
        graph = load_graph(folder / texts["file"], options)
    elif isinstance(spec, str):
        graph = load_graph(folder / spec if is_file else spec)
    elif isinstance(spec, list):
        graph = load_graph([tuple(texts_of(edge, "an edge")) for edge in spec])
    else:
        raise InputError("a graph must be a name, a file or a list of edges")
    if graph.pairs > MAX_GRAPH_PAIRS:
        raise InputError(f"a graph in a claim has at most {MAX_GRAPH_PAIRS:,} pairs")
    instance = as_instance(graph, weighted=True)
    edges = [
        [*edge, *map(str, instance.weights[i : i + 1])] for i, edge in enumerate(instance.edges)
    ]
    table = {"edges": edges, "rounds": instance.rounds}
    return GraphAsRead(table, (*[graph.description] * is_file, *graph.notes))

"""Reading claim files. The format is in docs/claims.md."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from certify.checker.claim import Statement, read_statement
from certify.checker.evaluation import fold
from certify.checker.expression import walk
from certify.checker.guards import Rejected, phase, require, step, time_limit
from certify.checker.syntax import signature
from certify.claims.conditions import describe_context
from certify.claims.documents import bytes_of, read_toml
from certify.claims.tables import (
    DEFINITIONS,
    GraphAsRead,
    ProgramAsRead,
    definitions,
    ranges,
    require_keys,
    symbolic_domains,
    table_of,
    text_of,
    texts_of,
)
from certify.models.solutions import Hint
from certify.support.errors import InputError, unknown
from certify.support.workers import supervised

VERSION = 1
MAX_PARSE_SECONDS = 10
SPARE_SECONDS = 1  # so that a claim that is only slow is undecided, and spoils no other
MAX_CLAIMS = 5000
MAX_INCLUDE_DEPTH = 20
FILE_KEYS = ("version", "include", "role", "settings", "claim", *DEFINITIONS)
TEXT_KEYS = (
    "id",
    "statement",
    "source",
    "section",
    "about",
    "headline",
    "formal",
    "expect",
    "setting",
)
CLAIM_KEYS = (*TEXT_KEYS, "role", "depends", "for_all", "given", "symbolic", *DEFINITIONS)
ROLES = ("paper", "erratum")
EXPECTATIONS = ("proved", "refuted", "assumed")


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    source: str
    section: str
    about: str
    headline: str  # the result in words, if it belongs in the summary
    expected: str
    depends: tuple[str, ...]
    body: dict[str, Any]  # the claim as a certificate holds it, with just the definitions it uses
    symbolic: dict[str, str]  # each variable's domain, if the claim is a symbolic one
    formal: str = ""  # the Coq theorem that is said to prove it
    role: str = ""  # "paper" for a claim of the paper under study, "erratum" for a slip in it
    notes: tuple[str, ...] = ()  # how its graphs and programs were read
    hints: dict[str, Hint] = field(default_factory=dict, compare=False)  # for its programs

    def context(self, brief: bool = False) -> list[str]:
        """Phrases for the variables' ranges and for the definitions, without which it is vague."""
        return describe_context(self.body, brief=brief)


@dataclass
class ClaimFile:
    """The claims of a file and of those it includes, and the definitions that they share."""

    claims: dict[str, Claim] = field(default_factory=dict)
    shared: dict[str, dict[str, Any]] = field(default_factory=lambda: {k: {} for k in DEFINITIONS})
    settings: dict[str, dict[str, str]] = field(default_factory=dict)
    files: set[Path] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)  # how the files were read
    seconds: int = MAX_PARSE_SECONDS  # for reading one claim
    has_coq_proofs: bool = False  # whether each claim's `formal` is known to prove it

    def in_dependency_order(self, only: str | None = None) -> list[Claim]:
        """All claims, or `only` one and those it rests on, each after its dependencies."""
        graph = {name: claim.depends for name, claim in self.claims.items()}
        order = list(TopologicalSorter(graph).static_order())
        if only is not None and only not in graph:
            raise unknown("claim", only, graph)
        needed = set(order) if only is None else {only}
        for name in reversed(order):
            needed.update(graph[name] if name in needed else ())
        return [self.claims[name] for name in order if name in needed]

    def make_claim(self, table: dict[str, Any], folder: Path = Path()) -> Claim:
        """Validate one [[claim]] table and attach the shared definitions that it uses."""
        require_keys(table, CLAIM_KEYS, required=("id", "statement"))
        text = {key: text_of(table.get(key, ""), key).strip() for key in TEXT_KEYS}
        if not (0 < len(text["id"]) <= 100 and text["id"].isprintable()):
            raise InputError("an id must be 1 to 100 printable characters")
        expected = text["expect"] or "proved"
        if expected not in EXPECTATIONS:
            raise unknown("value of expect", expected, EXPECTATIONS)
        depends = tuple(dict.fromkeys(texts_of(table.get("depends", []), "depends")))
        symbolic = symbolic_domains(table)
        if (role := text_of(table.get("role", ""), "role")) not in ("", *ROLES):
            raise unknown("role", role, ROLES)

        body: dict[str, Any] = {key: text[key] for key in ("id", "statement")}
        body |= {"source": text["source"]} if text["source"] else {}
        body |= {"depends": list(depends)} if depends else {}
        if expected != "assumed":
            body |= self._definitions_for(table, text["setting"], symbolic, folder, body)
        graphs: dict[str, GraphAsRead] = body.get("graphs", {})
        programs: dict[str, ProgramAsRead] = body.get("program", {})
        notes = tuple(
            f"{n}: {note}" for n, read in (graphs | programs).items() for note in read.notes
        )
        body |= {"program": {name: programs[name].table for name in programs}} if programs else {}
        body |= {"graphs": {name: graphs[name].instance for name in graphs}} if graphs else {}
        described = {key: text[key] for key in TEXT_KEYS if key not in ("expect", "setting")}
        return Claim(
            **described,
            expected=expected,
            depends=depends,
            body=body,
            symbolic=symbolic,
            role=role,
            notes=notes,
            hints={name: read.hint for name, read in programs.items() if read.hint},
        )

    def _definitions_for(
        self,
        table: dict[str, Any],
        setting: str,
        symbolic: dict[str, str],
        folder: Path,
        body: dict[str, Any],
    ) -> dict[str, Any]:
        if setting and setting not in self.settings:
            raise unknown("setting", setting, self.settings)
        own = definitions(table, folder)
        variables: dict[str, dict[str, Any]] = {"for_all": ranges(table), "symbolic": symbolic}
        conditions = variables | {"given": texts_of(table.get("given", []), "given")}
        try:
            hidden = {_name(key) for named in (*own.values(), *variables.values()) for key in named}
            hidden |= {ode["variable"] for ode in own["ode"].values() if "variable" in ode}
            chosen = self.settings.get(setting, {})
            outer = self.shared | {"let": self.shared["let"] | chosen}
            scope: dict[str, dict[str, Any]] = {
                kind: {k: v for k, v in outer[kind].items() if _name(k) not in hidden} | mine
                for kind, mine in own.items()
            }
            instances = {name: graph.instance for name, graph in scope["graphs"].items()}
            tables = {name: program.table for name, program in scope["program"].items()}
            plain = {"graphs": instances, "program": tables}
            with time_limit(self.seconds):
                statement = read_statement(body | scope | conditions | plain)
                _require_ranges_in_order(statement)
        except Rejected as error:
            raise InputError(str(error)) from None
        used = statement.names_used
        needed = {
            kind: {k: v for k, v in scope[kind].items() if _name(k) in used} for kind in scope
        }
        return {kind: entries for kind, entries in (needed | conditions).items() if entries}


def _name(key: str) -> str:
    return signature(key)[0]


def load_claims(path: str | Path, seconds: int = MAX_PARSE_SECONDS) -> ClaimFile:
    """Read and validate a claim file. Raises `InputError` naming the claim and the position.

    No claim may take much more than `seconds` to read.
    """
    path, limit = Path(path), min(seconds + SPARE_SECONDS, MAX_PARSE_SECONDS)
    try:
        data = bytes_of(path)  # here, since it may be a pipe that no other process has
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    try:
        return supervised(partial(read_claims, path, seconds=limit), data)
    except Rejected as error:
        raise InputError(f"{path}: {error}") from None


def read_claims(
    path: Path, data: bytes | None = None, seconds: int = MAX_PARSE_SECONDS
) -> ClaimFile:
    """Like `load_claims`, but in this process, where nothing can stop a compiled call."""
    book = ClaimFile(seconds=seconds)
    _load_into(book, path, 0, data)
    if not book.claims:
        raise InputError(f"{path}: there is no [[claim]] in it")
    for claim in book.claims.values():
        for name in claim.depends:
            if name not in book.claims:
                hint = unknown("dependency", name, book.claims)
                raise InputError(f"{path}: claim {claim.id!r}: {hint}")
    try:
        book.in_dependency_order()
    except CycleError as error:
        cycle = " -> ".join(reversed(error.args[1]))
        raise InputError(f"{path}: the dependencies form a cycle: {cycle}") from None
    return book


def _load_into(book: ClaimFile, path: Path, depth: int, data: bytes | None = None) -> None:
    where = str(path)
    try:
        if path.resolve() in book.files:
            return
        document, notes = read_toml(bytes_of(path) if data is None else data)
        book.notes += [f"{path}: {note}" for note in notes]
        book.files.add(path.resolve())
        if text_of(document.get("version", VERSION), "version") != str(VERSION):
            raise InputError(f"its version is not {VERSION}, the only one that this release reads")
        require_keys(document, FILE_KEYS)
        for name in texts_of(document.get("include", []), "include"):
            if depth == MAX_INCLUDE_DEPTH:
                raise InputError(f"files are included more than {MAX_INCLUDE_DEPTH} deep")
            _load_into(book, path.parent / name, depth + 1)
        for kind, entries in definitions(document, path.parent).items():
            book.shared[kind] |= entries
        for name, values in table_of(document, "settings").items():
            book.settings[name] = definitions({"let": values}, path.parent)["let"]

        tables = document.get("claim", [])
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError("each claim must start with [[claim]], in double brackets")
        if len(book.claims) + len(tables) > MAX_CLAIMS:
            raise InputError(f"there are more than {MAX_CLAIMS} claims")
        taken = {name.casefold() for name in book.claims}  # ids become file names
        section, role = "", document.get("role", "")
        for number, table in enumerate(tables, 1):
            name, section = table.get("id"), table.get("section", section)
            where = f"{path}: claim {repr(name[:100]) if isinstance(name, str) else number}"
            with phase(f"reading claim number {number} of {path.name}"):
                claim = book.make_claim({"role": role, **table, "section": section}, path.parent)
            if claim.id.casefold() in taken:
                raise InputError("duplicate id: an earlier claim has it too")
            taken.add(claim.id.casefold())
            book.claims[claim.id] = claim
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _require_ranges_in_order(statement: Statement) -> None:
    costly = set(statement.quantities())  # an end with one of these is left to the search
    for name, side in statement.ranges.items():
        if costly.isdisjoint(walk(side.lower) + walk(side.upper)):
            low, high = (fold(end, {}) for end in (side.lower, side.upper))
            if low.op == high.op == "constant":
                is_in_order = low.leaf.lower <= high.leaf.upper
                require(is_in_order, f"the range of {name} is empty: swap its ends")
            if all(end.op == "inf" or end.leaf.is_exact for end in (low, high)):
                with step(f"the range of {name}"):
                    side.enclosed({})

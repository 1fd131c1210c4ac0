"""The lemmas that the proofs of claims use: their sources, and compiled copies that are kept."""

import hashlib
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

from certify.formal.compiler import Compiler, RejectedError, scratch_compiler
from certify.formal.sources import ROOT, code_of
from certify.support.errors import InputError
from certify.support.places import PROOFS
from certify.support.progress import tracked

OWN, MODEL = PROOFS / "replay", PROOFS / "coq"  # the second has what `online` and `offline` need
MEANINGS = ("Meaning", "Markets")  # all that a statement uses is defined in these
_REQUIRE = re.compile(rf"From {ROOT} Require ((?:Export|Import) )?([\w ]+)\.")
_DEFINED = re.compile(r"^(?:Lemma|Theorem|Definition|Ltac) (\w+)", re.MULTILINE)


@cache
def sources() -> dict[str, str]:
    """By the name of the module, each after those that it requires."""
    paths = {path.stem: path for folder in (MODEL, OWN) for path in folder.glob("*.v")}
    ordered: dict[str, str] = {}

    def add(name: str) -> None:
        if name not in ordered:
            text = paths[name].read_text("utf-8")
            for needed in _required(text):
                add(needed)
            ordered[name] = text

    for name in _own():
        add(name)
    return ordered


def _own() -> list[str]:
    return sorted(path.stem for path in OWN.glob("*.v"))


def _required(text: str) -> list[str]:
    return [name for _, names in _REQUIRE.findall(text) for name in names.split()]


@cache
def _defined_in(module: str) -> list[str]:
    return _DEFINED.findall(code_of(sources()[module]))


def mentioned_in(text: str, among: Iterable[str] | None = None) -> list[str]:
    """The modules that define something that the text names, and last that of the meanings.

    Imported in this order, none hides a name that a statement uses.
    """
    words, among = set(re.findall(r"\w+", text)), set(among or _own()) - {MEANINGS[0]}
    found = (name for name in sources() if name in among and words.intersection(_defined_in(name)))
    return [*found, MEANINGS[0]]


def with_requirements(modules: Iterable[str]) -> list[str]:
    needed = set(modules)
    for name, text in reversed(sources().items()):
        needed.update(_required(text) if name in needed else ())
    return [name for name in sources() if name in needed]


def as_module(name: str) -> str:
    """For a file that stands alone."""
    body = _REQUIRE.sub(lambda found: f"{found[1]}{found[2]}." if found[1] else "", sources()[name])
    return f"Module {name}.\n{body}End {name}."


class Library(NamedTuple):
    """A folder in the user's cache, for these sources and this Coq."""

    coq: Compiler

    @staticmethod
    def open() -> "Library":
        """Raises InputError if Coq or Interval is missing."""
        with scratch_compiler() as coq:
            parts = [coq.version(), coq.require_libraries(), *sources().values()]
        digest = hashlib.sha256("\0".join(parts).encode()).hexdigest()
        cache_home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        folder = cache_home / "kiid-matching" / f"coq-{digest[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot make {folder}: {error.strerror}; set XDG_CACHE_HOME"
            ) from None
        return Library(Compiler(coq.program, folder))

    def compile(self, modules: Iterable[str]) -> None:
        """Those that are not compiled yet, with what they require."""
        marks = {name: self.coq.folder / f"{name}.done" for name in with_requirements(modules)}
        if missing := [name for name, mark in marks.items() if not mark.exists()]:
            with self._alone():
                for name in tracked(missing, "compiling lemmas, for this once", unit="files"):
                    if not marks[name].exists():
                        self._compile(name)
                        marks[name].touch()

    def _compile(self, name: str) -> None:
        try:
            self.coq.compile(f"{name}.v", sources()[name])
        except RejectedError as error:
            raise InputError(
                f"Coq {self.coq.version()} rejects a file of lemmas: {error}"
            ) from None

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with (self.coq.folder / "lock").open("w") as lock:
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX)
            yield

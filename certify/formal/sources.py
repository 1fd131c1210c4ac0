"""What can be read from the Coq sources without Coq: their order, their claims, and any gaps."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from certify.support.errors import InputError
from certify.support.places import PROOFS

PROJECT = "_CoqProject"
STATEMENT, THEOREMS = "Statement.v", "Theorems.v"  # XTheorems.v proves the claims of XStatement.v
ROOT = "Kiid"  # the name under which the files import each other
MAX_BYTES = 2**22
Folder = str | os.PathLike[str]

_SOURCE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*\.v")
_DELIMITER = re.compile(r'\(\*|\*\)|"')
_GAP = re.compile(
    r"(?<![\w'])(Admitted|admit|give_up|Admit\s+Obligations|Axioms?|Parameters?|Conjectures?"
    r"|Unset\s+\w+\s+Checking|bypass_check|Declare\s+ML|Load)(?![\w'])"
)
_CLAIMS = re.compile(r"\bModule\s+Claim\s*\.(.*?)\bEnd\s+Claim\s*\.", re.DOTALL)
_SENTENCE = re.compile(r"(\s*)(\S.*?)(?:\.(?=\s)|\Z)", re.DOTALL)
_CLAIM = re.compile(r"Definition ([A-Za-z][A-Za-z0-9_]*) := (.+)")


@dataclass(frozen=True)
class Claim:
    """A definition in the module `Claim` of a statement file."""

    name: str
    about: str  # the comment before it, which Coq does not read
    statement: str
    file: str


@dataclass(frozen=True)
class Sources:
    folder: Path
    texts: dict[str, str]  # by file name, in the order of compilation

    def claims(self) -> list[Claim]:
        claims: dict[str, Claim] = {}
        for file, text in self.texts.items():
            for claim in _claims_in(file, text) if file.endswith(STATEMENT) else ():
                if claims.setdefault(claim.name, claim) is not claim:
                    raise InputError(f"{file}: a second claim is named {claim.name}")
        return list(claims.values())

    def gaps(self) -> Iterator[str]:
        """Where a file assumes something or turns a check off, even if no theorem depends on it."""
        for name, text in self.texts.items():
            code = code_of(text)
            for match in _GAP.finditer(code):
                line = code.count("\n", 0, match.start()) + 1
                yield f"{name}, line {line}: `{' '.join(match[1].split())}` is not allowed"


def read_sources(folder: Folder | None = None) -> Sources:
    """The files that `folder`'s _CoqProject lists; by default, those of the shipped proof."""
    path = PROOFS / "coq" if folder is None else Path(folder)
    names = []
    for line in _read(path / PROJECT).splitlines():
        words = line.partition("#")[0].split()
        if words and words != ["-Q", ".", ROOT]:
            if len(words) > 1 or not _SOURCE_NAME.fullmatch(words[0]):
                raise InputError(f"{PROJECT} lists one file NAME.v a line, not {line[:40]!r}")
            names.append(words[0])
    for needed in (STATEMENT, *(proof_file(name) for name in names if name.endswith(STATEMENT))):
        if needed not in names:
            raise InputError(f"{PROJECT} does not list {needed}")
    return Sources(path, {name: _read(path / name) for name in names})


def stated_theorems(folder: Folder | None = None) -> dict[str, str]:
    """Each theorem's statement, by name. This reads text, and proves nothing.

    >>> stated_theorems()["boosted_657"]
    'competitive 0.7 0.657'
    """
    return {claim.name: claim.statement for claim in read_sources(folder).claims()}


def proof_file(statement_file: str) -> str:
    return statement_file.removesuffix(STATEMENT) + THEOREMS


def code_of(text: str) -> str:
    """`text` with its comments blanked out. They nest, and a string hides their brackets.

    >>> code_of('a (* b (* c *) "*)" *) d').split()
    ['a', 'd']
    """
    pieces, depth, is_in_string, start = [], 0, False, 0
    for match in _DELIMITER.finditer(text):
        if match[0] == '"':
            is_in_string = not is_in_string
        elif match[0] == "(*" and not is_in_string:
            if depth == 0:
                pieces.append(text[start : match.start()])
                start = match.start()
            depth += 1
        elif depth and not is_in_string:
            depth -= 1
            if depth == 0:
                pieces.append(re.sub(r"[^\n]", " ", text[start : match.end()]))
                start = match.end()
    return "".join(pieces) + text[start:]


def _claims_in(file: str, text: str) -> Iterator[Claim]:
    code = code_of(text)
    modules = list(_CLAIMS.finditer(code))
    if len(modules) != 1 or not modules[0][1].strip():
        raise InputError(f"{file} needs one `Module Claim` that states a theorem")
    for sentence in _SENTENCE.finditer(code, *modules[0].span(1)):
        words = " ".join(sentence[2].split())
        if not (match := _CLAIM.fullmatch(words)):
            raise InputError(f"{file}: a claim reads `Definition NAME := ...`, not {words[:40]!r}")
        comment = re.sub(r"\(\*|\*\)", " ", text[slice(*sentence.span(1))])
        yield Claim(match[1], " ".join(comment.split()), match[2], file)


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"{path} is larger than {MAX_BYTES // 2**20} MiB")
        return content.decode("utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text") from None

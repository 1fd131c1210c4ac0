"""The words of a formula, read one at a time."""

import re
from typing import NoReturn

from flint import fmpq, fmpz

from certify.checker.guards import MAX_TEXT, Rejected, require

NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = re.compile(r"(?=\.?[0-9])([0-9]*)(?:\.(?!\.))?([0-9]*)(?:[eE]([-+]?[0-9]+))?")
_TOKEN = re.compile(rf"\.\.|{_NUMBER.pattern}|{NAME.pattern}|\*\*|[<>=!]=|\S")
SPELLINGS = {"×": "*", "·": "*", "⋅": "*", "÷": "/", "**": "^", "π": "pi", "∞": "inf"}
SPELLINGS |= {"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "ln": "log"}
_MINUS_SIGNS = str.maketrans("−–", "--")  # before splitting, for the exponent in 1e-6


class Tokens:
    def __init__(self, text: str) -> None:
        require(len(text) <= MAX_TEXT, f"the text is longer than {MAX_TEXT} characters")
        matches = list(_TOKEN.finditer(text.translate(_MINUS_SIGNS)))
        self.words = [SPELLINGS.get(match[0], match[0]) for match in matches] + [""]
        self.positions = [match.start() + 1 for match in matches] + [len(text) + 1]
        self.index = 0

    @property
    def token(self) -> str:
        """The current token. The last one is empty."""
        return self.words[self.index]

    @property
    def position(self) -> int:
        return self.positions[self.index]

    def advance(self) -> str:
        """Return the current token and move to the next."""
        token = self.token
        self.index = min(self.index + 1, len(self.words) - 1)
        return token

    def skip(self, token: str) -> bool:
        return self.token == token and bool(self.advance())

    def found(self) -> str:
        return repr(self.token[:40]) if self.token else "the end"

    def fail(self, reason: str, position: int | None = None) -> NoReturn:
        raise Rejected(f"position {position or self.position}: {reason}")

    def expect(self, token: str) -> None:
        if self.token != token:
            self.fail(f"expected {repr(token) if token else 'an operator'}, found {self.found()}")
        self.advance()

    def name(self) -> str:
        if not NAME.fullmatch(self.token):
            self.fail(f"expected a name, found {self.found()}")
        return self.advance()

    def number(self) -> fmpq | None:
        """The decimal as typed, if the current token is one."""
        if not (match := _NUMBER.fullmatch(self.token)):
            return None
        digits, exponent = match[1] + match[2], match[3] or "0"
        if len(digits) > 5000 or len(exponent.lstrip("+-")) > 4:
            self.fail("a number has more than 5000 digits, or more than 4 in its exponent")
        self.advance()
        return fmpz(digits) * fmpq(10) ** (int(exponent) - len(match[2]))

    def find(self, token: str) -> int | None:
        """The index of the next `token` outside any further brackets, within the current ones."""
        depth = 0
        for index in range(self.index, len(self.words)):
            word = self.words[index]
            if word == token and depth == 0:
                return index
            depth += (word in ("(", "[")) - (word in (")", "]"))
            if depth < 0:
                break
        return None

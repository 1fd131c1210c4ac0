"""Reading MPS, free or fixed. Where solvers read a file in different ways, it is refused."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import compress
from operator import ne
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from certify.checker.calculus.programs.standard_form import LOSS, MAX_SIZE
from certify.checker.calculus.programs.vectors import DECIMAL, are_decimals
from certify.models.model import RELATIONS, UNLIMITED, UNUSED, Entries, Model
from certify.models.source import text_of_file
from certify.support.errors import InputError

SECTIONS = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
REFUSED = dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "DMATRIX"), "quadratic terms")
REFUSED |= {"QCMATRIX": "quadratic constraints", "CSECTION": "cones"}
REFUSED |= dict.fromkeys(("SOS", "SETS"), "special ordered sets")
REFUSED |= dict.fromkeys(("INDICATORS", "GENCONS"), "logical or general constraints")
REFUSED |= dict.fromkeys(("LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS"), "cuts or lazy rows")
REFUSED |= dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise linear terms")
REFUSED |= {"SCENARIOS": "several scenarios"}
REFUSED_BOUNDS = dict.fromkeys(("BV", "LI", "UI", "SI"), "integer") | {"SC": "semi-continuous"}
ONLY_LINEAR = "only linear programs in continuous unknowns are read"
INFINITE = Decimal("1e20")  # from here on, a bound or a side is no limit to the solvers

_UNINDENTED = re.compile(r"\n(?=[^ \t\n])")
_FIXED_LINE = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12,})")
_LINE_END = "\0"  # no text holds it
_BATCH = 2**15


class _Malformed(InputError):
    def __init__(self, line: int, reason: str) -> None:
        super().__init__(f"line {line}: {reason}")
        self.line = line


def read_mps(path: Path) -> Model:
    """Fixed MPS also reads as free MPS, unless a name is blank or has a space in it."""
    with text_of_file(path) as text:
        try:
            return _Reader(is_fixed=False).read(text.blocks())
        except _Malformed as error:
            as_free = error
    with text_of_file(path) as text:
        try:
            return _Reader(is_fixed=True).read(text.blocks())
        except _Malformed as as_fixed:
            raise max(as_free, as_fixed, key=lambda error: error.line) from None


class _Reader:
    def __init__(self, is_fixed: bool) -> None:
        self.model, self.is_fixed, self.line = Model(), is_fixed, 0
        self.seen: list[str] = []
        self.objective = ""
        self.sets: dict[str, str] = {}  # the name of the one vector of RHS, RANGES and BOUNDS
        self.column, self.count = "", 0  # the latest column, and the coefficients so far
        self.pending: list[tuple[str, str, str, int]] = []  # column, row, number and line
        self.says_maximize = False
        self.take: Callable[[list[str]], None] = self._outside

    def read(self, blocks: Iterable[str]) -> Model:
        for block in blocks:
            for run in _UNINDENTED.split(block.removesuffix("\n")) if block else ():
                first, has_more, rest = run.partition("\n")
                self._read_line(first)
                if has_more and not self._read_columns_at_once(rest):
                    for line in rest.split("\n"):
                        self._read_line(line)
        return self._finished()

    def _fail(self, reason: str, line: int | None = None) -> NoReturn:
        raise _Malformed(line or self.line, reason)

    def _read_line(self, line: str) -> None:
        self.line += 1
        words = line.split()
        if not words or line[0] == "*":
            self.says_maximize |= line.startswith("*SENSE:Max")  # PuLP's way
        elif not (
            (len(words) == 1 or not line[0].isspace() or not self.seen) and self._opens(words)
        ):
            is_table = self.is_fixed and self.seen and self.seen[-1] in SECTIONS[3:-1]
            self.take(self._fields(line) if is_table else words)

    def _fields(self, line: str) -> list[str]:
        if comment := re.match(r".{14}(.{25})?\$", line):
            line = line[: comment.end() - 1]
        if not (match := _FIXED_LINE.fullmatch(line.ljust(61))):
            self._fail("its fields are not in the columns of fixed MPS")
        kind, name, *others = (text.strip() for text in match.groups())
        name = name or (self.column if self.seen[-1] == "COLUMNS" else "")
        return [word for word in (kind, name, *others) if word]

    def _opens(self, words: list[str]) -> bool:
        """Whether the line starts a section."""
        section = "OBJSENSE" if words[0].upper() == "OBJSENS" else words[0].upper()
        if section in REFUSED:
            self._fail(f"the section {section} has {REFUSED[section]}; {ONLY_LINEAR}")
        in_table = bool(self.seen) and self.seen[-1] in SECTIONS[3:-1]
        most = {"NAME": 0 if in_table else len(words), "OBJSENSE": 2, "OBJNAME": 2}.get(section, 1)
        if section not in SECTIONS or len(words) > most:
            if len(words) == 1 and in_table:
                self._fail(f"{words[0][:40]!r} is neither a section of MPS nor a whole entry")
            return False
        if section in self.seen or "ENDATA" in self.seen:
            self._fail(f"{section} comes after {'ENDATA' if 'ENDATA' in self.seen else 'another'}")
        earlier = {"COLUMNS": "ROWS"} | dict.fromkeys(SECTIONS[5:], "COLUMNS")
        if section in earlier and earlier[section] not in self.seen:
            self._fail(f"{section} must come after {earlier[section]}")
        if section == "OBJNAME" and "ROWS" in self.seen:
            self._fail("OBJNAME must come before ROWS")
        self._flush()
        self.seen.append(section)
        takers = {"OBJSENSE": self._sense, "OBJNAME": self._name_objective, "ROWS": self._row}
        takers |= {"COLUMNS": self._coefficients, "RHS": self._sides, "RANGES": self._sides}
        self.take = (takers | {"BOUNDS": self._bound}).get(section, self._outside)
        if len(words) == 2 and section != "NAME":
            self.take(words[1:])
        return True

    def _outside(self, words: list[str]) -> None:
        if words == ["\x1a"]:  # how DOS ended a file
            return
        if "ENDATA" in self.seen:
            self._fail("there is more after ENDATA")
        is_lp = words[0].lower().startswith(("\\", "min", "max", "/*"))
        advice = "; this seems to be the LP format, so have the solver write MPS" if is_lp else ""
        self._fail(f"expected a section of MPS such as ROWS, found {words[0][:40]!r}{advice}")

    def _sense(self, words: list[str]) -> None:
        if self.model.sense or not re.fullmatch("(MAX|MIN)(IMI[SZ]E)?", " ".join(words).upper()):
            self._fail("OBJSENSE takes MAX or MIN, once")
        self.model.sense = f"{words[0][:3].lower()}imize"

    def _name_objective(self, words: list[str]) -> None:
        if self.objective:
            self._fail("OBJNAME takes one name")
        self.objective = " ".join(words)

    def _row(self, words: list[str]) -> None:
        model, kind = self.model, words[0].upper()
        if kind == "N" and len(words) == 6:
            self._fail(f"the model has several objectives; {ONLY_LINEAR}")
        if len(words) != 2 or (kind != "N" and kind not in RELATIONS):
            self._fail("a row must be N, L, G or E, and then its name")
        if (name := words[1]) in model.rows:
            self._fail(f"two rows have the name {name[:40]!r}")
        if len(model.rows) > MAX_SIZE:
            raise InputError(f"it has more than {MAX_SIZE:,} rows")
        if kind == "N":
            self.objective = self.objective or name
            model.rows[name] = LOSS if name == self.objective else UNUSED
        else:
            model.rows[name] = len(model.kinds)
            model.kinds.append(kind)

    def _coefficients(self, words: list[str]) -> None:
        if (
            len(words) > 2
            and words[1].strip("'\"").upper() == "MARKER"
            and words[1] not in self.model.rows
        ):
            self._fail(
                f"the MARKER {words[-1][:40]} starts integer or special columns; {ONLY_LINEAR}"
            )
        for place in (3, 5):
            if (
                len(words) > place
                and words[place][0] == "$"
                and words[place] not in self.model.rows
            ):
                words = words[:place]  # a comment
        if len(words) not in (3, 5):
            self._fail("expected a column, and one or two pairs of a row and a number")
        if self.is_fixed:
            self.column = words[0]
        self.pending += [(words[0], *words[i : i + 2], self.line) for i in range(1, len(words), 2)]  # type: ignore[misc]
        if len(self.pending) >= _BATCH:
            self._flush()

    def _read_columns_at_once(self, text: str) -> bool:
        """The quick way, for lines that hold nothing but coefficients."""
        if self.is_fixed or self.seen[-1:] != ["COLUMNS"] or len(text) < 500 or "$" in text:
            return False
        words = np.array(f"{text}\n".replace("\n", f" {_LINE_END} ").split(), object)
        ends = np.flatnonzero(words == np.array([_LINE_END], object))
        lengths = np.diff(ends, prepend=-1) - 1
        if not np.isin(lengths, (0, 3, 5)).all() or "MARKER" in text or not lengths.any():
            return False
        self._flush()
        lines = np.repeat(np.arange(len(ends)), lengths // 2)
        starts = (ends - lengths)[lines]
        places = starts + 1 + 2 * (np.diff(lines, prepend=-1) == 0)
        columns, rows, numbers = (words[part].tolist() for part in (starts, places, places + 1))
        self._add(columns, rows, numbers, lines + self.line + 1)
        self.line += len(ends)
        return True

    def _flush(self) -> None:
        if self.pending:
            self._add(*zip(*self.pending, strict=True))
            self.pending = []

    def _add(
        self,
        columns: Sequence[str],
        rows: Sequence[str],
        numbers: Sequence[str],
        lines: Any,
    ) -> None:
        model = self.model
        try:
            row_numbers = np.fromiter(map(model.rows.__getitem__, rows), np.int32, len(rows))
        except KeyError as error:
            self._fail(f"there is no row {error.args[0][:40]!r}", lines[rows.index(error.args[0])])
        if not are_decimals(set(numbers)) or self.is_fixed:
            numbers = [self._number(word, line) for word, line in zip(numbers, lines, strict=True)]
        is_first = list(map(ne, columns, [next(reversed(model.columns), ""), *columns]))
        before = len(model.columns)
        for place in compress(range(len(columns)), is_first):
            if (name := columns[place]) in model.columns:
                self._fail(f"the lines of column {name[:40]!r} are not together", lines[place])
            model.columns[name] = len(model.columns)
        column_numbers = np.cumsum(is_first, dtype=np.int32) + np.int32(before - 1)
        model.entries.append(Entries(row_numbers, column_numbers, " ".join(numbers)))
        self.count += int(np.count_nonzero(row_numbers >= 0))
        if max(self.count, len(model.columns)) > MAX_SIZE:
            raise InputError(f"it has more than {MAX_SIZE:,} coefficients or columns")

    def _number(self, word: str, line: int | None = None) -> str:
        if not DECIMAL.fullmatch(number := word.replace("D", "e").replace("d", "e")):
            self._fail(f"{word[:40]!r} is not a decimal number", line)
        return number

    def _limit(self, word: str) -> str:
        """A number, or one of UNLIMITED."""
        if not _is_unlimited(word):
            word = self._number(word)
            if not _is_unlimited(word):
                return word
        if word[-1].isdigit() and not self.model.notes:
            self.model.notes.append(f"{word} and any other limit from 1e20 on is read as infinite")
        return "-inf" if word[0] == "-" else "inf"

    def _require_one_set(self, name: str) -> None:
        section = self.seen[-1]
        if self.sets.setdefault(section, name) != name:
            first = self.sets[section]
            self._fail(
                f"{section} has a second vector, {name[:40]!r} after {first[:40]!r}; keep one"
            )

    def _sides(self, words: list[str]) -> None:
        model, section = self.model, self.seen[-1]
        if not 2 <= len(words) <= 5:
            self._fail("expected a name, and one or two pairs of a row and a number")
        if len(words) % 2:
            self._require_one_set(words.pop(0))
        table = model.sides if section == "RHS" else model.ranges
        for name, word in zip(words[::2], words[1::2], strict=True):
            if (row := model.rows.get(name)) is None:
                self._fail(f"there is no row {name[:40]!r}")
            if row in table:
                self._fail(f"row {name[:40]!r} is in {section} twice")
            if row < 0 and section == "RANGES":
                self._fail(f"row {name[:40]!r} is of kind N, so it cannot have a range")
            if row != UNUSED:
                table[row] = self._number(word) if row == LOSS else self._limit(word)
            if model.sides.get(row) in UNLIMITED:
                is_no_limit = (model.kinds[row], model.sides[row]) in (("L", "inf"), ("G", "-inf"))
                if not is_no_limit or row in model.ranges:
                    self._fail(f"no point meets row {name[:40]!r}, whose side is infinite")

    def _bound(self, words: list[str]) -> None:
        model, kind = self.model, words.pop(0).upper()
        if kind in REFUSED_BOUNDS:
            self._fail(f"the bound {kind} makes a column {REFUSED_BOUNDS[kind]}; {ONLY_LINEAR}")
        if kind in ("UP", "LO", "FX") and len(words) in (2, 3):
            lower = upper = self._limit(words.pop())
        elif kind in ("FR", "MI", "PL") and 1 <= len(words) <= 3:
            lower, upper = "-inf", "inf"
            if len(words) == 3 or (
                len(words) == 2 and words[1] not in model.columns and words[0] in model.columns
            ):
                self._limit(words.pop())  # some programs write a number, which means nothing
        else:
            self._fail("a bound must be UP, LO or FX with a column and a number, or FR, MI or PL")
        if len(words) == 2:
            self._require_one_set(words[0])
        if (column := model.columns.get(name := words[-1])) is None:
            self._fail(f"there is no column {name[:40]!r}")
        for table, value, kinds, impossible in (
            (model.lower, lower, ("LO", "FX", "FR", "MI"), "inf"),
            (model.upper, upper, ("UP", "FX", "FR", "PL"), "-inf"),
        ):
            if kind in kinds and value == impossible:
                self._fail(f"no point meets this bound on column {name[:40]!r}")
            if kind in kinds and table.setdefault(column, value) != value:
                self._fail(f"column {name[:40]!r} already has another bound on that side")

    def _finished(self) -> Model:
        model = self.model
        if not self.seen:
            raise InputError("it is empty")
        if "ENDATA" not in self.seen:
            self._fail("the file ends without ENDATA, so it may be cut short", self.line + 1)
        if model.rows.get(self.objective) != LOSS:
            raise InputError(
                f"it has no objective: no row {self.objective[:40]} of kind N".replace("  ", " ")
            )
        if not model.columns:
            raise InputError("it has no columns")
        if self.says_maximize and not model.sense:
            raise InputError(
                "only a comment says to maximise; add the line OBJSENSE MAX before ROWS"
            )
        for column, upper in model.upper.items():
            if upper[0] == "-" and column not in model.lower and Decimal(upper):
                raise InputError(
                    f"column {list(model.columns)[column][:40]!r} has a negative upper bound and "
                    "no lower one, which solvers read in different ways; add a bound MI or LO"
                )
        self._require_entries_once()
        if UNUSED in model.rows.values():
            model.notes.append(
                f"the objective is {self.objective[:40]!r}; other N rows are ignored"
            )
        model.sense = model.sense or "minimize"
        return model

    def _require_entries_once(self) -> None:
        model, height = self.model, len(self.model.kinds) + 1
        keys = np.concatenate(
            [(c.astype(np.int64) * height + r % height)[r != UNUSED] for r, c, _ in model.entries]
        )
        keys.sort()
        for key in keys[1:][keys[1:] == keys[:-1]][:1].tolist():
            column, row = divmod(key, height)
            name = next(n for n, r in model.rows.items() if r != UNUSED and r % height == row)
            raise InputError(
                f"column {list(model.columns)[column][:40]!r} is in row {name[:40]!r} twice"
            )


@lru_cache(maxsize=1024)
def _is_unlimited(word: str) -> bool:
    if DECIMAL.fullmatch(word):
        return Decimal(word).copy_abs() >= INFINITE
    return re.fullmatch("[-+]?inf(inity)?", word, re.IGNORECASE) is not None

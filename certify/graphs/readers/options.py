"""The choices that settle how a graph is read, and their command-line flags."""

import argparse
import csv
import re
from dataclasses import dataclass, fields

from certify.graphs.readers.naming import Naming
from certify.support.errors import InputError, unknown

TABLE_FORMATS = ("edges", "csv", "tsv", "matrix", "adjlist", "xlsx", "parquet", "json")
FORMATS = (
    *TABLE_FORMATS,
    *("mtx", "dimacs", "graphml", "gexf", "gml", "pajek", "graph6", "sparse6", "metis"),
    *("tgf", "sif"),
)
MIRRORED = ("auto", "once", "sum")
QUOTES = ("auto", "strict", "none")
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
DECIMAL_MARKS = {"point": ".", "comma": ","}
_SEPARATOR = re.compile(r'[^"\r\n\0]|[^"\w\s\0]{2,3}')


@dataclass(frozen=True)
class ReadOptions:
    """How to read a graph. Whatever is left as None is worked out from the input."""

    format: str | None = None  # one of FORMATS
    columns: tuple[str, str] | None = None  # names, or numbers from 1, as are `rate` and `weight`
    rate: str | None = None  # "none" gives every record rate 1
    weight: str | None = None
    mirrored: str = "auto"
    bipartite: bool = False
    header: bool | None = None
    encoding: str | None = None
    separator: str | None = None  # up to three characters, or a name in SEPARATORS
    decimal: str | None = None  # "." or ",", or a name in DECIMAL_MARKS
    comments: str | None = None  # the characters that start a comment line, or "none"
    skip: int = 0  # lines to ignore above a table
    sheet: str | None = None  # a workbook's sheet, by name or from 1
    missing: str | None = None  # the markers of a blank end, separated by commas, or "none"
    merge_names: bool = False  # join names that differ only in letter case or leading zeros
    quotes: str = "auto"  # "strict": an opening mark is never text; "none": every mark is

    def __post_init__(self) -> None:
        if self.format not in (None, *FORMATS):
            raise unknown("format", str(self.format), FORMATS)
        if self.mirrored not in MIRRORED:
            raise unknown("--mirrored choice", str(self.mirrored), MIRRORED)
        if self.quotes not in QUOTES:
            raise unknown("--quotes choice", str(self.quotes), QUOTES)
        if self.columns is not None and (len(self.columns) != 2 or "" in self.columns):
            raise InputError("--columns takes two names or numbers, as in --columns home,away")
        if (mark := self.separator_character) is not None and not _SEPARATOR.fullmatch(mark):
            raise InputError(
                f"--separator takes a mark such as :: or one of {', '.join(SEPARATORS)}"
            )
        if self.decimal_mark not in (None, ".", ","):
            raise InputError("--decimal takes point or comma")
        if not 0 <= self.skip <= 10**9:
            raise InputError("--skip takes a number of lines")
        named = (*(self.columns or ()), self.rate, self.weight, self.sheet, self.missing)
        if not all(isinstance(name, str | None) for name in named):
            raise InputError("columns, sheets and markers are given as text, as in weight='3'")

    @property
    def separator_character(self) -> str | None:
        return self.separator and {**SEPARATORS, r"\t": "\t"}.get(self.separator, self.separator)

    @property
    def decimal_mark(self) -> str | None:
        return self.decimal and DECIMAL_MARKS.get(self.decimal, self.decimal)

    @property
    def naming(self) -> Naming:
        if self.missing is None:
            return Naming(merge=self.merge_names)
        markers = () if self.missing == "none" else tuple(filter(None, _names(self.missing)))
        return Naming(markers, self.merge_names)

    def refuse(self, kind: str, *names: str) -> None:
        """Refuse the options among `names` that are set, since they would do nothing here."""
        for name in names:
            if getattr(self, name) != getattr(ReadOptions, name):
                raise InputError(f"--{name.replace('_', '-')} does not apply to {kind}")

    @property
    def ignores_rates(self) -> bool:
        return self.rate is not None and self.rate.casefold() == "none"

    @property
    def rate_column(self) -> str | None:
        return None if self.ignores_rates else self.rate

    @property
    def busy_column(self) -> str | None:
        """Only a log has one: see `records.stream_log`."""
        return None


def add_read_arguments(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each field of `ReadOptions`."""
    add = parser.add_argument_group("reading a graph file").add_argument
    add("--format", choices=FORMATS, metavar="NAME", help=f"one of {', '.join(FORMATS)}")
    add("--columns", type=_names, metavar="A,B", help="the pair's columns, by name or from 1")
    add("--rate", metavar="COLUMN", help="the column or attribute of arrival rates, or none")
    add("--weight", metavar="COLUMN", help="the column or attribute of edge weights")
    add(
        "--mirrored",
        choices=MIRRORED,
        default="auto",
        help="count u,v and v,u once or sum them (auto: once if every record has its mirror image)",
    )
    add("--bipartite", action="store_true", help="the two columns are separate vertex sets")
    add("--header", action=argparse.BooleanOptionalAction, help="the first row names the columns")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    add("--separator", metavar="MARK", help=f"a mark such as ::, or {', '.join(SEPARATORS)}")
    add("--quotes", choices=QUOTES, default="auto", help="whether quotation marks enclose fields")
    add("--decimal", metavar="MARK", help="the decimal mark: point or comma")
    add("--comments", metavar="CHARS", help="the characters that start a comment line, or none")
    add("--skip", type=int, default=0, metavar="N", help="ignore N lines above a table")
    add("--sheet", metavar="NAME", help="a workbook's sheet or JSON's list, by name or from 1")
    add("--missing", metavar="WORDS", help="the markers of a blank end, as in NA,NULL; or none")
    add("--merge-names", action="store_true", help="ignore letter case and leading zeros in names")


def read_options(args: argparse.Namespace) -> ReadOptions:
    """The options given by the flags of `add_read_arguments`."""
    return ReadOptions(**{field.name: getattr(args, field.name) for field in fields(ReadOptions)})


def _names(text: str) -> tuple[str, ...]:
    return tuple(
        name.strip() for name in next(csv.reader([text.replace("\n", " ")], skipinitialspace=True))
    )

"""Text as a table: edge lists, CSV and TSV."""

import io
import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count, islice

from certify.graphs.readers.collector import Collector
from certify.graphs.readers.options import SEPARATORS
from certify.graphs.readers.rows import Splitter, find_separator
from certify.graphs.readers.tables.shape import read_table
from certify.graphs.readers.tables.table import SAMPLE_ROWS, Comments, Table, is_rule
from certify.support.errors import InputError
from certify.support.text import Text

NETWORKX_BANNER = re.compile(r"#.*\n# GMT \w{3} \w{3} .*\n#.*\n")  # over its adjacency lists
_SEPARATOR_SAMPLE = 1 << 18  # characters
_KONECT = re.compile(r"\s*%\s*(bip|sym|asym)\b")
_DECLARED_EDGES = re.compile(r"^(?:#.*\bEdges: *|% +(?=\d+ \d+ \d+ *$))(\d{1,18})", re.MULTILINE)
_EXCEL_SEPARATOR = re.compile(r'"?sep=([^"\n])"?[,;\t]*\n', re.IGNORECASE)
_WITH_COLON = re.compile(r"\s*([^:,;\t]*[^:,;\s])(?: ?:| ->| →)(?:\s+(.*?))?\s*")  # a: b, c


def read(text: Text, graph: Collector) -> str:
    options, comments = graph.options, Comments(graph.options.comments)
    blocks, unread = text.blocks(), io.StringIO()
    lines = islice(
        chain.from_iterable((unread := io.StringIO(b)) for b in blocks), options.skip, None
    )
    separator = options.separator_character or ("\t" if options.format == "tsv" else None)
    preamble: deque[str] = deque(maxlen=SAMPLE_ROWS)  # comments and blank lines above the rows
    for above, line in enumerate(lines, options.skip):  # noqa: B007
        if declared := _EXCEL_SEPARATOR.fullmatch(line):
            separator, line = separator or declared[1], "\n"
        if line.strip() and not comments.is_marked(line):
            break
        # Quotation marks in prose need not pair up.
        preamble.append(line.replace('"', "") if comments.is_prose(line) else line)
    else:
        has_tags = any(line.strip() and not comments.is_prose(line) for line in preamble)
        hint = "; if its lines are not comments pass --comments none" * has_tags
        raise InputError(f"the graph is empty: the file has no records{hint}")
    start = [line, *islice(lines, max(50, min(SAMPLE_ROWS, _SEPARATOR_SAMPLE // len(line))))]
    content = [
        c for c in start if c.strip() and not comments.is_marked(c) and not is_rule([c.strip()])
    ]
    texts: Iterator[str] = chain(["".join([*preamble, *start, unread.read()])], blocks)
    first_line = above + 1 - len(preamble)
    is_open = not (separator or options.columns or options.format == "edges")
    if has_colons := is_open and _are_lists_with_colons(content):
        graph.options = replace(options, format="adjlist", header=False)
        has_commas = any("," in line for line in content)
        numbered = count(first_line)
        texts = ("".join(_with_tabs(block, numbered, has_commas, comments)) for block in texts)
        separator = "\t"
    separator = separator or find_separator(content)
    for numbers in graph.numbers.values():  # semicolons come with locales that write 1.200,5
        numbers.trusts_point = separator != ";"
    if (konect := _KONECT.match(text.head)) and konect[1] == "bip":
        graph.separate_sides()
    graph.directed = not (konect and konect[1] == "sym")

    name = next((name for name, mark in SEPARATORS.items() if mark == separator), repr(separator))
    widths = Counter(row.count(separator) + 1 for row in content if separator in row)
    splitter = Splitter(separator, options.quotes, max(widths, key=widths.__getitem__, default=0))
    table = Table.of(
        "plain-text" if has_colons else f"{name.replace('space', 'whitespace')}-separated",
        splitter.blocks(texts, first_line),
        options,
        separator=separator,
        is_quoted=line.startswith('"'),
        is_konect=konect is not None,
    )
    reading = read_table(table, graph)
    if "stray" in splitter.notes and ('"' in graph.tails or '"' in graph.heads):
        raise InputError('a ditto mark (") stands in place of a vertex; write out each name')
    graph.notes += splitter.notes.values()
    if options.skip:
        graph.notes.append(f"skipped the lines above line {options.skip + 1}")
    declared = _DECLARED_EDGES.search("".join(preamble))
    if declared and graph.offered < int(declared[1]):
        graph.notes.append(
            f"the file may be cut short: {graph.offered} of {declared[1]} declared edges"
        )
    return reading


def read_lists(text: Text, graph: Collector) -> str:
    """A table that its name or its banner shows to be an adjacency list."""
    graph.options = replace(graph.options, format="adjlist")
    return read(text, graph)


def _are_lists_with_colons(lines: list[str]) -> bool:
    """An arrow will do for the colon if the lists differ in length, since a -> b is an edge."""
    is_uneven = len({line.count(",") for line in lines}) > 1
    return all(_WITH_COLON.fullmatch(line) and (is_uneven or ":" in line) for line in lines)


def _with_tabs(
    block: str, lines: Iterator[int], has_commas: bool, comments: Comments
) -> Iterator[str]:
    for content, line in zip(io.StringIO(block), lines, strict=False):
        if not content.strip() or comments.is_marked(content):
            yield "\n"
        elif match := _WITH_COLON.fullmatch(content):
            others = (match[2] or "").strip("[]")
            yield "\t".join([match[1], *others.split("," if has_commas else None)]) + "\n"
        else:
            raise InputError(f"line {line}: expected a vertex, a colon and its neighbours")

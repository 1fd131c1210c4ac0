"""The formats of text files, and how each is recognised. What is none of them is a table."""

import re
from collections.abc import Callable
from typing import NamedTuple

from certify.graphs.readers.collector import Collector
from certify.graphs.readers.formats import (
    dimacs,
    gml,
    graph6,
    graphml,
    json_tables,
    matrix_market,
    metis,
    networkx_lists,
    pajek,
    sif,
    tgf,
)
from certify.graphs.readers.options import ReadOptions
from certify.graphs.readers.tables import text as table
from certify.support.errors import InputError
from certify.support.text import Text

Reader = Callable[[Text, Collector], str]  # adds the records, and says how it read them


class Format(NamedTuple):
    read: Reader
    recognise: Callable[[str], object]  # true for the start of a text in this format
    extensions: tuple[str, ...]


READERS = {
    "mtx": Format(matrix_market.read, matrix_market.BANNER.match, ("mtx",)),
    "json": Format(json_tables.read, json_tables.START.match, ("json", "jsonl", "ndjson")),
    "gexf": Format(graphml.read_gexf, graphml.GEXF_START.match, ("gexf",)),
    "graphml": Format(graphml.read, graphml.START.match, ("graphml",)),
    "pajek": Format(pajek.read, pajek.START.match, ("paj",)),
    "dimacs": Format(dimacs.read, dimacs.START.match, ("col", "clq", "dimacs")),
    "gml": Format(gml.read, gml.START.match, ("gml",)),
    "sparse6": Format(graph6.read, graph6.SPARSE_START.match, ("s6",)),
    "graph6": Format(graph6.read, graph6.is_graph6, ("g6",)),
    "metis": Format(metis.read, metis.is_metis, ("metis", "chaco")),
    "tgf": Format(tgf.read, tgf.is_tgf, ("tgf",)),
    "sif": Format(sif.read, sif.is_sif, ("sif",)),
}
_LIKE_TABLES = ("metis", "tgf", "sif")  # no banner marks them, so flags for a table overrule them
TABLE_READERS = (table.read, json_tables.read, graphml.read_gexf)  # these also take logs
# Programs often save these under the name .xls.
_WEB_TABLE = re.compile(graphml.PROLOGUE + r"<(html|head|body|meta|style|table|workbook)\b", re.I)
_COMMENTS = r"(?:\s*+(?:(?:#|//).*|/\*(?s:.*?)\*/))*+\s*"
# Only a fraction tells a neighbour and its weight from an edge below a one-word comment.
_WEIGHTED_LGL = r"(?=(?:.*\n){1,9}\S+ \d+\.\d)(?:# \S+\n(?:[^#\s,;|]+ \d+(?:\.\d+)?\n)+){3}"
_UNSUPPORTED = {  # the start of the text, and extensions
    "Graphviz DOT": (_COMMENTS + r"(?i:(strict\s+)?(di)?graph)\b[^\n{]*\s*\{", "dot gv"),
    "Mermaid": (r"\s*(graph|flowchart) +(TB|TD|BT|LR|RL)\b", "mmd"),
    "UCINET DL": (r"(?i:\s*dl[\s,]+(n|nr|nc|nm|format) *=)", "dl"),
    "GUESS GDF": (r"\s*nodedef>", "gdf"),
    "LEDA": (_COMMENTS + r"LEDA\.GRAPH", "leda lgr"),
    "Tulip": (r"\s*\(tlp\b", "tlp"),
    "LGL": (r"(?:# \S+\n(?:[^#\s,;|]+\n)+){2}|" + _WEIGHTED_LGL, "lgl"),
    "PrefLib's format for rankings": (
        r"(?:#.*\n)*?# DATA TYPE: (?:[st]o[ci]|cat)\b",
        "soc soi toc toi",
    ),
    "the kidney-exchange format with Nr_Pairs": (r"\s*Nr_Pairs *=", ""),
    "TSPLIB": (r"\s*NAME ?:.*\n\s*(TYPE|COMMENT) ?:", "tsp hcp"),
    "YAML": (r"%YAML", "yaml yml"),
}


def choose_reader(head: str, name: str, options: ReadOptions) -> Reader:
    """The reader named by the options, else by the content, else by the file's extension."""
    extension = re.sub(r"\.(gz|bz2|xz)$", "", name.lower()).rpartition(".")[2]
    chosen = options.format or _detect(head, extension, options)
    if options.format in ("edges", "matrix", "adjlist") and READERS["json"].recognise(head):
        chosen = "json"  # and the option names its shape
    if chosen != "json":
        options.refuse("a file that is not a workbook or JSON", "sheet")
    if chosen in READERS:
        if READERS[chosen].read not in TABLE_READERS:
            options.refuse(f"this file, which is {chosen}", "columns", "missing", "merge_names")
        return READERS[chosen].read
    start = head.split("\n", options.skip)[-1] if options.skip else head
    if networkx_lists.MULTILINE_START.match(start):
        return networkx_lists.read_multiline
    if networkx_lists.EDGES_START.match(start):
        options.refuse("a networkx edge list", "columns")
        return networkx_lists.read_edges
    return table.read_lists if chosen == "adjlist" else table.read


def _detect(head: str, extension: str, options: ReadOptions) -> str:
    if _WEB_TABLE.match(head):
        raise InputError(
            "this is an HTML or XML table, as some programs save under the name .xls; "
            "open it in a spreadsheet program, and save it as CSV or xlsx"
        )
    is_table = options.columns or options.separator or options.skip or options.header is not None
    known = {key: form for key, form in READERS.items() if not (is_table and key in _LIKE_TABLES)}
    for key, form in known.items():
        if form.recognise(head):
            return key
    for kind, (start, extensions) in _UNSUPPORTED.items():
        if re.match(start, head) or extension in extensions.split():
            raise InputError(f"{kind} is not supported; save the graph as CSV, GraphML or GML")
    if extension == "adjlist" or table.NETWORKX_BANNER.match(head):
        return "adjlist"
    return next((key for key, form in known.items() if extension in form.extensions), "table")

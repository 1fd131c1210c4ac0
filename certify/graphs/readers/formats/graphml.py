"""GraphML and GEXF files, streamed through expat."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import NoReturn
from xml.parsers import expat

from certify.graphs.readers.collector import Collector
from certify.graphs.readers.tables.keyed import Record, read_edges
from certify.support.errors import InputError
from certify.support.text import Text

PROLOGUE = r"(?:\s*+<(?:\?.*?\?|!--(?s:.*?)--|!DOCTYPE[^<>]*)>)*+\s*"
START = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)", re.IGNORECASE)
GEXF_START = re.compile(PROLOGUE + r"<(\w+:)?gexf\b")


@dataclass
class _Element:
    tag: str
    line: int
    attributes: dict[str, str]
    parents: tuple["_Element", ...]  # the nearest first, and at most three
    data: dict[str, str] = field(default_factory=dict)  # what its children say of it
    text: str = ""

    def fail(self, cause: str) -> NoReturn:
        raise InputError(f"line {self.line}: {cause}")


def read(text: Text, graph: Collector) -> str:
    names: dict[str, str] = {}  # of the keys
    defaults: dict[str, str] = {}
    for element in _elements(text, "GraphML", graph):
        attributes, data, parent = element.attributes, element.data, element.parents[0]
        match element.tag:
            case "key":
                key = attributes.get("id", "")
                names[key] = name = attributes.get("attr.name", key).casefold()
                if "default" in data and attributes.get("for", "all") in ("edge", "all"):
                    defaults[name] = data["default"]
            case "data":
                key = attributes.get("key", "")
                parent.data[names.get(key, key.casefold())] = element.text.strip()
            case "NodeLabel":  # yEd: node, data, a shape, then the label
                element.parents[-1].data.setdefault("label", element.text.strip())
            case "edge":
                default = parent.attributes.get("edgedefault")
                if attributes.get("directed", default) in ("undirected", "false", "0"):
                    graph.directed = False
                ends = attributes.pop("source"), attributes.pop("target")
                graph.add_edge(element.line, *ends, defaults | attributes | data)
    graph.require_declared(set(graph.labels))
    return "GraphML"


def read_gexf(text: Text, graph: Collector) -> str:
    """An edge that is present in several spells of time is a record for each."""
    titles: dict[str, str] = {}  # of the edges' attributes
    defaults: dict[str, str] = {}
    spells: list[dict[str, str]] = []
    edges: list[Record] = []
    for element in _elements(text, "GEXF", graph):
        attributes, (parent, owner, *_) = element.attributes, element.parents * 2
        match element.tag:
            case "attribute" if parent.attributes.get("class") == "edge":
                key = attributes.get("id", "")
                titles[key] = attributes.get("title", key)
                if "default" in element.data:
                    defaults[titles[key]] = element.data["default"]
            case "attvalue" if owner.tag == "edge":
                key, value = (
                    attributes.get("for", attributes.get("id", "")),
                    attributes.get("value", ""),
                )
                name = titles.get(key, key)
                if owner.data.setdefault(name, value) != value:
                    owner.data[name] = "changes over time"  # refused if it is used as a number
            case "spell" | "slice" if owner.tag == "edge":
                spells.append(attributes)
            case "edge":
                default = owner.attributes.get("defaultedgetype", "undirected")
                graph.directed &= attributes.pop("type", default) == "directed"
                attributes.pop("id", None)
                edges += (attributes | defaults | element.data | spell for spell in spells or [{}])
                spells = []
    reading = read_edges("GEXF", edges, graph)
    graph.require_declared(set(graph.labels))
    return reading


def _elements(text: Text, kind: str, graph: Collector) -> Iterator[_Element]:
    """Each element below the root, as it ends. What the two formats share is dealt with here."""
    graphs = 0
    for element in _parse(text, kind):
        attributes, data, parents = element.attributes, element.data, element.parents
        match element.tag:
            case "hyperedge":
                element.fail("hyperedges are not supported")
            case "graph" if len(parents) == 1 and (graphs := graphs + 1) > 1:
                element.fail("a second graph starts; keep one in the file")
            case "edge" if not {"source", "target"} <= attributes.keys():
                element.fail("an edge needs a source and a target")
            case "default":
                parents[0].data["default"] = element.text.strip()
            case "node":
                if (node := attributes.get("id", "")) in graph.labels:
                    element.fail(f"a second node has the id {node[:40]!r}")
                label = attributes.get("label", "") * (kind == "GEXF")
                graph.labels[node] = data.get("label") or data.get("name") or label
        yield element


def _parse(text: Text, kind: str) -> Iterator[_Element]:
    parser = expat.ParserCreate()
    path: list[_Element] = []
    ended: list[_Element] = []

    def fail(cause: str) -> NoReturn:
        raise InputError(f"line {parser.CurrentLineNumber}: {cause}") from None

    def start(name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not path and tag != kind.lower():
            fail(f"this is not {kind}: it starts with <{tag[:40]}>")
        path.append(_Element(tag, parser.CurrentLineNumber, attributes, tuple(path[:-4:-1])))

    def characters(more: str) -> None:
        if path[-1].tag in ("data", "default", "NodeLabel"):
            path[-1].text += more

    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = start, characters
    parser.EndElementHandler = lambda _: ended.append(path.pop())
    parser.EntityDeclHandler = lambda *_: fail("XML entity declarations are not allowed")
    try:
        for index, block in enumerate(chain(filter(None, text.blocks()), [""])):
            # XML allows no blank lines above its declaration, which pasted files often have.
            block = block if index else re.sub(r"\A(\s+)(<\?xml[^>]*>)", r"\2\1", block)
            parser.Parse(block, not block)
            yield from (element for element in ended if element.parents)
            ended.clear()
    except expat.ExpatError as error:
        fail(f"the XML is damaged or cut short ({expat.ErrorString(error.code)})")

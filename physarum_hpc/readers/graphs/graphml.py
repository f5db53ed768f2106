"""GraphML, read as a stream: a tree of its elements would take many times the file's size."""

from array import array
from contextlib import suppress
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from ...errors import InputError
from ...study import limits
from ...study.settings import NetworkSettings
from ...study.text import plain_text
from ..unpacking.sources import Source
from ..unpacking.xml_text import as_utf8, parse_xml
from .attributed import AttributedGraph
from .links import Links


@dataclass
class _Key:
    name: str
    domain: str
    default: str | None = None


@dataclass
class _Open:
    """A graph, node or edge whose end has not come yet."""

    kind: str
    values: dict[str, str | None] = field(default_factory=dict)
    is_added: bool = False


class _Reader:
    """Collects nodes and edges. Nested graphs are flattened; edge ids, directions and ports do not matter here."""

    def __init__(self, source: Source, settings: NetworkSettings) -> None:
        self.source = source
        self.graph = AttributedGraph(source.name, settings)
        self.number: dict[str, int] = {}  # of each node, in the order of first mention
        self.declared, self.node_lines, self.ends, self.edge_lines = (array("i") for _ in range(4))
        self.top_graphs: list[str] = []
        self.nested = 0
        self.to_centre: dict[int, tuple[float, float]] = {}  # by the node's place among the declared ones
        self._keys: dict[str, _Key] = {}
        self._defaults: dict[str, dict[str, str | None]] = {}
        self._tags: list[str] = []
        self._open = [_Open("graph")]
        self._key = _Key("", "")
        self._text: list[str] = []
        self._is_skipping = False
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append

    def parse(self, content: memoryview) -> None:
        parse_xml(self._parser, content, self.source.name)
        self.graph.describe(self._open[0].values)

    def _refuse(self, cause: str) -> None:
        raise InputError(f"{self.source.name}:{self._parser.CurrentLineNumber}: {cause}")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, tags = tag.rpartition(":")[2], self._tags
        parent = tags[-1] if tags else ""
        # What a `data` element holds is another program's, whatever its tags are called.
        tags.append("data/" if parent in ("data", "default", "data/") else tag)
        if tags[-1] != "data/" or tag == "NodeLabel":
            self._text.clear()
        if len(tags) > limits.XML_DEPTH:
            self._refuse(f"nested deeper than the limit of {limits.XML_DEPTH} levels")
        if tag == "graph" and parent == "graphml":
            self.top_graphs.append(attributes.get("id", str(len(self.top_graphs) + 1)))
            self._is_skipping = self.top_graphs[-1] != self.source.part if self.source.part else False
        if self._is_skipping:
            return
        try:
            self._enter(tags[-1], tag, attributes)
        except KeyError as error:
            self._refuse(f"is not valid GraphML: <{tag}> needs {error}")

    def _enter(self, role: str, tag: str, attributes: dict[str, str]) -> None:
        if role == "data":
            key = attributes["key"]
            self._key = self._keys.get(key) or _Key(key, "all")
        elif role == "edge":
            self.ends.extend((self._node(attributes["source"]), self._node(attributes["target"])))
            self.edge_lines.append(self._parser.CurrentLineNumber)
            self._open.append(_Open("edge"))
        elif role == "node":
            self.declared.append(self._node(attributes["id"]))
            self.node_lines.append(self._parser.CurrentLineNumber)
            self._open.append(_Open("node"))
        elif role == "graph":
            self.nested += len(self._open) > 1
            self._add(self._open[-1])  # before those inside it, so that rows keep the file's order
            self._open.append(_Open("graph"))
        elif role == "port":
            self._open.append(_Open("port"))
        elif role == "key":
            name = attributes.get("attr.name") or attributes.get("yfiles.type") or attributes["id"]
            self._key = self._keys[attributes["id"]] = _Key(name, attributes.get("for", "all"))
        elif role == "hyperedge":
            self._refuse("has a hyperedge, which the model lacks; replace it with a node and edges")
        elif tag == "Geometry" and self._open[-1].kind == "node":  # yEd's
            self._take_box(self._open[-1].values, attributes)

    def _take_box(self, values: dict[str, str | None], box: dict[str, str]) -> None:
        """Take the corner of a node's box for its position, and note how far its centre is from there."""
        if not {"x", "y"} & values.keys():
            with suppress(KeyError, ValueError):
                self.to_centre[len(self.declared) - 1] = float(box["width"]) / 2, float(box["height"]) / 2
        values |= {axis: box.get(axis) for axis in "xy" if axis not in values}

    def _end(self, tag: str) -> None:
        role = self._tags.pop()
        if self._is_skipping:
            self._is_skipping = len(self._tags) > 1
        elif role == "data":
            self._open[-1].values[self._key.name] = "".join(self._text).strip() or None
        elif role in ("node", "edge", "port", "graph"):
            self._add(closed := self._open.pop())
            if role == "graph" and len(self._open) == 1:
                self._open[0].values |= self._defaults.get("graph", {}) | closed.values
        elif role == "default":
            for kind in ("node", "edge", "graph") if self._key.domain == "all" else (self._key.domain,):
                self._defaults.setdefault(kind, {})[self._key.name] = "".join(self._text).strip()
        elif tag.endswith("NodeLabel") and (label := "".join(self._text).strip()):
            self._open[-1].values.setdefault("label", label)

    def _node(self, name: str) -> int:
        return self.number.setdefault(name, len(self.number))

    def _add(self, element: _Open) -> None:
        if not element.is_added and element.kind in ("node", "edge"):
            values = self._defaults.get(element.kind, {}) | element.values
            (self.graph.add_node if element.kind == "node" else self.graph.edges.add)(values)
        element.is_added = True


def read_graphml(source: Source, settings: NetworkSettings) -> Links:
    reader, name = _Reader(source, settings), source.name
    reader.parse(as_utf8(source, settings.encoding))
    graphs = reader.top_graphs
    if not graphs:
        raise InputError(f"{name}: is XML without a graph in GraphML; convert it to GraphML or to an edge list")
    if source.part not in graphs if source.part else len(graphs) > 1:
        example = f"{source.label}/{graphs[0]}"
        raise InputError(f"{name}: holds the graphs {', '.join(graphs[:12])}; name one in the study, as in {example}")

    # Declared nodes come first, and then those that only edges mention.
    declared = np.array(reader.declared, np.int32)
    mentioned = list(reader.number)
    reader.number.clear()  # a large part of the peak
    order = np.concatenate([declared, np.setdiff1d(np.arange(len(mentioned), dtype=np.int32), declared)])
    for _ in range(len(order) - len(declared)):
        reader.graph.add_node({})
    number = np.empty(len(mentioned), np.int32)
    number[order] = np.arange(len(order))
    ids = [mentioned[node] if mentioned[node].isascii() else plain_text(mentioned[node]) for node in order]
    node_lines, edge_lines = reader.node_lines, reader.edge_lines
    places = (
        lambda node: f"{name}:{node_lines[node]}" if node < len(node_lines) else name,
        lambda edge: f"{name}:{edge_lines[edge]}",
    )
    flattened = f" with {reader.nested:,} nested graph(s) laid flat" if reader.nested else ""
    reading = f"{source.label}: {source.described('GraphML')}{flattened}"
    links = reader.graph.links(reading, ids, number[np.array(reader.ends, np.int32)].reshape(-1, 2), places)
    # Between boxes of one size, the corners are as far apart as the centres.
    if len(set(reader.to_centre.values())) > 1 and links.positions and links.positions.plane is not None:
        links.positions.plane[list(reader.to_centre)] += list(reader.to_centre.values())
    return links

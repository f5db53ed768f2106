"""Nodes and edges with attributes, as every format of graphs gives them."""

import re
from array import array
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ... import logs
from ...errors import InputError
from ...study.settings import NetworkSettings
from ..positions.reading import read_positions
from ..tables.attributes import Attributes
from ..tables.roles import ENDS, LINKS, NODES, SHAPES, plain_name, single_roles
from ..tables.table import node_name
from .links import Links

log = logs.logger(__name__)
# A node has an id of its own, so an attribute is one only if the study says so.
NODE_ATTRIBUTES = replace(NODES, groups={**NODES.groups, **single_roles(id="", coordinates=SHAPES)}, needed=())


class AttributedGraph:
    def __init__(self, name: str, settings: NetworkSettings) -> None:
        self.name, self.settings, self.crs = name, settings, ""
        stated = {role: title for role, title in settings.columns.items() if (role, title) != ("id", "id")}
        self._nodes = Attributes(NODE_ATTRIBUTES.stating({} if settings.nodes else stated))
        self._edges = Attributes(LINKS.stating(stated).without(ENDS))
        self._number: dict[str, int] = {}  # of each node, in the order of first mention
        self._declared, self._ends, self._node_lines, self._edge_lines = (array("i") for _ in range(4))

    def add_node(self, name: str, attributes: Mapping[Any, Any], line: int = 0) -> None:
        position: Any = attributes.get("pos")
        if isinstance(position, str):
            position = re.findall(r"(?<![\w.])[-+]?[\d.]+(?:[eE][-+]?\d+)?", position)
        if hasattr(position, "__len__") and len(position) in (2, 3):
            attributes = {**attributes, **dict(zip("xyz", position, strict=False))}
        self._nodes.add(attributes)
        self._declared.append(self._number.setdefault(name, len(self._number)))
        self._node_lines.append(line)

    def add_edge(self, start: str, end: str, attributes: Mapping[Any, Any], line: int = 0) -> None:
        self._edges.add(attributes)
        self._ends.extend(self._number.setdefault(name, len(self._number)) for name in (start, end))
        self._edge_lines.append(line)

    def describe(self, attributes: Mapping[Any, Any]) -> None:
        """Take the reference system from the attributes of the graph itself."""
        systems = (value for key, value in attributes.items() if plain_name(str(key)) in ("crs", "srs", "epsg"))
        self.crs = next((str(value).strip() for value in systems if value), self.crs)

    def links(self, reading: str) -> Links:
        """Declared nodes come first, and then those that only edges mention."""
        mentioned = list(self._number)
        for node in np.setdiff1d(np.arange(len(mentioned)), self._declared).tolist():
            self.add_node(mentioned[node], {})
        ids = [node_name(mentioned[node]) for node in self._declared]
        ends = np.argsort(self._declared).astype(np.int32)[np.array(self._ends, int)].reshape(-1, 2)
        name, node_lines, edge_lines = self.name, self._node_lines, self._edge_lines

        def of_node(node: int) -> str:
            return f"{name}:{node_lines[node] or f' node {ids[node]}'}"

        def of_edge(edge: int) -> str:
            return f"{name}:{edge_lines[edge] or f' edge {ids[ends[edge, 0]]} - {ids[ends[edge, 1]]}'}"

        common = {"decimal": self.settings.decimal, "crs": self.crs}
        nodes = self._nodes.table(name, "", of_node, **common)
        edges = self._edges.table(name, f"{reading}, {len(ids):,} nodes and {len(ends):,} edges", of_edge, **common)
        log.info(replace(edges, titles=edges.titles | nodes.titles).note())
        links = Links(edges, {}, ends, np.arange(len(ends)))
        for row, (stated, own) in enumerate(zip(nodes.texts("id"), ids, strict=True)):
            if links.index.setdefault(stated or own, row) != row:
                raise InputError(f"{nodes.place(row)}: two nodes are both written {stated or own!r}")
        positions = None if self.settings.nodes else read_positions(nodes, self.settings, is_graph=True)
        links.describe_nodes(nodes, range(len(ids)), positions)
        links.aliases = {own: [node] for node, own in enumerate(ids) if own not in links.index} | links.aliases
        return links


def links_of_networkx(graph: Any, name: str, reading: str, settings: NetworkSettings) -> Links:
    gathered = AttributedGraph(name, settings)
    gathered.describe(graph.graph)
    for node, attributes in graph.nodes(data=True):
        gathered.add_node(str(node), attributes)
    names = {node: str(node) for node in graph}  # an edge may hold an equal object that is written otherwise
    for start, end, attributes in graph.edges(data=True):
        gathered.add_edge(names[start], names[end], attributes)
    return gathered.links(reading)

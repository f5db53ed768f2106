"""Graphs with attributes on nodes and edges: from NetworkX, from GML, and for the reader of GraphML."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ... import logs
from ...errors import InputError
from ...study.settings import NetworkSettings
from ..tables.attributes import Attributes
from ..tables.positions import node_positions
from ..tables.roles import LINKS, MODEL_ROLES, NODES, POINT_ROLES, plain_name
from ..tables.table import Table, node_name
from ..unpacking.sources import Source
from .links import Links

log = logs.logger(__name__)

EDGE_ATTRIBUTES = replace(LINKS, roles={"length": LINKS.roles["length"], **MODEL_ROLES}, needed=())
# A node has an id of its own, so an attribute is one only if the study says so.
NODE_ATTRIBUTES = replace(NODES, roles={**NODES.roles, **dict.fromkeys(("id", *POINT_ROLES), ())}, needed=())


class AttributedGraph:
    def __init__(self, name: str, settings: NetworkSettings) -> None:
        self.name, self.settings = name, settings
        stated = {role: title for role, title in settings.columns.items() if (role, title) != ("id", "id")}
        self.nodes = Attributes(NODE_ATTRIBUTES.stating({} if settings.nodes else stated))
        self.edges = Attributes(EDGE_ATTRIBUTES.stating(stated))
        self.crs: str | None = None

    def add_node(self, attributes: Mapping[Any, Any]) -> None:
        pair = attributes.get("pos")
        if isinstance(pair, str):
            pair = re.findall(r"(?<![\w.])[-+]?[\d.]+(?:[eE][-+]?\d+)?", pair)
        if hasattr(pair, "__len__") and len(pair) == 2:  # type: ignore[arg-type]
            attributes = {**attributes, **dict(zip("xy", pair, strict=True))}  # type: ignore[arg-type]
        self.nodes.add(attributes)

    def describe(self, attributes: Mapping[Any, Any]) -> None:
        """Take the reference system from the attributes of the graph itself."""
        systems = (value for key, value in attributes.items() if plain_name(str(key)) in ("crs", "srs", "epsg"))
        self.crs = next((str(value).strip() for value in systems if value), self.crs)

    def links(
        self,
        reading: str,
        ids: list[str],
        ends: np.ndarray,
        places: tuple[Callable[[int], str], Callable[[int], str]],
    ) -> Links:
        """Build the links.

        `ids` are the nodes in the order in which they were added; `places` name a node and an edge.
        """
        decimal = self.settings.decimal
        amounts = f"{len(ids):,} nodes and {len(ends):,} edges"
        nodes = self.nodes.table(self.name, "", places[0], decimal, self.crs)
        edges = self.edges.table(self.name, f"{reading}, {amounts}", places[1], decimal, None)
        links = Links(edges, self._index(nodes, ids), ends)
        with logs.collected() as of_positions:
            positions = None if self.settings.nodes else node_positions(nodes, self.settings, True)
        links.describe_nodes(nodes, range(len(ids)), positions)
        for node, name in enumerate(ids):
            if node_name(name) not in links.index:
                links.aliases.setdefault(node_name(name), [node])
        log.info(replace(edges, titles=edges.titles | nodes.titles).note(positions.unused_roles if positions else ()))
        logs.pass_on(of_positions)
        return links

    def _index(self, nodes: Table, ids: list[str]) -> dict[str, int]:
        index: dict[str, int] = {}
        for row, (stated, node_id) in enumerate(zip(nodes.texts("id"), ids, strict=True)):
            if index.setdefault(stated or node_id, row) != row:
                raise InputError(f"{nodes.place(row)}: two nodes are both written {stated or node_id!r}")
        return index


def links_of_networkx(graph: Any, name: str, reading: str, settings: NetworkSettings) -> Links:
    gathered = AttributedGraph(name, settings)
    number = {node: index for index, node in enumerate(graph)}
    gathered.describe(graph.graph)
    for _, attributes in graph.nodes(data=True):
        gathered.add_node(attributes)
    for *_, attributes in graph.edges(data=True):
        gathered.edges.add(attributes)
    ids = list(map(str, number))
    ends = np.array([(number[start], number[end]) for start, end in graph.edges()], np.int32).reshape(-1, 2)
    places = (
        lambda node: f"{name}: node {ids[node]}",
        lambda edge: f"{name}: edge {ids[ends[edge, 0]]} - {ids[ends[edge, 1]]}",
    )
    return gathered.links(reading, ids, ends, places)


def read_gml(source: Source, settings: NetworkSettings) -> Links:
    """Read GML. As in NetworkX, nodes are named by their labels if each has a different one."""
    import networkx

    # Many files have parallel edges without saying so.
    text = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", source.text(settings.encoding), count=1)
    # NetworkX would read igraph's 5e-05 as the number 5, and a key e with the value -5.
    text = re.sub(r'("[^"]*")|(?<=\s)([-+]?\d+)([eE][-+]?\d+)', lambda at: at[1] or f"{at[2]}.0{at[3]}", text)
    try:
        graph = networkx.parse_gml(text, label=None)
    except (networkx.NetworkXError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        line = re.search(r"at \((\d+), \d+\)", str(error))
        raise InputError(
            f"{source.name}{f':{line[1]}' if line else ''}: is not valid GML: {str(error)[:200]}"
        ) from None
    for _, attributes in graph.nodes(data=True):
        if isinstance(drawing := attributes.pop("graphics", None), dict):
            attributes |= {axis: drawing[axis] for axis in "xy" if axis in drawing and axis not in attributes}
    labels = {node_name(str(label)) for _, label in graph.nodes(data="label", default="")} - {""}
    if len(labels) == len(graph) and "id" not in settings.columns and not settings.nodes:
        settings = settings.model_copy(update={"columns": {"id": "label", **settings.columns}})
    return links_of_networkx(graph, source.name, f"{source.label}: {source.described('GML')}", settings)

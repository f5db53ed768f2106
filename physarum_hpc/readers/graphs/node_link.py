"""The node-link JSON of NetworkX and D3."""

from typing import Any

from ... import logs
from ...errors import InputError
from ...study.settings import NetworkSettings
from ..unpacking.sources import Source
from .attributed import links_of_networkx
from .links import Links

log = logs.logger(__name__)


def is_node_link(document: Any) -> bool:
    return isinstance(document, dict) and "nodes" in document and bool({"links", "edges"} & document.keys())


def read_node_link(source: Source, document: dict[str, Any], settings: NetworkSettings) -> Links:
    """Read the graph. NetworkX's own reader would invent a node for a misspelt end, and keep one of two equal edges."""
    import networkx

    nodes, edges = document["nodes"], document["edges" if "edges" in document else "links"]
    for what, items in (("nodes", nodes), ("edges", edges)):
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise InputError(f"{source.name}: is not valid node-link JSON: its {what} must be a list of objects")
    ids = [_name(node.get("id", number)) for number, node in enumerate(nodes)]
    graph = networkx.MultiGraph()
    graph.graph |= document["graph"] if isinstance(document.get("graph"), dict) else {}
    graph.add_nodes_from(zip(ids, nodes, strict=True))
    if len(graph) < len(ids):
        repeated = next(name for name, kept in zip(ids, [*graph, None], strict=False) if name != kept)
        raise InputError(f"{source.name}: two nodes have the id {repeated!r}")

    titles = [settings.columns.get(role, usual) for role, usual in (("from", "source"), ("to", "target"))]
    ends = [edge.get(title) for edge in edges for title in titles]
    names = list(map(_name, ends))
    if not any(name in graph for name in names) and all(end in range(len(ids)) for end in ends):
        names = [ids[int(end)] for end in ends]
        log.info("its edges give their ends as places in the list of nodes")
    for place, name in enumerate(names):
        if name not in graph:
            title = titles[place % 2]
            cause = f"has no {title!r}" if ends[place] is None else f"its {title} {name!r} is no node"
            raise InputError(f"{source.name}: edge {place // 2 + 1}: {cause}")
    graph.add_edges_from(zip(names[::2], names[1::2], range(len(edges)), edges, strict=True))
    reading = f"{source.label}: {source.described('node-link JSON')}"
    return links_of_networkx(graph, source.name, reading, settings)


def _name(node: Any) -> str:
    """JSON has no tuples, so a node such as (0, 1) comes as a list."""
    return str(tuple(node) if isinstance(node, list) else node)

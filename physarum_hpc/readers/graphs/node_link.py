"""The node-link JSON of NetworkX, D3 and Gephi."""

from typing import Any

from ...errors import InputError
from ...study.settings import NetworkSettings
from ..tables.table import node_name
from ..unpacking.sources import Source
from .attributed import AttributedGraph
from .links import Links

NESTED = ("attributes", "data", "properties", "position", "graph")  # members that hold further attributes


def is_node_link(document: Any) -> bool:
    return isinstance(document, dict) and "nodes" in document and bool({"links", "edges"} & document.keys())


def read_node_link(source: Source, document: dict[str, Any], settings: NetworkSettings) -> Links:
    """NetworkX's own reader would invent a node for a misspelt end, and keep one of two equal edges."""
    try:
        nodes, edges = (
            list(map(_flat, document[key])) for key in ("nodes", "edges" if "edges" in document else "links")
        )
    except (AttributeError, TypeError):
        raise InputError(f"{source.name}: its nodes and edges must be lists of objects") from None
    graph = AttributedGraph(source.name, settings)
    graph.describe(_flat(document))
    ids = [
        _name(node.get("key" if "attributes" in node else "id", node.get("key", at))) for at, node in enumerate(nodes)
    ]
    for name, node in zip(ids, nodes, strict=True):
        graph.add_node(name, node)
    titles = settings.columns.get("from", "source"), settings.columns.get("to", "target")
    known = {name: name for name in ids}
    if not any(_name(edge.get(title)) in known for edge in edges for title in titles):  # D3 counts the nodes instead
        known = {str(at): name for at, name in enumerate(ids)}
    for number, edge in enumerate(edges, 1):
        if title := next((title for title in titles if _name(edge.get(title)) not in known), None):
            cause = f"its {title} {edge[title]!r} is no node" if title in edge else f"has no {title!r}; see `columns`"
            raise InputError(f"{source.name}: edge {number}: {cause}")
        graph.add_edge(known[_name(edge.get(titles[0]))], known[_name(edge.get(titles[1]))], edge)
    return graph.links(f"{source.label}: {source.described('node-link JSON')}")


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    inner = (item[name] for name in NESTED if isinstance(item.get(name), dict))
    return {key: value for members in (*inner, item) for key, value in members.items()}


def _name(node: Any) -> str:
    """JSON has no tuples, so a node such as (0, 1) comes as a list."""
    return node_name(str(tuple(node) if isinstance(node, list) else node))

"""GraphML. docs/developer/architecture.md says why it does not go through NetworkX."""

from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element

from ...errors import InputError
from ...study.settings import NetworkSettings
from ..unpacking.sources import Source
from ..unpacking.xml_elements import read_elements
from .attributed import AttributedGraph
from .links import Links

NEEDED = {"key": ("id",), "graph": (), "node": ("id",), "edge": ("source", "target"), "hyperedge": ()}


def read_graphml(source: Source, settings: NetworkSettings) -> Links:
    """Nested graphs are laid flat. Edge ids, directions and ports do not matter here."""
    graph, top_graphs = AttributedGraph(source.name, settings), list[str]()
    titles: dict[str | None, str] = {}  # by the ids of their keys
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}, "graph": {}}

    def take(element: Element, around: list[Element], line: int) -> None:
        tag, own = element.tag, element.attrib
        top = (around[1] if around[1:] else element).get("id") or str(len(top_graphs) + 1)
        if tag == "graph" and len(around) == 1:
            top_graphs.append(top)
        if tag != "key" and (source.part not in ("", top) or around[-1].tag not in ("graph", "graphml")):
            return
        if tag == "hyperedge":
            raise InputError(f"{source.name}:{line}: has a hyperedge, which the model lacks; use a node and edges")
        if lacking := [name for name in NEEDED[tag] if name not in own]:
            raise InputError(f"{source.name}:{line}: is not valid GraphML: <{tag}> needs {lacking[0]!r}")
        if tag == "key":
            title = titles[own["id"]] = own.get("attr.name") or own["id"]
            for kind, of_kind in defaults.items():
                if own.get("for", "all") in (kind, "all") and (default := element.findtext("default")):
                    of_kind[title] = default
            return
        data = element.findall("data") + (around[0].findall("data") if tag == "graph" else [])
        values = defaults[tag] | {titles.get(each.get("key"), each.get("key")): each.text for each in data}
        if tag == "node":
            graph.add_node(own["id"], _drawn_by_yed(element) | values, line)
        elif tag == "edge":
            graph.add_edge(own["source"], own["target"], values, line)
        else:
            graph.describe(values)

    read_elements(source, settings.encoding, NEEDED, take)
    if top_graphs and (source.part not in top_graphs if source.part else len(top_graphs) > 1):
        remedy = f"name one in the study, as in {source.label}/{top_graphs[0]}"
        raise InputError(f"{source.name}: holds the graphs {', '.join(top_graphs[:12])}; {remedy}")
    return graph.links(f"{source.label}: {source.described('GraphML')}")


def _drawn_by_yed(node: Element) -> dict[str, Any]:
    """Return the label and the centre of a node's box."""
    values: dict[str, Any] = {"label": next((label.text for label in node.iter("NodeLabel")), None)}
    for box in node.iter("Geometry"):
        with suppress(KeyError, ValueError):
            for axis, size in (("x", "width"), ("y", "height")):
                values.setdefault(axis, float(box.attrib[axis]) + float(box.get(size, 0)) / 2)
    return values

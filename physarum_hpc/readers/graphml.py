"""Links from a NetworkX graph or a GraphML file."""

import math
import re
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ..errors import InputError
from ..study import limits
from ..study.settings import NetworkSettings
from ..study.text import read_bytes, read_text
from .links import LINK_ROLES, Links
from .numbers import parse_amount, parse_number
from .table import POSITION_ROLES, Roles


def read_graphml(path: Path, settings: NetworkSettings) -> Links:
    import networkx

    declared = re.match(rb"<\?xml[^>]*encoding=.(?!utf)([\w-]+)", read_bytes(path)[:200], re.IGNORECASE)
    try:
        text = read_text(path, settings.encoding or (declared[1].decode() if declared else None))
        text = re.sub(r"^\s*<\?xml[^>]*\?>", "", text)
        _check_xml(text, path)
        graph = networkx.parse_graphml(text, force_multigraph=True)
    except InputError:
        raise
    except (networkx.NetworkXError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is not valid GraphML: {error}") from None
    return links_of_graph(graph, str(path), settings)


def _check_xml(text: str, path: Path) -> None:
    """Refuses entities and deep nesting before a tree is built, and finds the line of a syntax error."""
    parser, depth = expat.ParserCreate(), 0

    def refuse(cause: str) -> None:
        raise InputError(f"{path}:{parser.CurrentLineNumber}: {cause}")

    def descend(levels: int) -> None:
        nonlocal depth
        depth += levels
        if depth > limits.XML_DEPTH:
            refuse(f"nested deeper than the limit of {limits.XML_DEPTH} levels")

    parser.StartElementHandler = lambda *_: descend(1)
    parser.EndElementHandler = lambda *_: descend(-1)
    parser.EntityDeclHandler = lambda *_: refuse("XML entities are not supported")
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"{path}:{error.lineno}: is not valid XML: {expat.ErrorString(error.code)}") from None


def links_of_graph(graph: Any, source: str, settings: NetworkSettings) -> Links:
    def attribute(data: dict[str, Any], roles: Roles, role: str) -> Any:
        names = (settings.columns[role],) if role in settings.columns else roles[role]
        return next((data[name] for name in names if name in data), None)

    links = Links(source)
    crs = str(graph.graph.get("crs", "")).casefold()
    links.in_degrees = bool(re.search(r"epsg:4326|longlat|crs84", crs)) if crs else None
    for node, data in graph.nodes(data=True):
        if str(node) in links.index:
            raise InputError(f"{source}: two nodes are both written {str(node)!r}")
        number = links.node(str(node))
        plane = data.get("pos") if hasattr(data.get("pos"), "__len__") and len(data["pos"]) == 2 else None
        plane = [attribute(data, POSITION_ROLES, axis) for axis in "xy"] if plane is None else list(plane)
        globe = [attribute(data, POSITION_ROLES, axis) for axis in ("longitude", "latitude")]
        if None in plane and None not in globe:
            plane, links.in_degrees = globe, True
        if None not in plane:
            x, y = (parse_number(str(value), ".", f"{source}: node {node}", "a position") for value in plane)
            links.positions[number] = x, y
    for start, end, data in graph.edges(data=True):
        place, given = f"{source}: edge {start} - {end}", attribute(data, LINK_ROLES, "length")
        length = math.nan if given is None else parse_amount(str(given), ".", place, "length", optional=True)
        links.add(str(start), str(end), length, place)
    if "length" in settings.columns and all(map(math.isnan, links.length)):
        raise InputError(f"{source}: no edge has the attribute {settings.columns['length']!r}")
    return links

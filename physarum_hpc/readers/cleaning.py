"""From a file's links to a simple undirected graph, with a note on every change."""

import numpy as np

from ..errors import InputError
from ..network.geography import distance, look_like_degrees, within_globe
from ..network.graph import IN_DEGREES, Graph, components
from .links import Links


def clean(links: Links, positions: str, notes: list[str]) -> tuple[Graph, dict[str, list[int]]]:
    """The graph, and the nodes that each name in a demand stands for."""

    def note(count: int, what: str) -> None:
        if count:
            notes.append(what.format(f"{count:,}"))

    if not links.ends:
        raise InputError(f"{links.source}: has no links")
    names, ends, count = np.array(list(links.index)), np.array(links.ends), len(links.index)
    coordinates, in_degrees = _coordinates(links, positions, notes)
    is_centroid = np.isin(np.arange(count), list(links.centroids))
    connector = is_centroid[ends].any(axis=1)
    note(connector.sum(), "dropped {} zone connectors; a zone's demand is shared among the nodes that they touched")
    loop = (ends[:, 0] == ends[:, 1]) & ~connector
    note(loop.sum(), "dropped {} self-loops")
    real = np.flatnonzero(~connector & ~loop)
    length = _lengths(links, real, coordinates, in_degrees, notes)

    group = components(ends[real[length == 0]], count)
    first = np.unique(group, return_index=True)[1]
    note(count - len(first), "contracted zero-length links, which removed {} nodes")
    joined = np.sort(group[ends[real]], axis=1)
    proper = joined[:, 0] != joined[:, 1]
    note((~proper & (length > 0)).sum(), "dropped {} links whose ends a contraction had joined")
    joined, length = joined[proper], length[proper]
    shortest_first = np.argsort(length, kind="stable")
    edges, chosen = np.unique(joined[shortest_first].reshape(-1, 2), axis=0, return_index=True)
    note(len(joined) - len(edges), "merged {} opposite or parallel links, keeping the shortest length")
    graph = Graph(
        edges.astype(np.int32),
        length[shortest_first][chosen],
        coordinates[first],
        names[first],
        IN_DEGREES if in_degrees else None,
    )

    sites = dict(links.zones) | {name: [node] for name, node in links.index.items()}
    touched: dict[int, set[int]] = {centroid: set() for centroid in links.centroids}
    for u, v in ends[connector & ~is_centroid[ends].all(axis=1)].tolist():
        touched[u if is_centroid[u] else v].add(v if is_centroid[u] else u)
    sites |= {str(names[centroid]): sorted(nodes) for centroid, nodes in touched.items()}
    return graph, {name: group[nodes].tolist() for name, nodes in sites.items()}


def _coordinates(links: Links, positions: str, notes: list[str]) -> tuple[np.ndarray, bool]:
    coordinates = np.full((len(links.index), 2), np.nan)
    for node, position in links.positions.items():
        coordinates[node] = position
    in_degrees = links.in_degrees if positions == "auto" else positions == "degrees"
    if in_degrees is None and (in_degrees := look_like_degrees(coordinates)):
        notes.append("took x and y for longitude and latitude; `network.positions: plane` says otherwise")
    if unplaced := np.isnan(coordinates).any(axis=1).sum():
        notes.append(f"{unplaced:,} nodes have no position, so pictures use a layout")
    outside = ~within_globe(coordinates) & np.isfinite(coordinates).all(axis=1)
    if in_degrees and outside.any():
        name, (x, y) = list(links.index)[outside.argmax()], coordinates[outside.argmax()]
        source = links.positions_source or links.source
        raise InputError(f"{source}: node {name!r} at longitude {x:g}, latitude {y:g} is not on the globe")
    return coordinates, bool(in_degrees and links.positions)


def _lengths(links: Links, real: np.ndarray, coordinates: np.ndarray, in_degrees: bool, notes: list[str]) -> np.ndarray:
    length, ends = np.array(links.length)[real], np.array(links.ends)[real]
    missing = np.isnan(length)
    if missing.all() and not links.positions:
        notes.append("warning: found neither lengths nor positions, so every link has length 1 (see network.columns)")
        return np.ones(len(real))
    length[missing] = distance(coordinates[ends[missing, 0]], coordinates[ends[missing, 1]], in_degrees)
    if np.isnan(length).any():
        place = links.places[real[np.isnan(length).argmax()]]
        raise InputError(f"{place}: the link has no length, and its nodes have no positions to take one from")
    if missing.any():
        notes.append(f"took {missing.sum():,} missing lengths from positions" + (", in metres" if in_degrees else ""))
    return length


def without_idle_components(graph: Graph, terminals: np.ndarray, notes: list[str]) -> tuple[Graph, np.ndarray]:
    """The components that hold a terminal, and each old node's new number. A grid keeps its numbering."""
    component = components(graph.edges, graph.node_count)
    used = np.isin(component, component[terminals])
    kept = used[graph.edges[:, 0]]
    if not kept.all() or (graph.shape is None and not used.all()):
        nodes = "" if graph.shape else f"{(~used).sum():,} nodes and "
        notes.append(f"dropped {nodes}{(~kept).sum():,} edges in components without a terminal")
    used |= graph.shape is not None
    number = (np.cumsum(used) - 1).astype(np.int32)
    edges, length = number[graph.edges[kept]], graph.length[kept]
    return Graph(edges, length, graph.coordinates[used], graph.names[used], graph.degrees, graph.shape), number
